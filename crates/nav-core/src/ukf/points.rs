//! The unscented transform, as a regression on standard normal variables.
//!
//! With P = S Sᵀ, the sigma points are x and x ± γ Sⱼ, where γ² = α² (N + κ). The mean and
//! covariance that they give a function y, and its covariance with the state, are exactly those of
//!
//! y = ȳ + G u + C e, where the state is x + S u, and u and e are independent and standard normal.
//!
//! G is the slope that the points see, and C is the bend that no slope explains. In this form no
//! covariance is a difference, so none can lose its positive definiteness.

use crate::factors::Factors;
use crate::kernels::{self, vectorized};
use crate::{Error, Gaussian, Matrix};

/// Where the 2N + 1 sigma points lie, and how they are weighted: van der Merwe's α, β and κ.
///
/// The default is α = 1, β = 2 and κ = 0, which puts them √N standard deviations from the mean.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct SigmaPoints {
    alpha: f64,
    beta: f64,
    kappa: f64,
}

impl SigmaPoints {
    /// Arasaratnam and Haykin's cubature rule: 2N points of equal weight.
    pub const CUBATURE: Self = Self::scaled(1.0, 0.0, 0.0);

    /// Points α √(N + κ) standard deviations from the mean. β = 2 suits a normal distribution. A
    /// small α keeps the points within a model's domain, and costs about 1 / α² in rounding.
    pub const fn scaled(alpha: f64, beta: f64, kappa: f64) -> Self {
        Self { alpha, beta, kappa }
    }

    /// The rule for `N` states, unless it could give a covariance that is not positive.
    pub(super) fn rule<const N: usize>(self) -> Result<Rule<N>, Error> {
        let (count, squared) = (N as f64, self.alpha * self.alpha);
        let reach_squared = squared * (count + self.kappa);
        Error::require_positive("α² (N + κ) of the sigma points", reach_squared)?;
        let excess = squared * self.kappa + count * self.beta;
        if !(excess >= 0.0 && excess.is_finite()) {
            let name = "α² κ + N β of the sigma points";
            return Err(Error::out_of_range(name, "zero or more", excess));
        }
        Ok(Rule {
            reach: kernels::sqrt(reach_squared),
            coupling: (kernels::sqrt(excess / reach_squared) - 1.0) / count,
        })
    }
}

impl Default for SigmaPoints {
    fn default() -> Self {
        Self::scaled(1.0, 2.0, 0.0)
    }
}

/// For one number: its row of C, then its row of G.
pub(super) type Row<const N: usize> = [[f64; N]; 2];

#[derive(Clone, Copy, Debug)]
pub(super) struct Rule<const N: usize> {
    /// γ.
    pub(super) reach: f64,
    /// t, such that (I + t 1 1ᵀ)² = I + (β − α²) / γ² · 1 1ᵀ.
    coupling: f64,
}

impl<const N: usize> Rule<N> {
    /// Takes y(x + γ Sⱼ) − y(x) and y(x − γ Sⱼ) − y(x) in `row`, and turns it into the rows of C
    /// and G. Returns ȳ − y(x).
    ///
    /// With dⱼ the mean of the two changes, that is Σ d / γ², and Cⱼ is (dⱼ + t Σ d) / γ.
    pub(super) fn regress(self, row: &mut Row<N>) -> f64 {
        let ([ahead, behind], scale) = (*row, 0.5 / self.reach);
        let sum: f64 = row.as_flattened().iter().sum();
        for j in 0..N {
            row[0][j] = (ahead[j] + behind[j] + self.coupling * sum) * scale;
            row[1][j] = (ahead[j] - behind[j]) * scale;
        }
        sum * scale / self.reach
    }
}

/// S, lower triangular.
pub(super) fn root<const N: usize>(estimate: &Gaussian<N>) -> Result<Matrix<N>, Error> {
    let mut factors = Factors::IDENTITY;
    vectorized!(simd => {
        factors.factor(simd, &estimate.covariance)?;
        Ok(factors.root(simd))
    })
}
