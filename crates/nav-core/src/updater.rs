//! The measurement update: one iteration serves the plain, robust and noise-learning filters.

use core::f64::consts::TAU;

use fearless_simd::Simd;

use crate::kernels::{self, LogProduct, vectorized};
use crate::least_squares::Problem;
use crate::{
    Error, Gaussian, KnownNoise, Loss, Measurement, NoiseModel, Quadratic, Residual, Update, Vector,
};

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

/// The update half of an [`Ekf`](crate::Ekf), for those who keep the estimate themselves.
///
/// It minimises ½ (x − x⁻)ᵀ P⁻¹ (x − x⁻) + Σ share · ρ((z − h(x)) / √R) by reweighted least
/// squares, with h linearised once. Between solutions the noise model revises R. That is the
/// paper's loop of (28) to (34), of which (10) to (14) and (25) to (26) are special cases.
///
/// It does not know when time passes, so it numbers unnamed channels from 0 in every call. With
/// learnt noise, [name](Measurement::on_channel) the sensors that come in separate calls.
#[derive(Clone, Debug)]
pub struct Updater<const N: usize, L = Quadratic, V = KnownNoise> {
    pub(crate) loss: L,
    pub(crate) noise: V,
    pub(crate) iteration: Iteration,
    pub(crate) problem: Problem<N>,
    pub(crate) outcome: Update,
}

/// How much of an update to do. One that linearises again fits many times and concludes once.
#[derive(Clone, Copy)]
pub(crate) enum Stage<'a, const N: usize> {
    /// Solve for the state, and change neither the estimate nor what is known of the noise. The first
    /// weights are those at an earlier solution u, if there is one.
    Fit(Option<&'a Vector<N>>),
    /// Keep the last fit.
    Conclude,
    Both,
}

impl<const N: usize> Default for Updater<N> {
    /// The plain Kalman update.
    fn default() -> Self {
        Self::new(Quadratic, KnownNoise, Iteration::default())
    }
}

impl<const N: usize, L: Loss, V: NoiseModel> Updater<N, L, V> {
    /// From a loss, a noise model and a stopping rule.
    pub fn new(loss: L, noise: V, iteration: Iteration) -> Self {
        Self {
            loss,
            noise,
            iteration,
            problem: Problem::new(),
            outcome: Update::default(),
        }
    }

    /// The noise model.
    pub fn noise(&self) -> &V {
        &self.noise
    }

    /// The noise model, to let time pass for it.
    pub fn noise_mut(&mut self) -> &mut V {
        &mut self.noise
    }

    /// The outcome of the last update, if that succeeded.
    pub fn last_update(&self) -> &Update {
        &self.outcome
    }

    /// Updates `estimate` with `measurements` that were linearised at its mean.
    pub fn update(
        &mut self,
        estimate: &mut Gaussian<N>,
        measurements: &[Measurement<N>],
    ) -> Result<&Update, Error> {
        self.run(Stage::Both, estimate, measurements, 0)?;
        Ok(&self.outcome)
    }

    /// Does one `stage` of an update, with unnamed channels numbered from `first_place`.
    pub(crate) fn run(
        &mut self,
        stage: Stage<'_, N>,
        estimate: &mut Gaussian<N>,
        measurements: &[Measurement<N>],
        first_place: u64,
    ) -> Result<(), Error> {
        vectorized!(simd => {
            let earlier = if let Stage::Fit(earlier) = stage { earlier } else { None };
            if matches!(stage, Stage::Fit(_) | Stage::Both) {
                self.fit(simd, estimate, measurements, first_place, earlier)?;
            }
            if matches!(stage, Stage::Conclude | Stage::Both) {
                self.conclude(simd, estimate, measurements)?;
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn fit(
        &mut self,
        simd: impl Simd,
        prior: &Gaussian<N>,
        measurements: &[Measurement<N>],
        first_place: u64,
        earlier: Option<&Vector<N>>,
    ) -> Result<(), Error> {
        let residuals = &mut self.outcome.residuals;
        self.problem
            .pose(simd, prior, measurements, first_place, residuals)?;
        if let Some(&u) = earlier {
            self.problem.stand_at(u, residuals);
        }
        let learns = self.noise.learns();
        if learns {
            self.noise.begin(&mut self.outcome.residuals); // (28)
        }
        self.outcome.iterations = 0;
        self.reweight(measurements, earlier.is_some()); // (29), (30)
        loop {
            let moved = self.problem.solve(simd, &mut self.outcome.residuals)?; // (31), (32)
            self.outcome.iterations += 1;
            if learns {
                let spreads = self.problem.fitted_spreads(simd);
                self.noise.refine(&mut self.outcome.residuals, spreads); // (34), (28)
            }
            let settled = self.outcome.iterations > 1
                && moved <= self.iteration.tolerance * self.iteration.tolerance;
            if settled
                || self.outcome.iterations >= self.iteration.limit
                || !self.reweight(measurements, true)
            {
                return Ok(());
            }
        }
    }

    #[inline(always)]
    fn conclude(
        &mut self,
        simd: impl Simd,
        estimate: &mut Gaussian<N>,
        measurements: &[Measurement<N>],
    ) -> Result<(), Error> {
        self.problem.apply(simd, estimate)?; // (32), (33)
        self.assess(simd, measurements); // (44)
        if self.noise.learns() {
            self.outcome.log_likelihood += self.noise.commit();
        }
        Ok(())
    }

    /// Sets the weights ψ of (6) and the precisions 1 / R̃ = ψ / R of (11) for the next solution.
    /// Returns whether any changed.
    #[inline(always)]
    fn reweight(&mut self, measurements: &[Measurement<N>], solved: bool) -> bool {
        let predicted = self.iteration.reweighting == Reweighting::Predicted;
        // Before any solution, the prediction's own error is part of the residual and hides its side.
        let unsolved = !predicted && !solved;
        let mut changed = false;
        let rows = self
            .problem
            .precisions
            .iter_mut()
            .zip(&self.problem.predicted_spreads);
        for ((residual, given), (precision, spread)) in self
            .outcome
            .residuals
            .iter_mut()
            .zip(measurements)
            .zip(rows)
        {
            if !residual.used {
                *precision = 0.0;
                continue;
            }

            let value = if predicted {
                residual.innovation
            } else {
                residual.residual
            };
            let inverse = 1.0
                / if unsolved {
                    residual.variance
                } else {
                    variance_at(value, residual, given)
                };
            let scale = if unsolved {
                1.0 / (residual.variance + spread)
            } else {
                inverse
            };
            residual.weight = self.loss.weight(value * kernels::sqrt(scale));
            let revised = residual.share * residual.weight * inverse;
            changed |= revised != core::mem::replace(precision, revised);
        }
        changed
    }

    /// Fills in the likelihood (44), using det S = det R · det A and νᵀ S⁻¹ ν = uᵀu + rᵀ R⁻¹ r.
    #[inline(always)]
    fn assess(&mut self, simd: impl Simd, measurements: &[Measurement<N>]) {
        let predicted = self.iteration.reweighting == Reweighting::Predicted;
        let mut squares = self.problem.prior_misfit(simd);
        let mut deviance = squares;
        // Factors with one share come in runs, and a run needs only one logarithm.
        let (mut run, mut run_share) = (self.problem.determinant(), 1.0);
        let rows = self
            .outcome
            .residuals
            .iter()
            .zip(&self.problem.precisions)
            .zip(measurements);
        for ((residual, precision), given) in rows.filter(|((residual, _), _)| residual.used) {
            let square = precision * residual.residual * residual.residual;
            squares += square;
            if residual.share != run_share {
                deviance += run_share * run.ln();
                (run, run_share) = (LogProduct::ONE, residual.share);
            }
            // At full weight a loss is quadratic.
            if residual.weight == 1.0 {
                deviance += square;
                run.multiply(TAU * residual.variance);
            } else if predicted {
                deviance += square;
                run.multiply(TAU * residual.variance / residual.weight.max(SMALLEST_WEIGHT));
            } else {
                let sigma = kernels::sqrt(variance_at(residual.residual, residual, given));
                deviance += 2.0 * residual.share * self.loss.cost(residual.residual / sigma);
                run.multiply(TAU * residual.variance);
            }
        }
        self.outcome.normalized_innovation_squared = squares;
        self.outcome.log_likelihood = -0.5 * (deviance + run_share * run.ln());
    }
}

/// The variance on the side where `value` lies.
#[inline]
pub(crate) fn variance_at<const N: usize>(
    value: f64,
    residual: &Residual,
    given: &Measurement<N>,
) -> f64 {
    residual.variance * if value < 0.0 { given.skew } else { 1.0 }
}
