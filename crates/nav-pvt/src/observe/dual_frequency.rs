//! What the difference between a satellite's two ranges says of the ionosphere.
//!
//! After the broadcast models, that difference is a bias of the receiver, the same for all
//! satellites of a constellation, plus (γ₂ − γ₁) times the error of the modelled ionosphere, where
//! γ = (f_L1 / f)². It holds no geometry, so it is averaged here and needs no filter states.

use nav_core::{Huber, Loss};
use nav_gnss::{Satellite, System};

use super::signal::Signal;
use crate::config::Config;
use crate::model::measurement::Measurements;
use crate::model::noise::{NORMAL_MEDIAN_SQUARE, share};
use crate::statistics::Sample;

/// How long a satellite's difference is kept without news, s.
const MEMORY_S: f64 = 600.0;

/// The fewest satellites that tell how active the ionosphere is, and the most that this may raise
/// its variance by.
const FEWEST_PAIRS: usize = 6;
const HIGHEST_ACTIVITY: f64 = 25.0;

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
        epoch: &Measurements,
        config: &Config,
    ) {
        self.learn(signals, epoch, config);
        let activity = self.activity(signals, config);
        signals
            .iter_mut()
            .for_each(|signal| signal.variances.ionosphere *= activity);
        for bands in signals.chunk_by_mut(|a, b| a.satellite == b.satellite) {
            if let [first, second] = bands
                && let Some(evidence) = self.evidence(first, second, config)
            {
                let (error_m, left) = evidence.posterior();
                for signal in bands {
                    signal.correct(Some(signal.ionosphere_factor * error_m));
                    signal.variances.ionosphere *= left;
                }
            }
        }
        for constellation in signals.chunk_by_mut(|a, b| a.satellite.system == b.satellite.system) {
            let usable = constellation
                .iter()
                .filter(|signal| signal.correction_m.is_some());
            let leading = usable.map(|signal| signal.band_rank).min();
            for signal in constellation
                .iter_mut()
                .filter(|signal| signal.band_rank > 0)
            {
                let is_leading = Some(signal.band_rank) == leading;
                signal.correct(self.bias_m(signal).or(is_leading.then_some(0.0)));
            }
        }
    }

    /// The factor on the ionosphere's variance. On a day when the model is worse than usual, the
    /// differences scatter more than expected.
    fn activity(&mut self, signals: &[Signal], config: &Config) -> f64 {
        let mut sample = std::mem::take(&mut self.sample);
        let surprises = signals.array_windows().filter_map(|[first, second]| {
            let Evidence {
                error_m,
                noise,
                prior,
            } = self.evidence(first, second, config)?;
            (prior > 0.0).then(|| (error_m.powi(2) / NORMAL_MEDIAN_SQUARE - 2.0 * noise) / prior)
        });
        let centre = sample
            .centre(surprises)
            .filter(|centre| centre.count >= FEWEST_PAIRS);
        self.sample = sample;
        centre.map_or(1.0, |centre| centre.median.clamp(1.0, HIGHEST_ACTIVITY))
    }

    fn learn(&mut self, signals: &[Signal], epoch: &Measurements, config: &Config) {
        // A base's corrections bring the base's own biases.
        let (conditions, differential) = (&epoch.conditions, epoch.correction_age_s.is_some());
        let comparable = std::mem::replace(&mut self.differential, differential) == differential;
        self.differences.retain_mut(|difference| {
            difference.variance += config.tuning.observe.difference_density * conditions.dt_s;
            difference.absent_s += conditions.dt_s;
            comparable && difference.absent_s < MEMORY_S
        });
        let share = share(conditions.dt_s, config.tuning.observe.difference_time_s);
        for [first, second] in signals.array_windows() {
            if is_pair(first, second)
                && let Some((first_m, second_m)) = first.corrected_m().zip(second.corrected_m())
            {
                let (value_m, one, other) =
                    (second_m - first_m, &first.variances, &second.variances);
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
                .map(|mean_m| {
                    (mean_m - median_m).clamp(
                        -config.tuning.observe.bias_pull_m,
                        config.tuning.observe.bias_pull_m,
                    )
                })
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

    fn evidence(&self, first: &Signal, second: &Signal, config: &Config) -> Option<Evidence> {
        let satellite = is_pair(first, second).then_some(second.satellite)?;
        let known = &self.differences[self.find((band(second), satellite)).ok()?];
        let slope = second.ionosphere_factor - first.ionosphere_factor;
        // GLONASS broadcasts no group delays, and each of its channels has a bias of its own.
        let delays_m = if satellite.system == System::Glonass {
            config.tuning.model.glonass_sigma_m
        } else {
            config.tuning.observe.group_delay_sigma_m
        };
        Some(Evidence {
            error_m: (known.mean_m - self.bias_m(second)?) / slope,
            noise: (known.variance + delays_m * delays_m) / (slope * slope),
            prior: first.variances.ionosphere / first.ionosphere_factor.powi(2),
        })
    }
}

/// The error of one satellite's modelled delay on L1: as measured, with the variance of that
/// measurement and of the error itself.
struct Evidence {
    error_m: f64,
    noise: f64,
    prior: f64,
}

impl Evidence {
    /// The error shrunk towards zero as far as it is uncertain, and the share of its variance left.
    fn posterior(&self) -> (f64, f64) {
        let total = self.prior + self.noise;
        let limit_m = 3.0 * total.sqrt();
        (
            self.prior / total * self.error_m.min(limit_m).max(-limit_m),
            self.noise / total,
        )
    }
}

fn is_pair(first: &Signal, second: &Signal) -> bool {
    first.satellite == second.satellite && first.band_rank == 0
}
