//! Finds out when the filter has settled on a wrong position.
//!
//! Such a filter learns that the signals which contradict it are noisy, and so never hears them.
//! The watchdog judges it by the noise that was expected, against a position from one epoch alone.

use nav_core::{
    Error, Gaussian, Iteration, KnownNoise, Loss, Measurement, Reweighting, Updater, Vector,
};
use nav_gnss::nalgebra::Vector3;

use crate::Config;
use crate::loss::{FadingHuber, Losses};
use crate::state::{BIASES, HALF, POSITION, Row, State, triple};

/// The fewest ranges that can outvote the filter.
const FEWEST_RANGES: usize = 6;
/// The time between checks, and for how long they must agree, s.
const CHECK_INTERVAL_S: f64 = 0.9;
const PATIENCE_S: f64 = 5.0;
/// The filter works off a smaller error by itself, m.
const SMALLEST_OFFSET_M: f64 = 15.0;
/// A mean cost below this needs no check. Normal noise gives one half.
const UNSUSPICIOUS_COST: f64 = 0.7;
/// Another position must halve the cost, and save at least this much.
const CONVINCING_SAVING: f64 = 8.0;

#[derive(Clone, Debug)]
pub(crate) struct Watchdog {
    awake: bool,
    loss: Option<FadingHuber>,
    updater: Updater<HALF, Option<FadingHuber>>,
    measurements: Vec<Measurement<HALF>>,
    since_check_s: f64,
    /// Where the last check put the antenna, relative to the filter.
    offset_m: Vector3<f64>,
    /// For how long the checks have agreed on that.
    contradicted_s: f64,
}

impl Watchdog {
    pub(crate) fn new(config: &Config) -> Result<Self, Error> {
        let loss = Losses::new(config)?.ranges;
        let updater = Updater::new(
            loss,
            KnownNoise,
            Iteration::new(Reweighting::Updated, 10, 0.3),
        );
        // Only a filter that can ignore signals can stay wrong.
        let can_lock = config.filter.is_robust() || config.filter.learns_noise();
        Ok(Self {
            awake: config.use_recovery && can_lock,
            loss,
            updater,
            measurements: Vec::new(),
            since_check_s: 0.0,
            offset_m: Vector3::zeros(),
            contradicted_s: 0.0,
        })
    }

    /// How far off the filter is, m, once several checks in a row have found the same.
    pub(crate) fn check(&mut self, state: &State, ranges: &[Row], dt_s: f64) -> Option<f64> {
        self.since_check_s += dt_s;
        if !self.awake || self.since_check_s < CHECK_INTERVAL_S || ranges.len() < FEWEST_RANGES {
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

    /// The offset to a position that fits the ranges far better than the filter's, if there is one.
    fn better_position(&mut self, state: &State, ranges: &[Row]) -> Option<Vector3<f64>> {
        let filtered = state.marginal::<0, HALF>().mean;
        let cost = |half: &Vector<HALF>| {
            ranges
                .iter()
                .map(|row| {
                    self.loss
                        .cost(row.standardised(row.residual(half), row.variance))
                })
                .sum::<f64>()
        };
        let filter_cost = cost(&filtered);
        if filter_cost < UNSUSPICIOUS_COST * ranges.len() as f64 {
            return None;
        }
        self.measurements.clear();
        self.measurements.extend(
            ranges
                .iter()
                .map(|row| row.measurement(&filtered).with_share(1.0)),
        );
        let mut free = Gaussian::from_sigmas(
            filtered,
            Vector::from_fn(|index, _| if BIASES.contains(&index) { 10.0 } else { 1e3 }),
        );
        self.updater.update(&mut free, &self.measurements).ok()?;
        let free_cost = cost(&free.mean);
        let better = filter_cost - free_cost > CONVINCING_SAVING && free_cost < filter_cost / 2.0;
        better.then(|| triple(&(free.mean - filtered), POSITION))
    }
}
