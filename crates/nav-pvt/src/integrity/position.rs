//! Finds out when the filter has settled on a wrong position.
//!
//! Such a filter learns that the signals which contradict it are noisy, and so never hears them.
//! The monitor judges it by the noise that was expected, against a position from one epoch alone.

use nav_core::{Gaussian, Huber, Iteration, KnownNoise, Measurement, Reweighting, Updater, Vector};
use nav_gnss::nalgebra::Vector3;

use super::monitor::{Evidence, Monitor, Verdict};
use crate::model::measurement::{Measurements, Row};
use crate::model::state::{BIASES, Block, FEWEST_SATELLITES, HALF, State};
use crate::outcome::{Notice, Notices};

/// The fewest satellites that can outvote the filter.
const FEWEST_VOTES: usize = 6;
/// The time between checks, s.
const CHECK_INTERVAL_S: f64 = 0.9;
/// A range contradicts a position from this many standard deviations on.
const CONTRADICTING: f64 = 3.0;

#[derive(Clone, Debug)]
pub(crate) struct PositionMonitor {
    updater: Updater<HALF, Huber>,
    measurements: Vec<Measurement<HALF>>,
    since_check_s: f64,
    /// Where the last check put the antenna, relative to the filter.
    offset_m: Vector3<f64>,
    /// For how long the checks have agreed on that.
    contradicted_s: f64,
}

impl Default for PositionMonitor {
    fn default() -> Self {
        Self {
            updater: Updater::new(
                Huber::default(),
                KnownNoise,
                Iteration::new(Reweighting::Updated, 10, 0.3),
            ),
            measurements: Vec::new(),
            since_check_s: 0.0,
            offset_m: Vector3::zeros(),
            contradicted_s: 0.0,
        }
    }
}

impl Monitor for PositionMonitor {
    fn check(&mut self, evidence: &Evidence<'_>, notices: &mut Notices) -> Verdict {
        let (config, tuning) = (evidence.config, &evidence.config.tuning.integrity);
        let Measurements {
            conditions, rows, ..
        } = &evidence.observed.measurements;
        if conditions.first {
            *self = Self::default();
        }
        // Only a filter that can ignore signals can stay wrong.
        let can_lock = config.filter.is_robust() || config.filter.learns_noise();
        self.since_check_s += conditions.dt_s;
        if !(config.use_recovery && can_lock) || self.since_check_s < CHECK_INTERVAL_S {
            return Verdict::Keep;
        }
        let elapsed_s = std::mem::take(&mut self.since_check_s).min(tuning.patience_s / 2.0);
        let offset_m = self
            .better_position(evidence.estimate, &rows.ranges)
            .unwrap_or_default();
        let steady = offset_m.norm() > tuning.smallest_offset_m
            && (offset_m - self.offset_m).norm() < offset_m.norm() / 2.0;
        self.contradicted_s = if steady {
            self.contradicted_s + elapsed_s
        } else {
            0.0
        };
        self.offset_m = offset_m;
        if self.contradicted_s < tuning.patience_s {
            return Verdict::Keep;
        }
        self.contradicted_s = 0.0;
        notices.add(Notice::Recovered);
        Verdict::Widen(offset_m.norm())
    }
}

impl PositionMonitor {
    /// The offset to a position that nearly all ranges agree with, if half contradict the filter's.
    /// Counting them, and not their cost, keeps a few faults from outweighing the rest.
    fn better_position(&mut self, state: &State, ranges: &[Row]) -> Option<Vector3<f64>> {
        let filtered = state.marginal::<0, HALF>().mean;
        // A satellite's bands share its faults, so it has one vote.
        let votes = ranges
            .chunk_by(|a, b| a.satellite == b.satellite)
            .map(|bands| &bands[0]);
        let count = votes.clone().count();
        let against = |half: &Vector<HALF>| {
            votes
                .clone()
                .filter(|row| {
                    row.residual(half).powi(2) > CONTRADICTING * CONTRADICTING * row.variance
                })
                .count()
        };
        if count < FEWEST_VOTES || 2 * against(&filtered) < count {
            return None;
        }
        self.measurements.clear();
        self.measurements.extend(
            votes
                .clone()
                .map(|row| row.measurement(&filtered).with_share(1.0).with_skew(1.0)),
        );
        let sigmas = Vector::from_fn(|index, _| if BIASES.contains(&index) { 100.0 } else { 1e4 });
        let mut free = Gaussian::from_sigmas(filtered, sigmas);
        self.updater.update(&mut free, &self.measurements).ok()?;
        // Any four ranges fit a position, so only the others can vouch for it.
        let agreed = 4 * against(&free.mean) <= count - FEWEST_SATELLITES;
        agreed.then(|| Block::Position.of(&(free.mean - filtered)))
    }
}
