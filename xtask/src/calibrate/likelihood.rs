//! The error model's likelihood, and its maximum.

use nav_pvt::calibration::{ErrorModel, TOWN_SPEED_MPS, growth};
use nav_pvt::nalgebra::{DMatrix, DVector, SVector};

use super::samples::Sample;

pub(super) const CONSTANTS: usize = 14;
/// What each recording has for itself: for ranges and for Doppler, a strong signal's variance, which
/// the navigator learns, and the variance that the truth and the clock add.
type Levels = [f64; 4];
const UNKNOWNS: usize = CONSTANTS + 4;

/// The step of a finite difference, in the logarithm of an unknown.
const DELTA: f64 = 1e-5;
/// The search ends at a smaller gain in the mean log-likelihood.
const TOLERANCE: f64 = 1e-5;

/// The constants with their names.
pub(super) fn constants(model: &mut ErrorModel) -> [(&'static str, &mut f64); CONSTANTS] {
    macro_rules! named {
        ($($name:ident),*) => {{
            let ErrorModel { $($name),* } = model;
            [$((stringify!($name), $name)),*]
        }};
    }
    named!(
        range_tenfold_db,
        wideband_factor,
        glonass_sigma_m,
        nlos_odds,
        nlos_tenfold_db,
        nlos_slant_power,
        nlos_delay_m,
        delay_tenfold_db,
        gross_share,
        rate_tenfold_db,
        doppler_multipath,
        wall_along_share,
        wall_along_spread,
        wall_across_spread
    )
}

/// The model, with one recording's levels.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub(super) model: ErrorModel,
    pub(super) levels: Levels,
}

impl Fit {
    pub(super) const START: Self = Self {
        model: ErrorModel::FITTED,
        levels: [2.0, 2.0, 0.003, 0.003],
    };

    /// With each unknown multiplied by e to its `step`.
    fn moved(mut self, step: impl Fn(usize) -> f64) -> Self {
        let shared = constants(&mut self.model).map(|(_, value)| value);
        for (index, value) in shared.into_iter().chain(&mut self.levels).enumerate() {
            *value *= step(index).exp();
        }
        self
    }

    /// The density of a range error of `error_m`, and the odds of a reflection given that.
    pub(super) fn of_range(&self, sample: &Sample, error_m: f64) -> (f64, f64) {
        let (model, signal, [level, floor, ..]) = (&self.model, &sample.signal, self.levels);
        let code = if signal.is_wideband {
            model.wideband_factor
        } else {
            1.0
        };
        let channel = f64::from(signal.is_glonass) * model.glonass_sigma_m.powi(2);
        let variance =
            level * code * growth(signal.deficit_db, model.range_tenfold_db) + channel + floor;
        let odds = model.odds(signal.deficit_db, signal.sin_elevation);
        let [direct, reflected] =
            model.range_densities(error_m, variance, model.delay_m(signal.deficit_db));
        (
            (direct + odds * reflected) / (1.0 + odds),
            odds * reflected / direct,
        )
    }

    fn log_density(&self, sample: &Sample) -> f64 {
        let (model, [.., level, floor]) = (&self.model, self.levels);
        let (range, odds) = self.of_range(sample, sample.range_error_m);
        let rate = sample.rate_error_mps.map_or(1.0, |error| {
            let blur = (model.doppler_multipath * sample.speed_mps.min(TOWN_SPEED_MPS)).powi(2);
            let variance = (level + blur) * growth(sample.signal.deficit_db, model.rate_tenfold_db);
            // The truth's velocity is exact only at rest.
            let truth = floor * sample.speed_mps.min(1.0);
            model
                .rate_density(error, variance + truth, sample.reach, odds)
                .0
        });
        (range * rate).ln()
    }

    pub(super) fn mean_log_density(&self, samples: &[Sample]) -> f64 {
        samples
            .iter()
            .map(|sample| self.log_density(sample))
            .sum::<f64>()
            / samples.len() as f64
    }
}

/// Maximises the sum of the recordings' mean log-likelihoods, with the outer product of the
/// gradients for the Hessian (Berndt, Hall, Hall and Hausman). The constants move only if `frees_model`.
pub(super) fn maximise(
    mut fits: Vec<Fit>,
    recordings: &[&[Sample]],
    frees_model: bool,
) -> Vec<Fit> {
    let place = |recording: usize, unknown: usize| {
        unknown + usize::from(unknown >= CONSTANTS) * recording * (UNKNOWNS - CONSTANTS)
    };
    let size = place(fits.len(), CONSTANTS);
    let total = |fits: &[Fit]| {
        let each = fits
            .iter()
            .zip(recordings)
            .map(|(fit, samples)| fit.mean_log_density(samples));
        each.sum::<f64>() / fits.len() as f64
    };
    loop {
        // The damping holds an unknown that the data says nothing of.
        let (mut hessian, mut gradient) =
            (DMatrix::identity(size, size) * 1e-3, DVector::zeros(size));
        for (recording, (fit, samples)) in fits.iter().zip(recordings).enumerate() {
            let nudged: [Fit; UNKNOWNS] = std::array::from_fn(|own| {
                fit.moved(|index| {
                    DELTA * f64::from(index == own && (frees_model || own >= CONSTANTS))
                })
            });
            let (mut sum, mut squares) = (
                SVector::<f64, UNKNOWNS>::zeros(),
                [[0.0; UNKNOWNS]; UNKNOWNS],
            );
            for sample in *samples {
                let here = fit.log_density(sample);
                let slopes = nudged.map(|fit| (fit.log_density(sample) - here) / DELTA);
                sum += SVector::from(slopes);
                for (row, slope) in squares.iter_mut().zip(slopes) {
                    row.iter_mut()
                        .zip(slopes)
                        .for_each(|(cell, other)| *cell += slope * other);
                }
            }
            for (row, squares) in squares.iter().enumerate() {
                gradient[place(recording, row)] += sum[row] / samples.len() as f64;
                for (column, square) in squares.iter().enumerate() {
                    hessian[(place(recording, row), place(recording, column))] +=
                        square / samples.len() as f64;
                }
            }
        }
        let step = hessian
            .cholesky()
            .map_or(DVector::zeros(size), |factor| factor.solve(&gradient));
        let stepped = |length: f64| {
            let moved = |(recording, fit): (usize, &Fit)| {
                fit.moved(|index| length * step[place(recording, index)])
            };
            fits.iter().enumerate().map(moved).collect::<Vec<_>>()
        };
        let before = total(&fits);
        match [1.0, 0.3, 0.1]
            .into_iter()
            .map(stepped)
            .find(|fits| total(fits) > before + TOLERANCE)
        {
            Some(better) => fits = better,
            None => return fits,
        }
    }
}

#[cfg(test)]
mod tests {
    use nav_pvt::calibration::{Reach, Reduced};
    use nav_pvt::nalgebra::Vector3;

    use super::*;

    #[test]
    fn the_fit_finds_the_reflections_that_were_put_in() {
        // Quasi-random draws: the fractional parts of multiples of irrational numbers.
        let sample = |index: u32| {
            let [strength, path, delay, radius, angle] =
                [2.0_f64, 3.0, 5.0, 7.0, 11.0].map(|root| (f64::from(index) * root.sqrt()).fract());
            let (deficit_db, noise) = (
                20.0 * strength,
                (-2.0 * radius.ln()).sqrt() * (std::f64::consts::TAU * angle).cos(),
            );
            let odds = 0.02 * 10_f64.powf(deficit_db / 9.0);
            let extra_m = f64::from(path < odds / (1.0 + odds)) * 60.0 * delay / (1.0 - delay);
            Sample {
                signal: Reduced {
                    direction: Vector3::z(),
                    sin_elevation: 1.0,
                    deficit_db,
                    is_wideband: false,
                    is_glonass: false,
                    range_m: None,
                    rate_mps: None,
                },
                range_error_m: noise * 10_f64.powf(deficit_db / 40.0) + extra_m,
                rate_error_mps: None,
                speed_mps: 0.0,
                reach: Reach::default(),
            }
        };
        let samples: Vec<_> = (1..4000).map(sample).collect();
        let found = maximise(vec![Fit::START], &[&samples], true)[0].model;
        for (value, put_in) in [
            (found.nlos_delay_m, 60.0),
            (found.nlos_tenfold_db, 9.0),
            (found.nlos_odds, 0.02),
        ] {
            assert!((value / put_in - 1.0).abs() < 0.25, "{found:?}");
        }
    }
}
