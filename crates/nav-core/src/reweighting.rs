//! The one loop over robust weights and learnt noise, for states of fixed and of changing size.

use core::f64::consts::TAU;

use crate::kernels::{self, LogProduct};
use crate::{Error, Loss, NoiseModel, Residual, Update};

/// Keeps the variance R / ψ of an ignored measurement finite in the likelihood.
const SMALLEST_WEIGHT: f64 = 1e-12;

/// The residual from which a robust weight is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Reweighting {
    /// (z − h(x⁺)) / √R, iterated, which minimises the loss. The log-likelihood is the Laplace
    /// approximation of the loss's density, without its normalising constant.
    #[default]
    Updated,
    /// (z − h(x⁻)) / √R, as in Jwo and Chang's equation (10). It needs no iteration, but after a
    /// poor prediction every measurement looks like an outlier. The log-likelihood is the normal
    /// one with R divided by the weight.
    Predicted,
}

/// How an update iterates over weights and learnt noise, and when it stops.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default)
)]
#[non_exhaustive]
pub struct Iteration {
    /// Which residual sets a weight.
    pub reweighting: Reweighting,
    /// The most solutions for the state in one update. At least one is made. The default is 20.
    pub limit: usize,
    /// Stop once an iteration moves the fitted measurements by less than this many standard
    /// deviations, all together. The default is 0.01.
    pub tolerance: f64,
}

impl Iteration {
    /// The paper's: weights from the predicted residual, (10) and (29). It gives no stopping rule,
    /// so that is the default one.
    pub const PRINTED: Self = Self::new(Reweighting::Predicted, 20, 0.01);

    /// From the three settings.
    pub const fn new(reweighting: Reweighting, limit: usize, tolerance: f64) -> Self {
        Self {
            reweighting,
            limit,
            tolerance,
        }
    }
}

impl Default for Iteration {
    fn default() -> Self {
        Self::new(Reweighting::Updated, 20, 0.01)
    }
}

/// A weighted least-squares problem with a prior: the part of an update that depends on neither
/// loss nor noise model.
pub(crate) trait Equations {
    /// Each row's precision w for the next solution, and its hᵀ P h before the update.
    fn rows(&mut self) -> (&mut [f64], &[f64]);
    /// The factor on a row's variance where its noise is negative.
    fn skew(&self, place: usize) -> f64;
    /// Solves, and sets the residuals. Returns Σ w Δr² since the last solution.
    fn solve(&mut self, residuals: &mut [Residual]) -> Result<f64, Error>;
    /// Each row's hᵀ P⁺ h.
    fn fitted_spreads(&mut self) -> &[f64];
    /// (x⁺ − x)ᵀ P⁻¹ (x⁺ − x), and det P / det P⁺.
    fn prior_terms(&self) -> (f64, LogProduct);
}

/// Solves until the weights and the noise settle. `solved` says that the residuals are already
/// those of a solution.
#[inline(always)]
pub(crate) fn iterate(
    equations: &mut impl Equations,
    loss: &impl Loss,
    noise: &mut impl NoiseModel,
    iteration: &Iteration,
    outcome: &mut Update,
    solved: bool,
) -> Result<(), Error> {
    let (residuals, learns) = (&mut outcome.residuals[..], noise.learns());
    if learns {
        noise.begin(residuals); // (28)
    }
    outcome.iterations = 0;
    reweight(equations, loss, iteration.reweighting, residuals, solved); // (29), (30)
    loop {
        let moved = equations.solve(residuals)?; // (31), (32)
        outcome.iterations += 1;
        if learns {
            noise.refine(residuals, equations.fitted_spreads()); // (34), (28)
        }
        let settled = outcome.iterations > 1 && moved <= iteration.tolerance * iteration.tolerance;
        if settled
            || outcome.iterations >= iteration.limit
            || !reweight(equations, loss, iteration.reweighting, residuals, true)
        {
            return Ok(());
        }
    }
}

/// Sets the weights ψ of (6) and the precisions 1 / R̃ = ψ / R of (11) for the next solution.
/// Returns whether any changed.
#[inline(always)]
fn reweight(
    equations: &mut impl Equations,
    loss: &impl Loss,
    reweighting: Reweighting,
    residuals: &mut [Residual],
    solved: bool,
) -> bool {
    let predicted = reweighting == Reweighting::Predicted;
    // Before any solution, the prediction's own error is part of the residual and hides its side.
    let unsolved = !predicted && !solved;
    let mut changed = false;
    for (place, fit) in residuals.iter_mut().enumerate() {
        let skew = equations.skew(place);
        let (precisions, spreads) = equations.rows();
        if !fit.used {
            precisions[place] = 0.0;
            continue;
        }
        let value = if predicted {
            fit.innovation
        } else {
            fit.residual
        };
        let (inverse, scale) = if unsolved {
            (1.0 / fit.variance, 1.0 / (fit.variance + spreads[place]))
        } else {
            let inverse = 1.0 / variance_at(value, fit, skew);
            (inverse, inverse)
        };
        fit.weight = loss.weight(value * kernels::sqrt(scale));
        let revised = fit.share * fit.weight * inverse;
        changed |= revised != core::mem::replace(&mut precisions[place], revised);
    }
    changed
}

/// Keeps the learnt noise, and fills in the likelihood (44) by det S = det R · det P / det P⁺ and
/// νᵀ S⁻¹ ν = (x⁺ − x)ᵀ P⁻¹ (x⁺ − x) + rᵀ R⁻¹ r.
#[inline(always)]
pub(crate) fn assess(
    equations: &mut impl Equations,
    loss: &impl Loss,
    noise: &mut impl NoiseModel,
    reweighting: Reweighting,
    outcome: &mut Update,
) {
    // Factors with one share come in runs, and a run needs only one logarithm.
    let (mut squares, mut run) = equations.prior_terms();
    let (mut deviance, mut run_share) = (squares, 1.0);
    let fits = outcome.residuals.iter().enumerate();
    for (place, fit) in fits.filter(|(_, fit)| fit.used) {
        let square = equations.rows().0[place] * fit.residual * fit.residual;
        squares += square;
        if fit.share != run_share {
            deviance += run_share * run.ln();
            (run, run_share) = (LogProduct::ONE, fit.share);
        }
        // At full weight a loss is quadratic.
        if fit.weight == 1.0 {
            deviance += square;
            run.multiply(TAU * fit.variance);
        } else if reweighting == Reweighting::Predicted {
            deviance += square;
            run.multiply(TAU * fit.variance / fit.weight.max(SMALLEST_WEIGHT));
        } else {
            let sigma = kernels::sqrt(variance_at(fit.residual, fit, equations.skew(place)));
            deviance += 2.0 * fit.share * loss.cost(fit.residual / sigma);
            run.multiply(TAU * fit.variance);
        }
    }
    outcome.normalized_innovation_squared = squares;
    outcome.log_likelihood = -0.5 * (deviance + run_share * run.ln());
    if noise.learns() {
        outcome.log_likelihood += noise.commit();
    }
}

/// The variance on the side where `value` lies.
#[inline]
pub(crate) fn variance_at(value: f64, fit: &Residual, skew: f64) -> f64 {
    fit.variance * if value < 0.0 { skew } else { 1.0 }
}
