//! Checks a base station's given position against its own fix.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Geodetic, GpsTime, LocalFrame, Navigation};

use super::snapshot::Snapshot;
use crate::observe::selection::Sighting;
use crate::outcome::{Notice, Notices};

/// How far a base's own fix may be from its given position before the user is told, m. The fix is
/// rough in height, where it gets three times as much.
const DOUBTFUL_M: f64 = 15.0;
/// Beyond this many times that distance, the position is taken to be wrong.
const WRONG_FROM: f64 = 4.0;
/// A base's first fixes may be poor themselves.
const CHECKS_BEFORE_NOTICE: u64 = 3;

#[derive(Clone, Debug, Default)]
pub(crate) struct BasePosition {
    given_m: Option<Vector3<f64>>,
    /// Whether it has agreed with the base's own fix, and how many were tried.
    trusted: bool,
    checks: u64,
}

impl BasePosition {
    /// Returns whether the position is a new one.
    pub(crate) fn set(&mut self, position_m: Vector3<f64>) -> bool {
        let is_new = self.given_m != Some(position_m);
        if is_new {
            *self = Self {
                given_m: Some(position_m),
                ..Self::default()
            };
        }
        is_new
    }

    /// Has the position checked anew.
    pub(crate) fn recheck(&mut self) {
        (self.trusted, self.checks) = (false, 0);
    }

    /// The position, once an epoch of the base has agreed with it.
    pub(crate) fn verify(
        &mut self,
        sightings: &[Sighting],
        time: GpsTime,
        navigation: &Navigation,
        notices: &mut Notices,
    ) -> Option<Vector3<f64>> {
        // Without a position, one fix is enough to tell the user where the base is.
        if !self.trusted
            && (self.given_m.is_some() || self.checks == 0)
            && let Ok(own) = Snapshot::solve(sightings, time, navigation)
        {
            self.compare(Geodetic::from_ecef(&own.position_m()), notices);
        }
        self.trusted_m()
    }

    pub(crate) fn trusted_m(&self) -> Option<Vector3<f64>> {
        self.given_m.filter(|_| self.trusted)
    }

    fn compare(&mut self, fix: Geodetic, notices: &mut Notices) {
        self.checks += 1;
        let Some(given_m) = self.given_m else {
            return notices.add(Notice::BasePositionMissing { fix });
        };
        let offset = LocalFrame::new(fix).to_enu(&given_m);
        let excess = offset.xy().norm().max(offset.z.abs() / 3.0) / DOUBTFUL_M;
        self.trusted = excess < WRONG_FROM;
        if (self.trusted && excess > 1.0) || (!self.trusted && self.checks >= CHECKS_BEFORE_NOTICE)
        {
            notices.add(Notice::BasePositionDoubtful {
                fix,
                distance_m: offset.norm(),
                used: self.trusted,
            });
        }
    }
}
