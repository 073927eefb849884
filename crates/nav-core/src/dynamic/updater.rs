//! The robust update in information form.

use std::f64::consts::TAU;

use super::equations::NormalEquations;
use super::estimate::Estimate;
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
///
/// A solution is costly here, so the last one, which moves by less than the tolerance, keeps the P⁺
/// of the one before.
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
            self.equations.solve(measurements, residuals)?;
            self.outcome.iterations += 1;
            let is_last = self.outcome.iterations >= self.iteration.limit;
            // The noise model needs P⁺, which costs more than a solution. So the loss goes first.
            if self.outcome.iterations == 1 && !is_last && !self.settles(measurements) {
                continue;
            }
            if learns {
                self.equations.fit_spreads(measurements);
                self.noise
                    .refine(&mut self.outcome.residuals, &self.equations.spreads);
            }
            if is_last || self.settles(measurements) {
                break;
            }
        }
        self.equations
            .take_step(measurements, &mut self.outcome.residuals);
        self.equations.apply(estimate)?;
        self.assess(measurements);
        if learns {
            self.outcome.log_likelihood += self.noise.commit();
        }
        Ok(&self.outcome)
    }

    /// Reweights, and returns whether another solution would be within the tolerance of the last.
    fn settles(&mut self, measurements: &Measurements) -> bool {
        !self.reweight(measurements)
            || self
                .equations
                .next_move(measurements, &self.outcome.residuals)
                <= self.iteration.tolerance.powi(2)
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
