//! The IMM as a filter.

use alloc::vec;
use alloc::vec::Vec;

use nav_core::{Error, Filter, Gaussian, MeasurementModel, Update};

use crate::{Mixer, TransitionMatrix};

/// Any number of filters over the same `N` states, run as one. For filters of different types, let
/// `F` be `Box<dyn Filter<N>>`.
///
/// Only estimates are mixed: each mode keeps the noise that it has learnt. An [`Update`] holds the
/// log-likelihood of the whole, and otherwise describes the most probable mode. If a mode's step
/// fails, all estimates and probabilities stay as they were.
#[derive(Clone, Debug)]
pub struct Imm<const N: usize, F> {
    modes: Vec<F>,
    mixer: Mixer,
    estimate: Gaussian<N>,
    outcome: Update,
    /// The modes' estimates and probabilities after the last step that succeeded.
    estimates: Vec<Gaussian<N>>,
    settled_probabilities: Vec<f64>,
    mixed: Vec<Gaussian<N>>,
    log_likelihoods: Vec<f64>,
}

impl<const N: usize, F: Filter<N>> Imm<N, F> {
    /// From one filter for each mode of `transition`, all equally probable at first.
    pub fn new(modes: Vec<F>, transition: TransitionMatrix) -> Result<Self, Error> {
        Error::require_size("modes", transition.modes(), modes.len())?;
        let estimates: Vec<_> = modes.iter().map(|mode| *mode.estimate()).collect();
        let mixer = Mixer::new(transition);
        Ok(Self {
            estimate: mixer.combine(&estimates)?,
            outcome: Update::default(),
            settled_probabilities: mixer.probabilities().to_vec(),
            mixed: estimates.clone(),
            log_likelihoods: vec![0.0; modes.len()],
            estimates,
            modes,
            mixer,
        })
    }

    /// With other probabilities to start from: one for each mode, none negative, that sum to one.
    pub fn with_probabilities(mut self, probabilities: &[f64]) -> Result<Self, Error> {
        self.mixer.set_probabilities(probabilities)?;
        self.settle(Ok(())).map(|()| self)
    }

    /// The probability of each mode.
    pub fn probabilities(&self) -> &[f64] {
        self.mixer.probabilities()
    }

    /// The modes' filters.
    pub fn modes(&self) -> &[F] {
        &self.modes
    }

    /// The modes' filters, to change their models. An estimate that is set here is lost at the next
    /// prediction: use [`set_estimate`](Filter::set_estimate) on the whole.
    pub fn modes_mut(&mut self) -> &mut [F] {
        &mut self.modes
    }

    fn predict_modes(&mut self, dt: f64) -> Result<(), Error> {
        self.mixer.mix(dt, &self.estimates, &mut self.mixed)?;
        self.modes
            .iter_mut()
            .zip(&self.mixed)
            .try_for_each(|(mode, start)| {
                mode.set_estimate(start);
                mode.predict(dt)
            })
    }

    fn update_modes(&mut self, model: &dyn MeasurementModel<N>) -> Result<(), Error> {
        let mut best = None;
        for ((mode, likelihood), prior) in self
            .modes
            .iter_mut()
            .zip(&mut self.log_likelihoods)
            .zip(self.mixer.probabilities())
        {
            let update = mode.update(model)?;
            *likelihood = update.log_likelihood;
            let posterior = update.log_likelihood + libm::log(*prior);
            if best.is_none_or(|best| posterior > best) {
                best = Some(posterior);
                self.outcome.residuals.clone_from(&update.residuals);
                self.outcome.normalized_innovation_squared = update.normalized_innovation_squared;
                self.outcome.iterations = update.iterations;
            }
        }
        self.outcome.log_likelihood = self.mixer.observe(&self.log_likelihoods)?;
        Ok(())
    }

    /// Keeps the result of a step that succeeded, and undoes one that failed.
    fn settle(&mut self, step: Result<(), Error>) -> Result<(), Error> {
        if step.is_err() {
            self.modes
                .iter_mut()
                .zip(&self.estimates)
                .for_each(|(mode, before)| mode.set_estimate(before));
            return self
                .mixer
                .set_probabilities(&self.settled_probabilities)
                .and(step);
        }
        self.estimates
            .iter_mut()
            .zip(&self.modes)
            .for_each(|(estimate, mode)| *estimate = *mode.estimate());
        self.settled_probabilities
            .copy_from_slice(self.mixer.probabilities());
        self.estimate = self.mixer.combine(&self.estimates)?;
        Ok(())
    }
}

impl<const N: usize, F: Filter<N>> Filter<N> for Imm<N, F> {
    fn estimate(&self) -> &Gaussian<N> {
        &self.estimate
    }

    fn set_estimate(&mut self, estimate: &Gaussian<N>) {
        self.estimate = *estimate;
        self.estimates.fill(*estimate);
        self.modes
            .iter_mut()
            .for_each(|mode| mode.set_estimate(estimate));
    }

    fn predict(&mut self, dt: f64) -> Result<(), Error> {
        let step = self.predict_modes(dt);
        self.settle(step)
    }

    fn update(&mut self, model: &dyn MeasurementModel<N>) -> Result<&Update, Error> {
        let step = self.update_modes(model);
        self.settle(step).map(|()| &self.outcome)
    }
}
