//! The errors of ranges and rates, as fitted to recordings by `cargo xtask calibrate`.
//!
//! A satellite is received either directly or by way of a wall (NLOS). The wall lengthens the range.
//! It also turns the direction of arrival from e to e′, which changes Doppler and TDCP by
//! (e − e′) · v: little for a wall along the road, and for any other by up to twice the speed,
//! about e · v on average. So each error is a mixture.

use std::f64::consts::{LN_10, PI, TAU};

pub use super::fitted::ErrorModel;

/// The scale of gross errors, in standard deviations.
const TAIL_SIGMAS: f64 = 3.0;
/// Φ(x) is within 0.01 of the logistic function of this times x.
const PROBIT_SCALE: f64 = 1.7;

/// The factor on a variance that grows tenfold with each `tenfold_db` of `deficit_db`.
pub fn growth(deficit_db: f64, tenfold_db: f64) -> f64 {
    (deficit_db * LN_10 / tenfold_db).exp()
}

fn normal(value: f64, variance: f64) -> f64 {
    (-0.5 * value * value / variance).exp() / (TAU * variance).sqrt()
}

fn cauchy(value: f64, scale_squared: f64) -> f64 {
    scale_squared.sqrt() / (PI * (scale_squared + value * value))
}

/// What the antenna's velocity v lets a reflection do to a rate, in the rate's unit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach {
    /// (|v| cos elevation)², since upright walls turn only the level part of a direction.
    pub square: f64,
    /// e · v.
    pub towards: f64,
}

impl ErrorModel {
    /// The odds of a reflection for a signal that is `deficit_db` weaker than a strong one.
    pub fn odds(&self, deficit_db: f64, sin_elevation: f64) -> f64 {
        let slant = -self.nlos_slant_power * sin_elevation.ln();
        self.nlos_odds * (deficit_db * LN_10 / self.nlos_tenfold_db + slant).exp()
    }

    /// The median extra path of a reflection that is `deficit_db` weaker than a strong signal, m.
    pub fn delay_m(&self, deficit_db: f64) -> f64 {
        self.nlos_delay_m * growth(deficit_db, self.delay_tenfold_db)
    }

    /// The densities of a range's error on a direct and on a reflected path, 1/m. The extra path x
    /// has the density μ / (μ + x)², blurred by noise of the given `variance`.
    pub fn range_densities(&self, error_m: f64, variance: f64, delay_m: f64) -> [f64; 2] {
        let scale_m = variance.sqrt() / PROBIT_SCALE;
        // The softplus of the error takes the place of x, and its slope keeps the integral at 1.
        let fall = (-error_m.abs() / scale_m).exp();
        let extra_m = error_m.max(0.0) + scale_m * fall.ln_1p();
        let slope = if error_m > 0.0 { 1.0 } else { fall } / (1.0 + fall);
        let delayed = slope * delay_m / (delay_m + extra_m).powi(2);
        let gross = self.gross_share * cauchy(error_m, TAIL_SIGMAS * TAIL_SIGMAS * variance);
        [normal(error_m, variance), delayed].map(|own| (1.0 - self.gross_share) * own + gross)
    }

    /// The density of a rate's error, given the `odds` of a reflection. Then the mean of
    /// 1 / variance over the parts of the mixture that are centred on the true rate.
    pub fn rate_density(&self, error: f64, variance: f64, reach: Reach, odds: f64) -> (f64, f64) {
        let along_variance = variance + self.wall_along_spread.powi(2) * reach.square;
        let across_scale =
            TAIL_SIGMAS * TAIL_SIGMAS * variance + self.wall_across_spread.powi(2) * reach.square;
        let direct = (1.0 - self.gross_share) * normal(error, variance);
        let along = odds * self.wall_along_share * normal(error, along_variance);
        let across = (self.gross_share + odds * (1.0 - self.wall_along_share))
            * cauchy(error - reach.towards, across_scale);
        let total = direct + along + across;
        (
            total / (1.0 + odds),
            (direct / variance + along / along_variance) / total,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mixture_is_a_density() {
        let integral = |density: &dyn Fn(f64) -> f64, step: f64| {
            let values = (-20_000..20_000).map(|index| density(f64::from(index) * step));
            values.sum::<f64>() * step
        };
        let (model, reach) = (
            ErrorModel::FITTED,
            Reach {
                square: 36.0,
                towards: 6.0,
            },
        );
        for (path, odds) in [(0, 0.0), (1, 1e9)] {
            let range = integral(&|error| model.range_densities(error, 4.0, 30.0)[path], 0.25);
            let rate = integral(
                &|error| model.rate_density(error, 0.01, reach, odds).0,
                0.02,
            );
            assert!(
                (range - 1.0).abs() < 0.01 && (rate - 1.0).abs() < 0.01,
                "{range} {rate}"
            );
        }
    }
}
