//! The pieces of one satellite's navigation message, gathered until they make an ephemeris.

use std::ops::RangeInclusive;

use nav_gnss::GpsTime;

/// A satellite's parts are forgotten after this long without a new one, as issue numbers repeat, s.
const LONGEST_SILENCE_S: f64 = 600.0;

/// The bits of a subframe, page, word or string.
pub(super) type Data = [u8; 30];

/// The latest part of each number, 1 to 10, with the time of the measurements before it.
#[derive(Default)]
pub(super) struct Parts {
    heard: Option<GpsTime>,
    slots: [Option<(Data, Option<GpsTime>)>; 10],
}

impl Parts {
    pub(super) fn insert(&mut self, number: usize, data: Data, now: Option<GpsTime>) {
        let silence_s = now.zip(self.heard).map(|(now, heard)| (now - heard).abs());
        if silence_s > Some(LONGEST_SILENCE_S) {
            *self = Self::default();
        }
        self.heard = now;
        self.slots[number - 1] = Some((data, now));
    }

    pub(super) fn get(&self, number: usize) -> Option<&Data> {
        self.slots[number - 1].as_ref().map(|(data, _)| data)
    }

    /// From the earliest of these parts to the latest of all, s, if the times are known.
    pub(super) fn span_s(&self, mut numbers: RangeInclusive<usize>) -> Option<f64> {
        numbers.try_fold(0.0, |span_s: f64, number| {
            Some(span_s.max(self.heard? - self.slots[number - 1]?.1?))
        })
    }
}
