//! The measurement update for a state of fixed size.

use fearless_simd::Simd;

use crate::kernels::{LogProduct, vectorized};
use crate::least_squares::Problem;
use crate::reweighting::{self, Equations, Iteration};
use crate::{
    Error, Gaussian, KnownNoise, Loss, Measurement, NoiseModel, Quadratic, Residual, Update, Vector,
};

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
        reweighting::iterate(
            &mut Posed {
                simd,
                problem: &mut self.problem,
                measurements,
            },
            &self.loss,
            &mut self.noise,
            &self.iteration,
            &mut self.outcome,
            earlier.is_some(),
        )
    }

    #[inline(always)]
    fn conclude(
        &mut self,
        simd: impl Simd,
        estimate: &mut Gaussian<N>,
        measurements: &[Measurement<N>],
    ) -> Result<(), Error> {
        self.problem.apply(simd, estimate)?; // (32), (33)
        reweighting::assess(
            &mut Posed {
                simd,
                problem: &mut self.problem,
                measurements,
            },
            &self.loss,
            &mut self.noise,
            self.iteration.reweighting,
            &mut self.outcome,
        );
        Ok(())
    }
}

/// A problem with its measurements, and the vector instructions to solve it with.
struct Posed<'a, S, const N: usize> {
    simd: S,
    problem: &'a mut Problem<N>,
    measurements: &'a [Measurement<N>],
}

impl<S: Simd, const N: usize> Equations for Posed<'_, S, N> {
    #[inline(always)]
    fn rows(&mut self) -> (&mut [f64], &[f64]) {
        (
            &mut self.problem.precisions,
            &self.problem.predicted_spreads,
        )
    }

    #[inline(always)]
    fn skew(&self, place: usize) -> f64 {
        self.measurements[place].skew
    }

    #[inline(always)]
    fn solve(&mut self, residuals: &mut [Residual]) -> Result<f64, Error> {
        self.problem.solve(self.simd, residuals)
    }

    #[inline(always)]
    fn fitted_spreads(&mut self) -> &[f64] {
        self.problem.fitted_spreads(self.simd)
    }

    #[inline(always)]
    fn prior_terms(&self) -> (f64, LogProduct) {
        (
            self.problem.prior_misfit(self.simd),
            self.problem.determinant(),
        )
    }
}
