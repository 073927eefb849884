//! Finds out when the filter has settled on a wrong position.
//!
//! Such a filter learns that the signals which contradict it are noisy, and so never hears them.
//! The watchdog judges it by the noise that was expected, against a position from one epoch alone.

use nav_core::{Gaussian, Huber, Iteration, KnownNoise, Measurement, Reweighting, Updater, Vector};
use nav_gnss::nalgebra::Vector3;

use crate::Config;
use crate::integrity::snapshot::FEWEST_SATELLITES;
use crate::model::state::{BIASES, HALF, POSITION, Row, State, triple};

/// The fewest satellites that can outvote the filter.
const FEWEST_VOTES: usize = 6;
/// The time between checks, and for how long they must agree, s.
const CHECK_INTERVAL_S: f64 = 0.9;
const PATIENCE_S: f64 = 5.0;
/// The filter works off a smaller error by itself, m.
const SMALLEST_OFFSET_M: f64 = 15.0;
/// A range contradicts a position from this many standard deviations on.
const CONTRADICTING: f64 = 3.0;

#[derive(Clone, Debug)]
pub(crate) struct Watchdog {
    awake: bool,
    updater: Updater<HALF, Huber>,
    measurements: Vec<Measurement<HALF>>,
    since_check_s: f64,
    /// Where the last check put the antenna, relative to the filter.
    offset_m: Vector3<f64>,
    /// For how long the checks have agreed on that.
    contradicted_s: f64,
}

impl Watchdog {
    pub(crate) fn new(config: &Config) -> Self {
        let updater = Updater::new(
            Huber::default(),
            KnownNoise,
            Iteration::new(Reweighting::Updated, 10, 0.3),
        );
        // Only a filter that can ignore signals can stay wrong.
        let can_lock = config.filter.is_robust() || config.filter.learns_noise();
        Self {
            awake: config.use_recovery && can_lock,
            updater,
            measurements: Vec::new(),
            since_check_s: 0.0,
            offset_m: Vector3::zeros(),
            contradicted_s: 0.0,
        }
    }

    /// How far off the filter is, m, once several checks in a row have found the same.
    pub(crate) fn check(&mut self, state: &State, ranges: &[Row], dt_s: f64) -> Option<f64> {
        self.since_check_s += dt_s;
        if !self.awake || self.since_check_s < CHECK_INTERVAL_S {
            return None;
        }
        let elapsed_s = std::mem::take(&mut self.since_check_s).min(PATIENCE_S / 2.0);
        let offset_m = self.better_position(state, ranges).unwrap_or_default();
        let steady = offset_m.norm() > SMALLEST_OFFSET_M
            && (offset_m - self.offset_m).norm() < offset_m.norm() / 2.0;
        self.contradicted_s = if steady {
            self.contradicted_s + elapsed_s
        } else {
            0.0
        };
        self.offset_m = offset_m;
        (self.contradicted_s >= PATIENCE_S).then(|| {
            self.contradicted_s = 0.0;
            offset_m.norm()
        })
    }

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
        agreed.then(|| triple(&(free.mean - filtered), POSITION))
    }
}
