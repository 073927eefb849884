//! The part of a recording that the user wants solved.

use nav_gnss::constants::SECONDS_PER_DAY;
use nav_gnss::{Epoch, GpsTime};

use crate::options::Options;

/// A receiver's clock puts its tags up to this far from the round time that a user names, s.
pub(crate) const TAG_ERROR_S: f64 = 0.009;

pub(crate) enum Verdict {
    Early,
    Wanted,
    Late,
}

pub(crate) struct Selection<'a> {
    options: &'a Options,
    /// The start and the end, once the first epoch has given their day.
    limits: Option<[Option<GpsTime>; 2]>,
    /// The first and the latest epoch, wanted or not.
    seen: Option<(GpsTime, GpsTime)>,
}

impl<'a> Selection<'a> {
    pub(crate) const fn new(options: &'a Options) -> Self {
        Self {
            options,
            limits: None,
            seen: None,
        }
    }

    pub(crate) fn judge(&mut self, time: GpsTime) -> Verdict {
        self.seen = Some((self.seen.map_or(time, |(first, _)| first), time));
        let Options { start, end, .. } = self.options;
        // A time of day well before the first epoch's is meant for the day after, as in a night's log.
        let limits = self.limits.get_or_insert_with(|| {
            let start = start.map(|start| start.resolve(time, SECONDS_PER_DAY / 2.0));
            let from = start.map_or(time, |start| start.max(time));
            [
                start,
                end.map(|end| end.resolve(from, SECONDS_PER_DAY / 2.0)),
            ]
        });
        match *limits {
            [Some(start), _] if start - time > TAG_ERROR_S => Verdict::Early,
            [_, Some(end)] if time - end > TAG_ERROR_S => Verdict::Late,
            _ => Verdict::Wanted,
        }
    }

    /// Whether an epoch at `time` is the last that is wanted, so that no other need be waited for.
    pub(crate) fn ends_at(&self, time: GpsTime) -> bool {
        matches!(self.limits, Some([_, Some(end)]) if end - time <= TAG_ERROR_S)
    }

    pub(crate) const fn has_seen_epochs(&self) -> bool {
        self.seen.is_some()
    }

    pub(crate) fn drop_excluded(&self, epoch: &mut Epoch) {
        let excluded = &self.options.exclude;
        (epoch.observations).retain(|signal| !excluded.contains(&signal.satellite));
    }

    /// Why no epoch was wanted, if there were any.
    pub(crate) fn explain_none(&self) -> Option<String> {
        let (first, latest) = self.seen?;
        Some(match self.limits? {
            [Some(start), Some(end)] if end < start => {
                format!("--end, {end}, is before --start, {start} GPS time")
            }
            [Some(start), _] if latest < start => format!(
                "the observations cover {first} to {latest}, which is before --start, {start} GPS time"
            ),
            [_, Some(end)] if end < first => {
                format!("the observations begin at {first}, which is after --end, {end} GPS time")
            }
            _ => {
                format!("no epoch lies between --start and --end; the next is at {latest} GPS time")
            }
        })
    }
}
