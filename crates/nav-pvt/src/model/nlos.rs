//! What a reflection (NLOS) does to a measurement.
//!
//! A satellite is received either directly or by way of a wall. The wall lengthens the range. It
//! also turns the direction of arrival from e to e′, which changes Doppler and TDCP by (e − e′) · v:
//! little for a wall along the road, and for any other by up to twice the speed, about e · v on
//! average. So each error is a mixture, and the rows of one satellite are evidence for each other.

use std::f64::consts::{PI, TAU};

use nav_core::{Gaussian, Residual};
use nav_gnss::nalgebra::Vector3;

use super::measurement::{Kind, Row};
use super::state::{Block, HALF};
use crate::config::tuning::ModelTuning;

/// The scale of gross errors, in standard deviations.
const TAIL_SIGMAS: f64 = 3.0;
/// Φ(x) is within 0.01 of the logistic function of this times x.
const PROBIT_SCALE: f64 = 1.7;
/// The least weight keeps a row valid.
const SMALLEST_WEIGHT: f64 = 1e-9;

/// A range fits to within this many standard deviations.
pub(crate) const FITTING_SIGMAS: f64 = 3.0;
/// Under open sky this share of the ranges fit, and this many, with a sigma of at most this, m.
pub(crate) const OPEN_SHARE: f64 = 0.9;
const FEWEST_OPEN: usize = 15;
const OPEN_SIGMA_M: f64 = 1.5;

/// Whether so many ranges fit so closely that any reflections are a small minority.
pub(crate) fn is_open_sky(ranges: &[Row], fits: &[Residual]) -> bool {
    let is_close = |(row, fit): &(&Row, &Residual)| {
        fit.residual.powi(2)
            < FITTING_SIGMAS.powi(2) * row.direct_variance().min(OPEN_SIGMA_M.powi(2))
    };
    let close = ranges.iter().zip(fits).filter(is_close).count();
    close >= FEWEST_OPEN && close as f64 >= OPEN_SHARE * ranges.len() as f64
}

/// What everything but a row itself says of it: its residual and that prediction's variance.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cavity {
    pub(crate) residual: f64,
    pub(crate) variance: f64,
}

impl Cavity {
    /// From the `residual` and `variance` at a posterior which holds the row with `precision`.
    pub(crate) fn of(residual: f64, variance: f64, precision: f64) -> Self {
        let scale = 1.0 / (1.0 - precision * variance).max(1e-9);
        Self {
            residual: residual * scale,
            variance: variance * scale,
        }
    }
}

/// The antenna's motion, which sets what a reflection does to a rate.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Course {
    up: Vector3<f64>,
    velocity_mps: Vector3<f64>,

    dt_s: f64,
}

impl Course {
    /// From the half of the state that rates involve.
    pub(crate) fn new(rates: &Gaussian<HALF>, up: Vector3<f64>, dt_s: f64) -> Self {
        let velocity_mps = Block::Velocity.of(&rates.mean);
        Self {
            up,
            velocity_mps,
            dt_s,
        }
    }
}

/// The density of a residual on one kind of path, and that times the Kalman gain over the cavity's
/// variance, summed over the parts of the mixture that pull on the state.
#[derive(Clone, Copy, Debug, Default)]
struct Part {
    density: f64,
    pull: f64,
}

/// How well each kind of path explains a row.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mixture {
    direct: Part,
    reflected: Part,
    variance: f64,
    cavity_variance: f64,
}

fn normal(value: f64, variance: f64) -> f64 {
    let inverse = 1.0 / variance;
    (-0.5 * value * value * inverse).exp() * (inverse / TAU).sqrt()
}

fn cauchy(value: f64, scale_squared: f64) -> f64 {
    scale_squared.sqrt() / (PI * (scale_squared + value * value))
}

impl Mixture {
    pub(crate) fn new(row: &Row, cavity: Cavity, course: &Course, tuning: &ModelTuning) -> Self {
        match row.kind {
            Kind::Range => Self::of_range(row, cavity, tuning),
            Kind::Doppler => Self::of_rate(row, cavity, course, 1.0, tuning),
            Kind::Tdcp => Self::of_rate(row, cavity, course, course.dt_s, tuning),
            // Its noise hides what a reflection does.
            Kind::RangeChange => {
                let both = Part {
                    density: 1.0,
                    pull: 1.0 / (cavity.variance + row.variance),
                };
                Self {
                    direct: both,
                    reflected: both,
                    variance: row.variance,
                    cavity_variance: cavity.variance,
                }
            }
        }
    }

    /// The extra path x has the heavy-tailed density μ / (μ + x)², blurred by the noise.
    pub(crate) fn of_range(row: &Row, cavity: Cavity, tuning: &ModelTuning) -> Self {
        let (residual, variance) = (cavity.residual, row.direct_variance());
        let total = cavity.variance + variance;
        let sigma = total.sqrt();
        let median_m = tuning.nlos_delay_m + sigma;
        let delayed = median_m
            / ((median_m + residual.max(0.0)).powi(2)
                * (1.0 + (-PROBIT_SCALE * residual / sigma).exp()));
        let gross = tuning.gross_share * cauchy(residual, TAIL_SIGMAS * TAIL_SIGMAS * total);
        let exact = normal(residual, total);
        let part = |delayed_share: f64| {
            let (exact, delayed) = ((1.0 - delayed_share) * exact, delayed_share * delayed);
            // No path explains a range that is too short, so such a one keeps pulling.
            let pulling = if residual < 0.0 {
                exact + delayed + tuning.short_pull * gross
            } else {
                exact
            };
            Part {
                density: exact + delayed + gross,
                pull: pulling / total,
            }
        };
        Self {
            direct: part(tuning.range_overlap),
            reflected: part(1.0 - tuning.range_overlap),
            variance,
            cavity_variance: cavity.variance,
        }
    }

    /// `scale` turns a speed into the row's unit.
    fn of_rate(
        row: &Row,
        cavity: Cavity,
        course: &Course,
        scale: f64,
        tuning: &ModelTuning,
    ) -> Self {
        let (residual, total) = (cavity.residual, cavity.variance + row.variance);
        // Upright walls turn only the level part of a direction.
        let level = (1.0 - row.direction.dot(&course.up).powi(2)).max(0.05);
        let reach = scale * scale * course.velocity_mps.norm_squared() * level;
        let along_variance = total + tuning.wall_along_spread.powi(2) * reach;
        let exact = (1.0 - tuning.gross_share) * normal(residual, total);
        let along = tuning.wall_along_share * normal(residual, along_variance);
        let across = cauchy(
            residual - scale * row.direction.dot(&course.velocity_mps),
            TAIL_SIGMAS * TAIL_SIGMAS * total + tuning.wall_across_spread.powi(2) * reach,
        );
        Self {
            direct: Part {
                density: exact + tuning.gross_share * across,
                pull: exact / total,
            },
            reflected: Part {
                density: along + (1.0 - tuning.wall_along_share) * across,
                pull: along / along_variance,
            },
            variance: row.variance,
            cavity_variance: cavity.variance,
        }
    }

    /// The logarithm of the likelihood ratio of a reflection. Errors last, and the mixture is
    /// rough, so no row is taken for proof.
    pub(crate) fn evidence(&self, tuning: &ModelTuning) -> f64 {
        let evidence = (self.reflected.density / self.direct.density).ln();
        if evidence.is_nan() {
            0.0
        } else {
            evidence.clamp(-tuning.evidence_limit, tuning.evidence_limit)
        }
    }

    /// The residual's density, given the `odds` of a reflection.
    pub(crate) fn density(&self, odds: f64) -> f64 {
        (self.direct.density + odds * self.reflected.density) / (1.0 + odds)
    }

    /// The factor on the row's precision with which it moves the state as far as the mixture does.
    pub(crate) fn weight(&self, odds: f64) -> f64 {
        let pull = (self.direct.pull + odds * self.reflected.pull)
            / (self.direct.density + odds * self.reflected.density);
        let weight = self.variance * pull / (1.0 - self.cavity_variance * pull).max(1e-12);
        if weight > SMALLEST_WEIGHT {
            weight.min(1.0)
        } else {
            SMALLEST_WEIGHT
        }
    }
}

/// The odds that a row is of a reflection, from the evidence of its satellite's `other` rows of the
/// epoch and of the `nearby` epochs.
pub(crate) fn odds(row: &Row, other: f64, nearby: f64, tuning: &ModelTuning) -> f64 {
    (row.nlos_log_odds + tuning.other_rows_share * other + tuning.nearby_epochs_share * nearby)
        .exp()
}

/// The factor on a row's share for its `weight`. Huber's loss and the learnt noise already act on a
/// long range, so a range gets only a power of it.
pub(crate) fn share_factor(kind: Kind, weight: f64, range_power: f64) -> f64 {
    if kind == Kind::Range && weight < 1.0 {
        weight.powf(range_power)
    } else {
        weight
    }
}

#[cfg(test)]
mod tests {
    use nav_gnss::{Satellite, System};

    use super::*;
    use crate::config::Config;

    fn row(kind: Kind, variance: f64) -> Row {
        Row::new(
            kind,
            Satellite::new(System::Gps, 1),
            Vector3::new(0.6, 0.0, 0.8),
            0.0,
            variance,
        )
    }

    fn mixture(row: &Row, residual: f64, variance: f64) -> Mixture {
        let tuning = Config::default().tuning.model;
        let rates = Gaussian::from_sigmas([10.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], [1.0; HALF]);
        let course = Course::new(&rates, Vector3::z(), 1.0);
        Mixture::new(row, Cavity { residual, variance }, &course, &tuning)
    }

    #[test]
    fn each_mixture_is_a_density() {
        for (row, step) in [
            (row(Kind::Range, 4.0), 0.25),
            (row(Kind::Doppler, 0.01), 0.02),
        ] {
            for odds in [0.0, 1e9] {
                let density = |index| mixture(&row, f64::from(index) * step, 0.0).density(odds);
                let total: f64 = (-20_000..20_000).map(density).sum::<f64>() * step;
                assert!((total - 1.0).abs() < 0.07, "{:?} {odds}: {total}", row.kind);
            }
        }
    }

    #[test]
    fn a_rate_that_nothing_can_check_counts_for_little() {
        let doppler = row(Kind::Doppler, 0.01);
        let (checked, alone) = (mixture(&doppler, 0.0, 0.001), mixture(&doppler, 0.0, 10.0));
        assert!(checked.weight(1.0) > 0.9 && alone.weight(1.0) < 0.02);
    }
}
