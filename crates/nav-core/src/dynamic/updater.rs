//! The robust update in information form.

use std::f64::consts::TAU;

use super::algebra::{Inverse, multiply};
use super::estimate::{Estimate, add_outer, dot, spread};
use super::measurements::{Measurements, Noise};
use crate::{
    Error, Iteration, KnownNoise, Loss, NoiseModel, Quadratic, Residual, Reweighting, Update,
};

/// Updates an [`Estimate`], as [`crate::Updater`] does one of fixed size.
///
/// With wᵢ = share · ψ / R, each iteration solves
///
/// P⁺ = (P⁻¹ + Σ wᵢ hᵢ hᵢᵀ)⁻¹ and x⁺ = x + P⁺ Σ wᵢ νᵢ hᵢ.
///
/// So P must be positive definite: a state that is known exactly does not belong in it. The
/// log-likelihood is always the one of [`Reweighting::Updated`].
#[derive(Clone, Debug)]
pub struct Updater<L = Quadratic, V = KnownNoise> {
    loss: L,
    noise: V,
    iteration: Iteration,
    equations: NormalEquations,
    outcome: Update,
}

impl<L: Loss, V: NoiseModel> Updater<L, V> {
    /// From a loss, a noise model and a stopping rule.
    pub fn new(loss: L, noise: V, iteration: Iteration) -> Self {
        Self {
            loss,
            noise,
            iteration,
            equations: NormalEquations::default(),
            outcome: Update::default(),
        }
    }

    /// The noise model, to let time pass for it.
    pub fn noise_mut(&mut self) -> &mut V {
        &mut self.noise
    }

    /// Updates `estimate` with `measurements` that were linearised at its mean.
    pub fn update(
        &mut self,
        estimate: &mut Estimate,
        measurements: &Measurements,
    ) -> Result<&Update, Error> {
        let learns = self.noise.learns();
        self.equations
            .pose(estimate, measurements, &mut self.outcome.residuals)?;
        if learns {
            self.noise.begin(&mut self.outcome.residuals);
        }
        self.outcome.iterations = 0;
        self.reweight(measurements);
        loop {
            let residuals = &mut self.outcome.residuals;
            let moved = self.equations.solve(measurements, residuals)?;
            self.outcome.iterations += 1;
            if learns {
                self.equations.fit_spreads(measurements);
                self.noise.refine(residuals, &self.equations.spreads);
            }
            let settled = self.outcome.iterations > 1 && moved <= self.iteration.tolerance.powi(2);
            if settled
                || self.outcome.iterations >= self.iteration.limit
                || !self.reweight(measurements)
            {
                break;
            }
        }
        self.equations.apply(estimate)?;
        self.assess(measurements);
        if learns {
            self.outcome.log_likelihood += self.noise.commit();
        }
        Ok(&self.outcome)
    }

    /// Sets the weights and precisions for the next solution. Returns whether any changed.
    fn reweight(&mut self, measurements: &Measurements) -> bool {
        let predicted = self.iteration.reweighting == Reweighting::Predicted;
        let unsolved = !predicted && self.outcome.iterations == 0;
        let mut changed = false;
        for (place, fit) in self.outcome.residuals.iter_mut().enumerate() {
            if !fit.used {
                continue;
            }
            let value = if predicted {
                fit.innovation
            } else {
                fit.residual
            };
            // Before any solution, the prediction's own error is part of the residual.
            let (variance, spread) = if unsolved {
                (fit.variance, self.equations.spreads[place])
            } else {
                (
                    variance_at(value, fit, &measurements.rows[place].noise),
                    0.0,
                )
            };
            fit.weight = self.loss.weight(value / (variance + spread).sqrt());
            let precision = fit.share * fit.weight / variance;
            changed |= precision != self.equations.precisions[place];
            self.equations.precisions[place] = precision;
        }
        changed
    }

    /// Fills in the likelihood, using det S = det R · det P / det P⁺.
    fn assess(&mut self, measurements: &Measurements) {
        let mut squares = self.equations.prior_misfit();
        let mut deviance = squares + self.equations.log_determinant_ratio();
        let fits = self
            .outcome
            .residuals
            .iter()
            .zip(&self.equations.precisions);
        for ((fit, precision), row) in fits.zip(&measurements.rows) {
            if fit.used {
                let sigma = variance_at(fit.residual, fit, &row.noise).sqrt();
                let cost = self.loss.cost(fit.residual / sigma);
                squares += precision * fit.residual * fit.residual;
                deviance += fit.share * (2.0 * cost + (TAU * fit.variance).ln());
            }
        }
        self.outcome.normalized_innovation_squared = squares;
        self.outcome.log_likelihood = -0.5 * deviance;
    }
}

fn variance_at(value: f64, fit: &Residual, noise: &Noise) -> f64 {
    fit.variance * if value < 0.0 { noise.skew } else { 1.0 }
}

/// The part of an update that depends on neither the loss nor the noise model.
#[derive(Clone, Debug, Default)]
struct NormalEquations {
    size: usize,
    inverse: Inverse,
    prior_information: Vec<f64>,
    prior_log_determinant: f64,
    /// P⁺⁻¹ while it is summed, then P⁺.
    posterior: Vec<f64>,
    pull: Vec<f64>,
    correction: Vec<f64>,
    /// For each measurement: wᵢ, and the variance of h(x) before or after the update.
    precisions: Vec<f64>,
    spreads: Vec<f64>,
}

impl NormalEquations {
    fn pose(
        &mut self,
        prior: &Estimate,
        measurements: &Measurements,
        residuals: &mut Vec<Residual>,
    ) -> Result<(), Error> {
        self.size = prior.mean.len();
        if let Some(term) = measurements.terms.iter().find(|term| term.0 >= self.size) {
            Error::require_size("states", term.0.saturating_add(1), self.size)?;
        }
        self.inverse.factor(&prior.covariance, self.size)?;
        self.inverse.write(&mut self.prior_information);
        self.prior_log_determinant = self.inverse.log_determinant();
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

    /// Returns the squared distance by which the fitted measurements moved, in their own noise.
    fn solve(
        &mut self,
        measurements: &Measurements,
        residuals: &mut [Residual],
    ) -> Result<f64, Error> {
        self.posterior.clone_from(&self.prior_information);
        self.pull.clear();
        self.pull.resize(self.size, 0.0);
        for (row, &precision) in measurements.rows.iter().zip(&self.precisions) {
            if precision > 0.0 {
                let jacobian = measurements.jacobian(row);
                add_outer(&mut self.posterior, self.size, jacobian, precision);
                for &(state, slope) in jacobian {
                    self.pull[state] += precision * row.innovation * slope;
                }
            }
        }
        self.inverse.factor(&self.posterior, self.size)?;
        self.inverse.write(&mut self.posterior);
        multiply(&self.posterior, &self.pull, &mut self.correction);

        let mut moved = 0.0;
        let rows = measurements.rows.iter().zip(&self.precisions);
        for ((row, precision), fit) in rows.zip(residuals).filter(|(_, fit)| fit.used) {
            let residual = row.innovation - dot(measurements.jacobian(row), &self.correction);
            moved += precision * (residual - fit.residual).powi(2);
            fit.residual = residual;
        }
        Ok(moved)
    }

    fn fit_spreads(&mut self, measurements: &Measurements) {
        for (row, fitted) in measurements.rows.iter().zip(&mut self.spreads) {
            *fitted = spread(&self.posterior, self.size, measurements.jacobian(row)).max(0.0);
        }
    }

    fn apply(&mut self, estimate: &mut Estimate) -> Result<(), Error> {
        // Every entry of the covariance has gone into the correction.
        let moved = estimate.mean.iter().zip(&self.correction);
        if !moved.map(|(mean, step)| mean + step).all(f64::is_finite) {
            return Err(Error::NotFinite);
        }
        for (mean, step) in estimate.mean.iter_mut().zip(&self.correction) {
            *mean += step;
        }
        std::mem::swap(&mut estimate.covariance, &mut self.posterior);
        Ok(())
    }

    /// (x⁺ − x)ᵀ P⁻¹ (x⁺ − x).
    fn prior_misfit(&mut self) -> f64 {
        multiply(&self.prior_information, &self.correction, &mut self.pull);
        let terms = self.pull.iter().zip(&self.correction);
        terms.map(|(pull, step)| pull * step).sum()
    }

    /// ln (det P / det P⁺).
    fn log_determinant_ratio(&self) -> f64 {
        self.prior_log_determinant + self.inverse.log_determinant()
    }
}
