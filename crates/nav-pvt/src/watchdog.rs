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

#[derive(Clone, Debug)]
pub(crate) struct Watchdog {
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
        Ok(Self {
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
        if self.since_check_s < 0.9 || ranges.len() < FEWEST_RANGES {
            return None;
        }
        let elapsed_s = std::mem::take(&mut self.since_check_s).min(k!("wt", 5.0) / 2.0);
        let offset_m = self.better_position(state, ranges).unwrap_or_default();
        let steady = (offset_m - self.offset_m).norm() < offset_m.norm() * k!("wsteady", 0.5);
        self.contradicted_s = if steady {
            self.contradicted_s + elapsed_s
        } else {
            0.0
        };
        self.offset_m = offset_m;
        (self.contradicted_s >= k!("wt", 5.0)).then(|| {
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
        if filter_cost < k!("wgate", 0.7) * ranges.len() as f64 {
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
            Vector::from_fn(|index, _| {
                if BIASES.contains(&index) {
                    k!("wisb", 10.0)
                } else {
                    1e3
                }
            }),
        );
        self.updater.update(&mut free, &self.measurements).ok()?;
        let free_cost = cost(&free.mean);
        let better = filter_cost - free_cost > k!("wgap", 8.0)
            && free_cost < k!("wratio", 0.5) * filter_cost;
        better.then(|| triple(&(free.mean - filtered), POSITION))
    }
}
