//! What a monitor sees, and what it may decide.

use nav_gnss::nalgebra::Matrix3;
use nav_gnss::{GpsTime, Navigation};

use crate::config::Config;
use crate::model::measurement::Fits;
use crate::model::state::State;
use crate::observe::observer::Observed;
use crate::observe::remedies::{Remedies, Remedy};

/// An epoch after the filter's update.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Evidence<'a> {
    pub(crate) observed: &'a Observed,
    pub(crate) estimate: &'a State,
    pub(crate) fits: Fits<'a>,
    pub(crate) remedies: &'a Remedies,
    pub(crate) navigation: &'a Navigation,
    pub(crate) config: &'a Config,
}

impl Evidence<'_> {
    pub(super) const fn time(&self) -> GpsTime {
        self.observed.measurements.conditions.time
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Keep,
    /// Exclude or repair some measurements. A track that has relied on them starts anew.
    Remedy(Remedy),
    /// The fix may be wrong by this much more than the filter knows, m².
    Widen(Matrix3<f64>),
    /// The track is beyond repair.
    Restart,
}

pub(crate) trait Monitor {
    /// Judges an epoch. After a new start it sees the same epoch again.
    fn check(&mut self, evidence: &Evidence<'_>) -> Verdict;
}

/// Spaces out a check that is too costly for every epoch.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Schedule {
    last: Option<GpsTime>,
}

impl Schedule {
    /// Whether `interval_s` has passed since the last time that this said so.
    pub(super) fn is_due(&mut self, time: GpsTime, interval_s: f64) -> bool {
        let is_due = self
            .last
            .is_none_or(|last| (time - last).abs() >= interval_s);
        if is_due {
            self.last = Some(time);
        }
        is_due
    }
}
