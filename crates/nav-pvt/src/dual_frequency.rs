//! What the difference between a satellite's two ranges says of the ionosphere.
//!
//! After the broadcast models, that difference is a bias of the receiver, the same for all
//! satellites of a constellation, plus (γ₂ − γ₁) times the error of the modelled ionosphere, where
//! γ = (f_L1 / f)². It holds no geometry, so it is averaged here and needs no filter states.

use nav_core::{Huber, Loss};
use nav_gnss::{Satellite, System};

use crate::measurements::Conditions;
use crate::noise::{GLONASS_SIGMA_M, Variances, share};
use crate::signal::Signal;
use crate::statistics::Sample;

/// How fast a difference wanders, m²/s.
const DIFFERENCE_DENSITY: f64 = 1e-4;
/// How long multipath in a difference lasts, s.
const MULTIPATH_TIME_S: f64 = 30.0;
/// How long a satellite's difference is kept without news, s.
const MEMORY_S: f64 = 600.0;
/// What the broadcast group delays leave in a difference, m.
const GROUP_DELAY_SIGMA_M: f64 = 0.3;
/// How far from the median one satellite may pull the receiver's bias, m.
const BIAS_PULL_M: f64 = 2.0;

/// A constellation and the rank of a band.
type Band = (System, u8);

/// One satellite's difference between a band and its constellation's first, averaged over time.
#[derive(Clone, Copy, Debug)]
struct Difference {
    key: (Band, Satellite),
    mean_m: f64,
    variance: f64,
    absent_s: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct DualFrequency {
    /// Sorted by key, so that those which share a bias are adjacent.
    differences: Vec<Difference>,
    biases_m: Vec<(Band, f64)>,
    differential: bool,
    sample: Sample,
}

fn band(signal: &Signal) -> Band {
    (signal.satellite.system, signal.band_rank)
}

impl DualFrequency {
    /// Adds its band's bias and the ionosphere's error to each signal's correction, and narrows the
    /// ionosphere's variance. A band whose bias is unknown cannot be used beside a preferred one.
    pub(crate) fn correct(
        &mut self,
        signals: &mut [Signal],
        variances: &mut [Variances],
        conditions: &Conditions,
    ) {
        self.learn(signals, variances, conditions);
        for second in 1..signals.len() {
            let pair = second - 1..=second;
            if let Some((error_m, left)) = self.ionosphere(
                &signals[second - 1],
                &signals[second],
                &variances[second - 1],
            ) {
                signals[pair.clone()]
                    .iter_mut()
                    .for_each(|signal| signal.correction_m += signal.ionosphere_factor * error_m);
                variances[pair]
                    .iter_mut()
                    .for_each(|variances| variances.ionosphere *= left);
            }
        }
        for constellation in signals.chunk_by_mut(|a, b| a.satellite.system == b.satellite.system) {
            let leading = constellation.iter().map(|signal| signal.band_rank).min();
            for signal in constellation
                .iter_mut()
                .filter(|signal| signal.band_rank > 0)
            {
                let unknown = if Some(signal.band_rank) == leading {
                    0.0
                } else {
                    f64::NAN
                };
                signal.correction_m += self.bias_m(signal).unwrap_or(unknown);
            }
        }
    }

    fn learn(&mut self, signals: &[Signal], variances: &[Variances], conditions: &Conditions) {
        // A base's corrections bring the base's own biases.
        let differential = conditions.correction_age_s.is_some();
        let comparable = std::mem::replace(&mut self.differential, differential) == differential;
        self.differences.retain_mut(|difference| {
            difference.variance += DIFFERENCE_DENSITY * conditions.dt_s;
            difference.absent_s += conditions.dt_s;
            comparable && difference.absent_s < MEMORY_S
        });
        let share = share(conditions.dt_s, MULTIPATH_TIME_S);
        for ([first, second], [one, other]) in
            signals.array_windows().zip(variances.array_windows())
        {
            let value_m =
                (second.range_m - second.correction_m) - (first.range_m - first.correction_m);
            if is_pair(first, second) && value_m.is_finite() {
                let (white, multipath) = (one.white + other.white, one.multipath + other.multipath);
                self.average(
                    (band(second), second.satellite),
                    value_m,
                    white + multipath,
                    white + multipath / share,
                );
            }
        }
        self.biases_m.clear();
        for group in self.differences.chunk_by(|a, b| a.key.0 == b.key.0) {
            let best = group
                .iter()
                .map(|difference| difference.variance)
                .fold(f64::MAX, f64::min);
            let means_m = group
                .iter()
                .filter(|difference| difference.variance < 4.0 * best + 1.0)
                .map(|difference| difference.mean_m);
            let median_m = self.sample.median(means_m.clone()).unwrap_or_default();
            let pull_m: f64 = means_m
                .clone()
                .map(|mean_m| (mean_m - median_m).clamp(-BIAS_PULL_M, BIAS_PULL_M))
                .sum();
            self.biases_m
                .push((group[0].key.0, median_m + pull_m / means_m.count() as f64));
        }
    }

    /// A scalar Kalman update with Huber's weight. `variance` is that of the value, and
    /// `effective_variance` allows for its errors being those of the last one.
    fn average(
        &mut self,
        key: (Band, Satellite),
        value_m: f64,
        variance: f64,
        effective_variance: f64,
    ) {
        match self.find(key) {
            Ok(place) => {
                let known = &mut self.differences[place];
                let innovation = value_m - known.mean_m;
                let weight =
                    Huber::default().weight(innovation / (known.variance + variance).sqrt());
                let gain = known.variance / (known.variance + effective_variance / weight);
                known.mean_m += gain * innovation;
                known.variance *= 1.0 - gain;
                known.absent_s = 0.0;
            }
            Err(place) => self.differences.insert(
                place,
                Difference {
                    key,
                    mean_m: value_m,
                    variance,
                    absent_s: 0.0,
                },
            ),
        }
    }

    fn find(&self, key: (Band, Satellite)) -> Result<usize, usize> {
        self.differences
            .binary_search_by_key(&key, |difference| difference.key)
    }

    fn bias_m(&self, signal: &Signal) -> Option<f64> {
        self.biases_m
            .iter()
            .find(|(known, _)| *known == band(signal))
            .map(|&(_, bias_m)| bias_m)
    }

    /// The error of the modelled delay on L1, shrunk towards zero as far as it is uncertain, and the
    /// share of its variance that is left.
    fn ionosphere(
        &self,
        first: &Signal,
        second: &Signal,
        first_variances: &Variances,
    ) -> Option<(f64, f64)> {
        let known = &self.differences[self
            .find((
                band(second),
                is_pair(first, second).then_some(second.satellite)?,
            ))
            .ok()?];
        let slope = second.ionosphere_factor - first.ionosphere_factor;
        let prior = first_variances.ionosphere / first.ionosphere_factor.powi(2);
        // GLONASS broadcasts no group delays, and each of its channels has a bias of its own.
        let delays = if first.satellite.system == System::Glonass {
            GLONASS_SIGMA_M
        } else {
            GROUP_DELAY_SIGMA_M
        };
        let noise = known.variance + delays * delays;
        let total = slope * slope * prior + noise;
        let limit_m = 3.0 * total.sqrt();
        Some((
            slope * prior / total * (known.mean_m - self.bias_m(second)?).clamp(-limit_m, limit_m),
            noise / total,
        ))
    }
}

fn is_pair(first: &Signal, second: &Signal) -> bool {
    first.satellite == second.satellite && first.band_rank == 0
}
