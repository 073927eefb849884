//! The update in information form, whose cost is cubic in the number of states.

use super::algebra::{Cholesky, quadratic_form};
use super::estimate::{Estimate, dot, spread};
use super::measurements::Measurements;
use crate::kernels::LogProduct;
use crate::{Error, Residual};

/// One way to solve for the state, given each measurement's precision wᵢ.
pub(super) trait Form {
    fn pose(
        &mut self,
        prior: &Estimate,
        rows: &Measurements,
        fits: &[Residual],
    ) -> Result<(), Error>;
    /// Solves, and gives each measurement's hᵀ (x⁺ − x).
    fn solve(
        &mut self,
        rows: &Measurements,
        precisions: &[f64],
        fitted: &mut [f64],
    ) -> Result<(), Error>;
    /// Gives each one's hᵀ P⁺ h.
    fn fit_spreads(&mut self, rows: &Measurements, spreads: &mut [f64]);
    /// (x⁺ − x)ᵀ P⁻¹ (x⁺ − x), and det P / det P⁺.
    fn prior_terms(&self) -> (f64, LogProduct);
    /// Leaves the `estimate` as it was if it fails.
    fn apply(&mut self, estimate: &mut Estimate) -> Result<(), Error>;
}

/// P⁺ = (P⁻¹ + Σ wᵢ hᵢ hᵢᵀ)⁻¹ and x⁺ = x + P⁺ Σ wᵢ νᵢ hᵢ.
#[derive(Clone, Debug, Default)]
pub(super) struct InformationForm {
    size: usize,
    /// Of P⁺⁻¹, as of the last solution.
    cholesky: Cholesky,
    /// P⁻¹ and det P.
    prior_information: Vec<f64>,
    prior_determinant: Option<LogProduct>,
    /// P⁺, if `is_inverted`.
    posterior: Vec<f64>,
    is_inverted: bool,
    /// x⁺ − x.
    correction: Vec<f64>,
}

impl InformationForm {
    fn invert(&mut self) {
        if !std::mem::replace(&mut self.is_inverted, true) {
            self.cholesky.invert(&mut self.posterior);
        }
    }
}

impl Form for InformationForm {
    fn pose(&mut self, prior: &Estimate, _: &Measurements, _: &[Residual]) -> Result<(), Error> {
        self.size = prior.mean.len();
        self.cholesky
            .factor(&prior.covariance, self.size, &mut |_| {})?;
        self.cholesky.invert(&mut self.prior_information);
        self.prior_determinant = Some(self.cholesky.determinant_times(LogProduct::ONE));
        Ok(())
    }

    fn solve(
        &mut self,
        rows: &Measurements,
        precisions: &[f64],
        fitted: &mut [f64],
    ) -> Result<(), Error> {
        self.is_inverted = false;
        self.correction.clear();
        self.correction.resize(self.size, 0.0);
        let mut add_measurements = |information: &mut [f64]| {
            for (row, &precision) in rows.rows.iter().zip(precisions) {
                if precision > 0.0 {
                    let jacobian = rows.jacobian(row);
                    add_lower_outer(information, self.size, jacobian, precision);
                    add_scaled(&mut self.correction, jacobian, precision * row.innovation);
                }
            }
        };
        self.cholesky
            .factor(&self.prior_information, self.size, &mut add_measurements)?;
        self.cholesky.solve(&mut self.correction);
        for (value, jacobian) in fitted.iter_mut().zip(rows.jacobians()) {
            *value = dot(jacobian, &self.correction);
        }
        Ok(())
    }

    fn fit_spreads(&mut self, rows: &Measurements, spreads: &mut [f64]) {
        self.invert();
        for (value, jacobian) in spreads.iter_mut().zip(rows.jacobians()) {
            *value = spread(&self.posterior, self.size, jacobian);
        }
    }

    fn prior_terms(&self) -> (f64, LogProduct) {
        let prior = self.prior_determinant.unwrap_or(LogProduct::ONE);
        (
            quadratic_form(&self.prior_information, &self.correction),
            self.cholesky.determinant_times(prior),
        )
    }

    fn apply(&mut self, estimate: &mut Estimate) -> Result<(), Error> {
        self.invert();
        let variances = self.posterior.iter().step_by(self.size + 1).copied();
        correct(estimate, &self.correction, variances)?;
        std::mem::swap(&mut estimate.covariance, &mut self.posterior);
        Ok(())
    }
}

/// Adds the `correction` to the mean, unless that or one of the `checked` values is not finite.
pub(super) fn correct(
    estimate: &mut Estimate,
    correction: &[f64],
    checked: impl Iterator<Item = f64>,
) -> Result<(), Error> {
    let moved = estimate.mean.iter().zip(correction);
    if !moved
        .map(|(mean, step)| mean + step)
        .chain(checked)
        .all(f64::is_finite)
    {
        return Err(Error::NotFinite);
    }
    for (mean, step) in estimate.mean.iter_mut().zip(correction) {
        *mean += step;
    }
    Ok(())
}

/// v ← v + scale · h.
fn add_scaled(vector: &mut [f64], jacobian: &[(usize, f64)], scale: f64) {
    for &(state, slope) in jacobian {
        vector[state] += scale * slope;
    }
}

/// M ← M + scale · h hᵀ in the lower triangle, for an h that names each state once, in order.
fn add_lower_outer(matrix: &mut [f64], size: usize, jacobian: &[(usize, f64)], scale: f64) {
    for (place, &(column, slope)) in jacobian.iter().enumerate() {
        add_scaled(
            &mut matrix[column * size..][..size],
            &jacobian[place..],
            scale * slope,
        );
    }
}
