//! The robust update of a state of changing size.

use super::equations::{Form, InformationForm};
use super::estimate::{Estimate, spread};
use super::gain::GainForm;
use super::measurements::Measurements;
use crate::kernels::LogProduct;
use crate::reweighting::{self, Equations};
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
/// It also serves [`keyed::States::update`](crate::keyed::States::update).
#[derive(Clone, Debug)]
pub struct Updater<L = Quadratic, V = KnownNoise> {
    weighting: Weighting<L, V>,
    information: InformationForm,
    gain: GainForm,
}

/// What both forms of the update have in common.
#[derive(Clone, Debug)]
struct Weighting<L, V> {
    loss: L,
    noise: V,
    iteration: Iteration,
    columns: Columns,
    outcome: Update,
}

/// For each measurement: wᵢ, hᵀ (x⁺ − x), hᵀ P h and hᵀ P⁺ h.
#[derive(Clone, Debug, Default)]
struct Columns {
    precisions: Vec<f64>,
    fitted: Vec<f64>,
    predicted_spreads: Vec<f64>,
    fitted_spreads: Vec<f64>,
}

impl<L: Loss, V: NoiseModel> Updater<L, V> {
    /// From a loss, a noise model and a stopping rule.
    pub fn new(loss: L, noise: V, iteration: Iteration) -> Self {
        Self {
            weighting: Weighting {
                loss,
                noise,
                iteration,
                columns: Columns::default(),
                outcome: Update::default(),
            },
            information: InformationForm::default(),
            gain: GainForm::default(),
        }
    }

    /// The noise model, to let time pass for it.
    pub fn noise_mut(&mut self) -> &mut V {
        &mut self.weighting.noise
    }

    /// Updates `estimate` with `measurements` that were linearised at its mean.
    pub fn update(
        &mut self,
        estimate: &mut Estimate,
        measurements: &Measurements,
    ) -> Result<&Update, Error> {
        self.weighting
            .update(&mut self.information, estimate, measurements)
    }

    /// The same in Kalman's gain form.
    pub(crate) fn update_by_gain(
        &mut self,
        estimate: &mut Estimate,
        measurements: &Measurements,
    ) -> Result<&Update, Error> {
        self.weighting
            .update(&mut self.gain, estimate, measurements)
    }
}

impl<L: Loss, V: NoiseModel> Weighting<L, V> {
    fn update(
        &mut self,
        form: &mut dyn Form,
        estimate: &mut Estimate,
        rows: &Measurements,
    ) -> Result<&Update, Error> {
        let Self {
            loss,
            noise,
            iteration,
            columns,
            outcome,
        } = self;
        rows.pose(estimate.mean.len(), &mut outcome.residuals)?;
        form.pose(estimate, rows, &outcome.residuals)?;
        columns.pose(estimate, rows);
        let mut posed = Posed {
            form,
            rows,
            columns,
        };
        reweighting::iterate(&mut posed, loss, noise, iteration, outcome, false)?;
        posed.form.apply(estimate)?;
        reweighting::assess(&mut posed, loss, noise, Reweighting::Updated, outcome);
        Ok(outcome)
    }
}

impl Columns {
    fn pose(&mut self, prior: &Estimate, rows: &Measurements) {
        for column in [
            &mut self.precisions,
            &mut self.fitted,
            &mut self.fitted_spreads,
        ] {
            column.resize(rows.rows.len(), 0.0);
        }
        let predicted = |jacobian| spread(&prior.covariance, prior.mean.len(), jacobian);
        self.predicted_spreads.clear();
        self.predicted_spreads
            .extend(rows.jacobians().map(predicted));
    }
}

struct Posed<'a> {
    form: &'a mut dyn Form,
    rows: &'a Measurements,
    columns: &'a mut Columns,
}

impl Equations for Posed<'_> {
    fn rows(&mut self) -> (&mut [f64], &[f64]) {
        (
            &mut self.columns.precisions,
            &self.columns.predicted_spreads,
        )
    }

    fn skew(&self, place: usize) -> f64 {
        self.rows.rows[place].noise.skew
    }

    fn solve(&mut self, residuals: &mut [Residual]) -> Result<f64, Error> {
        let Columns {
            precisions, fitted, ..
        } = &mut *self.columns;
        self.form.solve(self.rows, precisions, fitted)?;
        let mut moved = 0.0;
        for (place, fit) in residuals.iter_mut().enumerate().filter(|(_, fit)| fit.used) {
            let residual = fit.innovation - fitted[place];
            moved += precisions[place] * (residual - fit.residual).powi(2);
            fit.residual = residual;
        }
        Ok(moved)
    }

    fn fitted_spreads(&mut self) -> &[f64] {
        self.form
            .fit_spreads(self.rows, &mut self.columns.fitted_spreads);
        &self.columns.fitted_spreads
    }

    fn prior_terms(&self) -> (f64, LogProduct) {
        self.form.prior_terms()
    }
}
