//! How the path between two fixes bends away from the straight line, and how well that is known.
//!
//! The path is a Gaussian process, seen through the positions and velocities of the fixes around
//! the moment, each with its own variance. With exact velocities and white acceleration this is the
//! cubic Hermite spline; with poor ones, as from a log without Doppler, the further positions take
//! their place. How rough the motion is comes from the same fixes: the answers of several kinds and
//! levels of roughness are averaged by their likelihood.

use nav_gnss::nalgebra::{DMatrix, DVector, Vector3};
use nav_gnss::{Fix, GpsTime, LocalFrame};

/// The spectral densities tried, from an antenna at rest to a racing drone: the lowest, m²/s³ or
/// m²/s⁵, the step's factor and the count.
const DENSITIES: (f64, f64, i32) = (1e-4, 4.0, 14);
/// Position, velocity and acceleration have no prior.
const TREND_TERMS: usize = 3;

/// Which derivative of the path is white noise.
#[derive(Clone, Copy)]
enum Roughness {
    /// As in a walker's steps or in gusts.
    Acceleration,
    /// As in a vehicle's turns.
    Jerk,
}

impl Roughness {
    /// The generalised covariance of two terms at unit density: |τ|³/12 or -|τ|⁵/240 for positions
    /// τ apart, differentiated once for each velocity.
    fn covariance(self, a: Term, b: Term) -> f64 {
        let lag = a.time - b.time;
        let size = lag.abs();
        let derivatives = match self {
            Self::Acceleration => [size.powi(3) / 12.0, lag * size / 4.0, size / 2.0],
            Self::Jerk => [
                -size.powi(5) / 240.0,
                -lag.powi(3) * size / 48.0,
                -size.powi(3) / 12.0,
            ],
        };
        let derivative = derivatives[usize::from(a.is_rate) + usize::from(b.is_rate)];
        if b.is_rate { -derivative } else { derivative }
    }

    /// Turns a density into one whose unit of time is `step_s`.
    fn scale(self, step_s: f64) -> f64 {
        match self {
            Self::Acceleration => step_s.powi(3),
            Self::Jerk => step_s.powi(5),
        }
    }
}

/// The path's position or velocity at a time, in steps from the earlier neighbour.
#[derive(Clone, Copy)]
struct Term {
    time: f64,
    is_rate: bool,
}

impl Term {
    /// How it depends on the coefficients of 1, t and t².
    fn trend(self) -> [f64; TREND_TERMS] {
        match self.is_rate {
            true => [0.0, 1.0, 2.0 * self.time],
            false => [1.0, self.time, self.time * self.time],
        }
    }
}

/// A term as a fix gives it, east, north and up.
struct Sample {
    term: Term,
    value_m: Vector3<f64>,
    variance_m2: Vector3<f64>,
}

/// The path less the straight line, east, north and up.
#[derive(Default)]
pub(super) struct Bend {
    pub(super) mean_m: Vector3<f64>,
    pub(super) variance_m2: Vector3<f64>,
}

/// The bend at `time`, which lies between `fixes[before]` and the next. `frame` is at the former.
///
/// Only the bend is estimated, and not the position. Successive fixes share most of their error,
/// so the path must pass through them, and not average them.
pub(super) fn bend(fixes: &[Fix], before: usize, time: GpsTime, frame: &LocalFrame) -> Bend {
    let start = fixes[before].time;
    let step_s = fixes[before + 1].time - start;
    let samples = fixes.iter().flat_map(|fix| {
        let time = (fix.time - start) / step_s;
        let sample = |is_rate, value_m, covariance| Sample {
            term: Term { time, is_rate },
            value_m,
            variance_m2: frame.covariance_to_enu(&covariance).diagonal(),
        };
        let travel_m = frame.rotation() * fix.velocity_mps * step_s;
        [
            sample(
                false,
                frame.to_enu(&fix.position_m),
                fix.position_covariance,
            ),
            sample(true, travel_m, fix.velocity_covariance * step_s * step_s),
        ]
    });
    let samples: Vec<Sample> = samples.collect();
    let share = (time - start) / step_s;
    let systems = [Roughness::Acceleration, Roughness::Jerk]
        .map(|roughness| Kriging::new(&samples, share, roughness));
    let mut bend = Bend::default();
    // Most things move far more roughly over the ground than up and down.
    for axes in [&[0, 1][..], &[2]] {
        let (lowest, factor, count) = DENSITIES;
        let densities = (0..count).map(|index| lowest * factor.powi(index));
        let answers = densities.flat_map(|density| {
            let systems = systems.iter();
            systems.filter_map(move |system| system.solve(axes, density, step_s))
        });
        let answers: Vec<Answer> = answers.collect();
        let best = (answers.iter()).fold(f64::MIN, |best, answer| best.max(answer.log_weight));
        let weight = |answer: &Answer| (answer.log_weight - best).exp();
        let total: f64 = answers.iter().map(weight).sum();
        let average = |value: &dyn Fn(&Answer) -> f64| -> f64 {
            answers.iter().map(|a| weight(a) / total * value(a)).sum()
        };
        for (column, &axis) in axes.iter().enumerate() {
            let mean_m = average(&|answer| answer.mean_m[column]);
            bend.mean_m[axis] = mean_m;
            bend.variance_m2[axis] =
                average(&|answer| answer.variance_m2 + (answer.mean_m[column] - mean_m).powi(2));
        }
    }
    bend
}

/// The bend under one level of one roughness.
struct Answer {
    log_weight: f64,
    /// One for each axis that was asked for.
    mean_m: DVector<f64>,
    variance_m2: f64,
}

/// The equations of universal kriging, [K F; Fᵀ 0] w = [k; f], at unit density and without noise.
struct Kriging<'a> {
    samples: &'a [Sample],
    roughness: Roughness,
    matrix: DMatrix<f64>,
    target: DVector<f64>,
    prior_variance: f64,
}

impl<'a> Kriging<'a> {
    fn new(samples: &'a [Sample], share: f64, roughness: Roughness) -> Self {
        let (count, size) = (samples.len(), samples.len() + TREND_TERMS);
        let row = |term: Term| {
            let covariances = samples.iter().map(|s| roughness.covariance(s.term, term));
            DVector::from_iterator(size, covariances.chain(term.trend()))
        };
        let mut matrix = DMatrix::zeros(size, size);
        for (index, sample) in samples.iter().enumerate() {
            let row = row(sample.term);
            matrix.set_column(index, &row);
            (count..size).for_each(|trend| matrix[(index, trend)] = row[trend]);
        }
        // The bend is p(s) - (1 - s) p(0) - s p(1).
        let parts = [(share, 1.0), (0.0, share - 1.0), (1.0, -share)].map(|(time, factor)| {
            (
                Term {
                    time,
                    is_rate: false,
                },
                factor,
            )
        });
        let with_bend = |a: Term| -> f64 {
            let covariances = parts.map(|(b, factor)| factor * roughness.covariance(a, b));
            covariances.iter().sum()
        };
        Self {
            samples,
            roughness,
            matrix,
            target: parts.iter().map(|&(term, factor)| row(term) * factor).sum(),
            prior_variance: parts.iter().map(|&(a, factor)| factor * with_bend(a)).sum(),
        }
    }

    /// `None` if the fixes are not finite.
    fn solve(&self, axes: &[usize], density: f64, step_s: f64) -> Option<Answer> {
        let scaled = density * self.roughness.scale(step_s);
        let axis_count = axes.len() as f64;
        let mut matrix = self.matrix.clone();
        let mut values_m = DMatrix::zeros(matrix.nrows(), axes.len());
        for (index, sample) in self.samples.iter().enumerate() {
            for (column, &axis) in axes.iter().enumerate() {
                matrix[(index, index)] += sample.variance_m2[axis] / axis_count / scaled;
                values_m[(index, column)] = sample.value_m[axis];
            }
        }
        let factors = matrix.lu();
        let weights = factors.solve(&self.target)?;
        let misfit = values_m.dot(&factors.solve(&values_m)?) / scaled;
        let freedom = (self.samples.len() - TREND_TERMS) as f64;
        let log_volume = factors.determinant().abs().ln() + freedom * scaled.ln();
        // The restricted likelihood, under a prior that is flat in the density's square root.
        let log_weight = 0.5 * (density.ln() - misfit - axis_count * log_volume);
        log_weight.is_finite().then(|| Answer {
            log_weight,
            mean_m: values_m.tr_mul(&weights),
            variance_m2: scaled * (self.prior_variance - weights.dot(&self.target)).max(0.0),
        })
    }
}
