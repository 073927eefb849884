//! The normal equations: the part of an update that depends on neither loss nor noise model.

use super::algebra::{Cholesky, quadratic_form};
use super::estimate::{Estimate, dot};
use super::measurements::Measurements;
use crate::{Error, Residual};

#[derive(Clone, Debug, Default)]
pub(super) struct NormalEquations {
    size: usize,
    /// Of P⁺⁻¹, as of the last solution.
    cholesky: Cholesky,
    /// P⁻¹.
    prior_information: Vec<f64>,
    prior_log_determinant: f64,
    /// P⁺, if `is_inverted`.
    posterior: Vec<f64>,
    is_inverted: bool,
    /// x⁺ − x, and its next change.
    correction: Vec<f64>,
    step: Vec<f64>,
    /// For each measurement: wᵢ for the next solution and of the last one.
    pub(super) precisions: Vec<f64>,
    solved_with: Vec<f64>,
    /// For each measurement, the variance of h(x) before or after the update.
    pub(super) spreads: Vec<f64>,
}

impl NormalEquations {
    pub(super) fn pose(
        &mut self,
        prior: &Estimate,
        measurements: &Measurements,
        residuals: &mut Vec<Residual>,
    ) -> Result<(), Error> {
        self.size = prior.mean.len();
        if let Some(term) = measurements.terms.iter().find(|term| term.0 >= self.size) {
            Error::require_size("states", term.0.saturating_add(1), self.size)?;
        }
        self.cholesky
            .factor(&prior.covariance, self.size, &mut |_| {})?;
        self.cholesky.invert(&mut self.prior_information);
        self.prior_log_determinant = self.cholesky.log_determinant();
        self.precisions.clear();
        self.precisions.resize(measurements.rows.len(), 0.0);
        self.spreads.clear();
        residuals.clear();
        for row in &measurements.rows {
            let used = measurements.is_usable(row);
            let jacobian = measurements.jacobian(row);
            self.spreads
                .push(spread(&prior.covariance, self.size, jacobian).max(0.0));
            residuals.push(Residual {
                channel: row.noise.channel,
                innovation: row.innovation,
                residual: row.innovation,
                variance: row.noise.variance,
                weight: if used { 1.0 } else { 0.0 },
                share: row.noise.share,
                used,
            });
        }
        Ok(())
    }

    /// Solves with the `precisions`, and sets the residuals.
    pub(super) fn solve(
        &mut self,
        measurements: &Measurements,
        residuals: &mut [Residual],
    ) -> Result<(), Error> {
        self.solved_with.clone_from(&self.precisions);
        self.is_inverted = false;
        self.correction.clear();
        self.correction.resize(self.size, 0.0);
        let mut add_measurements = |information: &mut [f64]| {
            for (row, &precision) in measurements.rows.iter().zip(&self.precisions) {
                if precision > 0.0 {
                    let jacobian = measurements.jacobian(row);
                    add_lower_outer(information, self.size, jacobian, precision);
                    add_scaled(&mut self.correction, jacobian, precision * row.innovation);
                }
            }
        };
        self.cholesky
            .factor(&self.prior_information, self.size, &mut add_measurements)?;
        self.cholesky.solve(&mut self.correction);
        self.step.clear();
        self.set_residuals(measurements, residuals);
        Ok(())
    }

    /// Makes the move that [`next_move`](Self::next_move) has found since the last solution, if any.
    pub(super) fn take_step(&mut self, measurements: &Measurements, residuals: &mut [Residual]) {
        for (correction, step) in self.correction.iter_mut().zip(self.step.drain(..)) {
            *correction += step;
        }
        self.set_residuals(measurements, residuals);
    }

    fn set_residuals(&self, measurements: &Measurements, residuals: &mut [Residual]) {
        for (row, fit) in measurements.rows.iter().zip(residuals) {
            if fit.used {
                fit.residual = row.innovation - dot(measurements.jacobian(row), &self.correction);
            }
        }
    }

    /// The squared distance by which another solution would move the fitted measurements, in their
    /// own noise. To first order the state moves by P⁺ Σ Δwᵢ rᵢ hᵢ, which needs no new factor.
    pub(super) fn next_move(&mut self, measurements: &Measurements, residuals: &[Residual]) -> f64 {
        let weighted = || {
            let rows = measurements.rows.iter().zip(residuals).enumerate();
            rows.filter(|(_, (_, fit))| fit.used)
                .map(|(place, (row, fit))| (place, measurements.jacobian(row), fit.residual))
        };
        self.step.clear();
        self.step.resize(self.size, 0.0);
        for (place, jacobian, residual) in weighted() {
            let change = self.precisions[place] - self.solved_with[place];
            add_scaled(&mut self.step, jacobian, change * residual);
        }
        self.cholesky.solve(&mut self.step);
        weighted()
            .map(|(place, jacobian, _)| self.precisions[place] * dot(jacobian, &self.step).powi(2))
            .sum()
    }

    /// Sets the `spreads` to those after the update.
    pub(super) fn fit_spreads(&mut self, measurements: &Measurements) {
        self.invert();
        for (row, fitted) in measurements.rows.iter().zip(&mut self.spreads) {
            *fitted = spread(&self.posterior, self.size, measurements.jacobian(row)).max(0.0);
        }
    }

    fn invert(&mut self) {
        if !std::mem::replace(&mut self.is_inverted, true) {
            self.cholesky.invert(&mut self.posterior);
        }
    }

    pub(super) fn apply(&mut self, estimate: &mut Estimate) -> Result<(), Error> {
        self.invert();
        let moved = estimate.mean.iter().zip(&self.correction);
        let variances = self.posterior.iter().step_by(self.size + 1).copied();
        let mut outcome = moved.map(|(mean, step)| mean + step).chain(variances);
        if !outcome.all(f64::is_finite) {
            return Err(Error::NotFinite);
        }
        for (mean, step) in estimate.mean.iter_mut().zip(&self.correction) {
            *mean += step;
        }
        std::mem::swap(&mut estimate.covariance, &mut self.posterior);
        Ok(())
    }

    /// (x⁺ − x)ᵀ P⁻¹ (x⁺ − x).
    pub(super) fn prior_misfit(&self) -> f64 {
        quadratic_form(&self.prior_information, &self.correction)
    }

    /// ln (det P / det P⁺).
    pub(super) fn log_determinant_ratio(&self) -> f64 {
        self.prior_log_determinant + self.cholesky.log_determinant()
    }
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

/// hᵀ M h from the lower triangle, for the same kind of h.
fn spread(matrix: &[f64], size: usize, jacobian: &[(usize, f64)]) -> f64 {
    let term = |(place, &(column, slope)): (usize, &(usize, f64))| {
        let entries = &matrix[column * size..][..size];
        slope * (slope * entries[column] + 2.0 * dot(&jacobian[place + 1..], entries))
    };
    jacobian.iter().enumerate().map(term).sum()
}
