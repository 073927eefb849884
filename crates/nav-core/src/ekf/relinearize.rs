//! The iterated EKF: Gauss-Newton steps around the update, halved where they overshoot.

use alloc::vec::Vec;

use crate::reweighting::variance_at;
use crate::updater::Stage;
use crate::{
    Error, Gaussian, Loss, Measurement, MeasurementModel, NoiseModel, Reweighting, Updater, Vector,
};

/// The most times that a step is halved, which leaves 10⁻¹² of it.
const HALVINGS: usize = 40;

/// Room for the work, kept so that a steady update allocates nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Relinearizer<const N: usize> {
    /// The measurements as linearised at the point that the search has reached.
    reached: Vec<Measurement<N>>,
    /// z − h(x⁻), which the outcome reports.
    innovations: Vec<f64>,
}

impl<const N: usize> Relinearizer<N> {
    /// Updates `estimate`, given the `measurements` that `model` makes at its mean.
    ///
    /// The search runs in the prior's own coordinates, x = x⁻ + S u.
    pub(super) fn update(
        &mut self,
        updater: &mut Updater<N, impl Loss, impl NoiseModel>,
        estimate: &mut Gaussian<N>,
        model: &dyn MeasurementModel<N>,
        measurements: &mut Vec<Measurement<N>>,
        first_place: u64,
    ) -> Result<(), Error> {
        self.reached.clone_from(measurements);
        self.innovations.clear();
        self.innovations
            .extend(measurements.iter().map(|given| given.innovation));
        let (mut u, mut solutions) = (Vector::zeros(), 0);
        for round in 1.. {
            let stage = Stage::Fit((round > 1).then_some(&u));
            updater.run(stage, estimate, measurements, first_place)?;
            solutions += updater.outcome.iterations;
            let problem = &updater.problem;
            let step = problem.solution - u;
            let length_squared = problem.length_squared(&step);
            if !length_squared.is_finite() {
                return Err(Error::NotFinite);
            }
            if length_squared <= updater.iteration.tolerance * updater.iteration.tolerance {
                break;
            }

            // The first step always lowers the weighted squares, even if it leaves the valley of a
            // loss that has several. Later ones must lower the loss, or they could go round in circles.
            let weighted = round == 1 || updater.iteration.reweighting == Reweighting::Predicted;
            let before = cost(updater, weighted, &u, &self.reached);
            let better = core::iter::successors(Some(step), |step| Some(step / 2.0))
                .take(HALVINGS)
                .map(|step| u + step)
                .find(|trial| {
                    self.reached.clear();
                    model.linearize(&(estimate.mean + problem.offset(trial)), &mut self.reached);
                    cost(updater, weighted, trial, &self.reached) < before
                });
            // Near the mode, rounding or a rough Jacobian may leave no better point. Far from it,
            // staying put would shrink the covariance about a mean that has learnt nothing.
            if better.is_none() && round == 1 && length_squared > 1.0 {
                return Err(Error::WrongJacobian);
            }
            u = better.unwrap_or(u);
            if better.is_none() || round >= updater.iteration.limit {
                updater.problem.stand_at(u, &mut updater.outcome.residuals);
                break;
            }

            let offset = problem.offset(&u);
            measurements.clone_from(&self.reached);
            for given in measurements.iter_mut() {
                given.innovation += given.jacobian.dot(&offset);
            }
        }
        updater.run(Stage::Conclude, estimate, measurements, first_place)?;
        updater.outcome.iterations = solutions;
        for (residual, &innovation) in updater.outcome.residuals.iter_mut().zip(&self.innovations) {
            if residual.used {
                residual.innovation = innovation;
            }
        }
        Ok(())
    }
}

/// uᵀu + Σ w (z − h(x))² with the weights of the last fit, or else with the loss in place of the
/// squares, from the `measurements` at x. It is infinite where a reading is lost, as outside the
/// domain of h.
fn cost<const N: usize>(
    updater: &Updater<N, impl Loss, impl NoiseModel>,
    weighted: bool,
    u: &Vector<N>,
    measurements: &[Measurement<N>],
) -> f64 {
    let (residuals, precisions) = (&updater.outcome.residuals, &updater.problem.precisions);
    if measurements.len() != residuals.len() {
        return f64::INFINITY;
    }
    let mut sum = u.dot(u);
    for ((given, residual), w) in measurements.iter().zip(residuals).zip(precisions) {
        let miss = given.innovation;
        sum += if !residual.used {
            0.0
        } else if !(miss + given.jacobian.sum()).is_finite() {
            f64::INFINITY
        } else if weighted {
            w * miss * miss
        } else {
            let sigma = libm::sqrt(variance_at(miss, residual, given.skew));
            2.0 * residual.share * updater.loss.cost(miss / sigma)
        };
    }
    sum
}
