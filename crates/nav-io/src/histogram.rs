//! Medians in bounded memory.

use std::collections::BTreeMap;

use nav_gnss::GpsTime;

const NANOS_PER_HOUR: i64 = 3_600_000_000_000;

/// The middle value, given how often each occurs.
pub(crate) fn median<T: Copy>(counts: &BTreeMap<T, u64>) -> Option<T> {
    let mut to_middle = counts.values().sum::<u64>().div_ceil(2);
    counts.iter().find_map(|(&value, &count)| {
        to_middle = to_middle.saturating_sub(count);
        (to_middle == 0).then_some(value)
    })
}

/// How many instants fall in each hour.
#[derive(Default)]
pub(crate) struct Hours(BTreeMap<i64, u64>);

impl Hours {
    pub(crate) fn add(&mut self, time: GpsTime) {
        *self.0.entry(time.as_nanos() / NANOS_PER_HOUR).or_default() += 1;
    }

    /// The start of the hour of the middle instant.
    pub(crate) fn median(&self) -> Option<GpsTime> {
        median(&self.0).map(|hour| GpsTime::from_nanos(hour * NANOS_PER_HOUR))
    }
}
