//! What the difference between a satellite's two ranges says of the ionosphere.
//!
//! After the broadcast models, that difference is an inter-band bias of the receiver, the same for
//! all satellites of one design, plus (γ₂ − γ₁) times the error of the modelled ionosphere, where
//! γ = (f_L1 / f)². It holds no geometry, so it is averaged here and needs no filter states.

use nav_core::{Huber, Loss};
use nav_gnss::{Satellite, System};

use super::signal::Signal;
use crate::model::errors::ErrorModel;
use crate::model::measurement::Measurements;
use crate::model::noise::share;
use crate::statistics::{NORMAL_MEDIAN_SQUARE, OUTLIER_SIGMAS, Sample, fading_gain};

/// How long a satellite's difference is kept without news, s.
const MEMORY_S: f64 = 600.0;

/// The fewest satellites that tell how active the ionosphere is, and the most that this may raise
/// its variance by.
const FEWEST_PAIRS: usize = 6;
const HIGHEST_ACTIVITY: f64 = 25.0;
/// How fast the difference between two bands wanders, m²/s.
const WANDER_DENSITY: f64 = 1e-4;
/// How long multipath in that difference lasts, s.
const MULTIPATH_TIME_S: f64 = 20.0;
/// What the broadcast group delays leave in it, m.
const GROUP_DELAY_SIGMA_M: f64 = 0.3;

/// The signals that share an inter-band bias. BeiDou's generations differ in it by about 1.5 m.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    system: System,
    generation: Option<u8>,
    band_rank: u8,
}

impl Group {
    fn of(signal: &Signal) -> Self {
        Self {
            system: signal.satellite.system,
            generation: signal.bias,
            band_rank: signal.band_rank,
        }
    }
}

/// One satellite's difference between a band and its constellation's first, averaged over time.
#[derive(Clone, Copy, Debug)]
struct Difference {
    key: (Group, Satellite),
    mean_m: f64,
    variance: f64,
    /// What the satellite's group delays leave in it, which no averaging lessens, m².
    delay_variance: f64,
    absent_s: f64,
}

#[derive(Clone, Copy, Debug)]
struct Bias {
    group: Group,
    mean_m: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct DualFrequency {
    /// Sorted by key, so that those which share a bias are adjacent.
    differences: Vec<Difference>,
    biases: Vec<Bias>,
    differential: bool,
    sample: Sample,
}

impl DualFrequency {
    /// Adds its band's bias and the ionosphere's error to each signal's correction, and narrows the
    /// ionosphere's variance. A band whose bias is unknown cannot be used beside a preferred one.
    pub(super) fn correct(&mut self, signals: &mut [Signal], epoch: &Measurements) {
        self.average_differences(signals, epoch);
        self.find_biases();
        let activity = self.activity(signals);
        for signal in signals.iter_mut() {
            signal.variances.ionosphere *= activity;
        }
        for bands in signals.chunk_by_mut(|a, b| a.satellite == b.satellite) {
            if let [first, second] = bands
                && let Some(evidence) = self.evidence(first, second)
            {
                let (error_m, left) = evidence.posterior();
                for signal in bands {
                    signal.correct(Some(signal.ionosphere_factor * error_m));
                    signal.variances.ionosphere *= left;
                }
            }
        }
        let same_clock =
            |a: &Signal, b: &Signal| a.satellite.system == b.satellite.system && a.bias == b.bias;
        for constellation in signals.chunk_by_mut(same_clock) {
            let usable = constellation
                .iter()
                .filter(|signal| signal.correction_m.is_some());
            let leading = usable.map(|signal| signal.band_rank).min();
            for signal in constellation
                .iter_mut()
                .filter(|signal| signal.band_rank > 0)
            {
                let (bias, is_leading) = (self.bias(signal), Some(signal.band_rank) == leading);
                signal.correct(bias.map(|bias| bias.mean_m).or(is_leading.then_some(0.0)));
            }
        }
    }

    /// The factor on the ionosphere's variance. On a day when the model is worse than usual, the
    /// differences scatter more than expected.
    fn activity(&mut self, signals: &[Signal]) -> f64 {
        let mut sample = std::mem::take(&mut self.sample);
        let surprises = signals.array_windows().filter_map(|[first, second]| {
            let seen = self
                .evidence(first, second)
                .filter(|seen| seen.prior > 0.0)?;
            Some((seen.error_m.powi(2) / NORMAL_MEDIAN_SQUARE - seen.noise) / seen.prior)
        });
        let centre = sample.centre(surprises);
        self.sample = sample;
        centre
            .filter(|centre| centre.count >= FEWEST_PAIRS)
            .map_or(1.0, |centre| centre.median.clamp(1.0, HIGHEST_ACTIVITY))
    }

    fn average_differences(&mut self, signals: &[Signal], epoch: &Measurements) {
        let dt_s = epoch.conditions.dt_s;
        // A base's corrections bring the base's own biases, and take out the satellites'.
        let differential = epoch.correction_age_s.is_some();
        let comparable = std::mem::replace(&mut self.differential, differential) == differential;
        self.differences.retain_mut(|difference| {
            difference.variance += WANDER_DENSITY * dt_s;
            difference.absent_s += dt_s;
            comparable && difference.absent_s < MEMORY_S
        });
        let share = share(dt_s, MULTIPATH_TIME_S);
        for [first, second] in signals
            .array_windows()
            .filter(|[first, second]| is_pair(first, second))
        {
            let Some((first_m, second_m)) = first.corrected_m().zip(second.corrected_m()) else {
                continue;
            };
            let (one, other) = (&first.variances, &second.variances);
            let (white, multipath) = (
                one.white + other.white,
                one.multipath + other.multipath + one.reflection + other.reflection,
            );
            // Receivers delay each of GLONASS's channels differently.
            let is_glonass = second.satellite.system == System::Glonass;
            let broadcast_m = if is_glonass {
                ErrorModel::FITTED.glonass_sigma_m
            } else {
                GROUP_DELAY_SIGMA_M
            };
            let absent_m = if differential {
                0.0
            } else {
                second.group_delay_sigma_m
            };
            let seen = Difference {
                key: (Group::of(second), second.satellite),
                mean_m: second_m - first_m,
                variance: white + multipath,
                delay_variance: broadcast_m * broadcast_m + absent_m * absent_m,
                absent_s: 0.0,
            };
            match self.find(seen.key) {
                Ok(place) => self.differences[place].update(&seen, white + multipath / share, dt_s),
                Err(place) => self.differences.insert(place, seen),
            }
        }
    }

    /// Each group's bias is the Huber mean of its differences, from their median on.
    fn find_biases(&mut self) {
        self.biases.clear();
        for group in self.differences.chunk_by(|a, b| a.key.0 == b.key.0) {
            let best = group
                .iter()
                .map(|difference| difference.variance)
                .fold(f64::MAX, f64::min);
            let good = group
                .iter()
                .filter(|difference| difference.variance < 4.0 * best + 1.0);
            let mut mean_m = self
                .sample
                .median(good.map(|difference| difference.mean_m))
                .unwrap_or_default();
            for _ in 0..2 {
                let (mut pull, mut total) = (0.0, 0.0);
                for difference in group {
                    let (residual_m, variance) = (
                        difference.mean_m - mean_m,
                        difference.variance + difference.delay_variance + 1.0,
                    );
                    let weight = Huber::default().weight(residual_m / variance.sqrt()) / variance;
                    (pull, total) = (pull + weight * residual_m, total + weight);
                }
                mean_m += pull / total;
            }
            self.biases.push(Bias {
                group: group[0].key.0,
                mean_m,
            });
        }
    }

    fn find(&self, key: (Group, Satellite)) -> Result<usize, usize> {
        self.differences
            .binary_search_by_key(&key, |difference| difference.key)
    }

    fn bias(&self, signal: &Signal) -> Option<&Bias> {
        let group = Group::of(signal);
        self.biases.iter().find(|bias| bias.group == group)
    }

    fn evidence(&self, first: &Signal, second: &Signal) -> Option<Evidence> {
        let satellite = is_pair(first, second).then_some(second.satellite)?;
        let known = &self.differences[self.find((Group::of(second), satellite)).ok()?];
        let slope = second.ionosphere_factor - first.ionosphere_factor;
        Some(Evidence {
            error_m: (known.mean_m - self.bias(second)?.mean_m) / slope,
            noise: (known.variance + known.delay_variance) / (slope * slope),
            prior: first.variances.ionosphere / first.ionosphere_factor.powi(2),
        })
    }
}

impl Difference {
    /// A scalar Kalman update with Huber's weight. `effective_variance` allows for the errors of
    /// what is `seen` being those of the last one.
    fn update(&mut self, seen: &Self, effective_variance: f64, dt_s: f64) {
        let innovation = seen.mean_m - self.mean_m;
        // A surprise that lasts means that the average began with bad ranges.
        let surprise =
            innovation.powi(2) - OUTLIER_SIGMAS.powi(2) * (self.variance + seen.variance);
        self.variance += surprise.max(0.0) * fading_gain(dt_s, MEMORY_S);
        let weight = Huber::default().weight(innovation / (self.variance + seen.variance).sqrt());
        let gain = self.variance / (self.variance + effective_variance / weight);
        *self = Self {
            mean_m: self.mean_m + gain * innovation,
            variance: self.variance * (1.0 - gain),
            ..*seen
        };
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
        let limit_m = OUTLIER_SIGMAS * total.sqrt();
        (
            self.prior / total * self.error_m.min(limit_m).max(-limit_m),
            self.noise / total,
        )
    }
}

fn is_pair(first: &Signal, second: &Signal) -> bool {
    first.satellite == second.satellite && first.band_rank == 0
}
