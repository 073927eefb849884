//! The IMM as a filter.

use alloc::vec;
use alloc::vec::Vec;

use nav_core::{Error, Filter, Gaussian, MeasurementModel, Update};

use crate::{Mixer, TransitionMatrix};

/// Any number of filters over `N` states, run as one: the paper's (37) to (48).
///
/// - If a state is an angle, say so with [`with_angles`](Self::with_angles).
/// - For a mode that has only some of the states, see [`Embedded`](nav_core::Embedded).
/// - For motion models of different types, see [`Either`](nav_core::Either). For filters that
///   differ in more, let `F` be `Box<dyn Filter<N>>`.
/// - To smooth a run, step it through an [`ImmSmoother`](crate::ImmSmoother).
/// - With the `serde` feature it can be saved and restored as an [`Ekf`](nav_core::Ekf) can.
///
/// Only estimates are mixed: each mode keeps the noise that it has learnt. An [`Update`] holds the
/// log-likelihood of the whole, and otherwise describes the most probable mode. If a mode's step
/// fails, all estimates and probabilities stay as they were.
#[derive(Clone, Debug)]
pub struct Imm<const N: usize, F> {
    modes: Vec<F>,
    pub(crate) mixer: Mixer,
    estimate: Gaussian<N>,
    outcome: Update,
    /// The modes' estimates and probabilities after the last step that succeeded.
    pub(crate) estimates: Vec<Gaussian<N>>,
    settled_probabilities: Vec<f64>,
    /// The estimates that the modes last predicted from.
    pub(crate) mixed: Vec<Gaussian<N>>,
    log_likelihoods: Vec<f64>,
}

impl<const N: usize, F: Filter<N>> Imm<N, F> {
    /// From one filter for each mode of `transition`, all equally probable at first.
    pub fn new(modes: Vec<F>, transition: TransitionMatrix) -> Result<Self, Error> {
        Self::from_parts(modes, Mixer::new(transition))
    }

    fn from_parts(modes: Vec<F>, mixer: Mixer) -> Result<Self, Error> {
        Error::require_size("modes", mixer.probabilities().len(), modes.len())?;
        let estimates: Vec<_> = modes.iter().map(|mode| *mode.estimate()).collect();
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

    /// With the indices of the states that are angles, rad. They are mixed the short way round, so
    /// that headings of +3.13 and −3.13 give π and not 0, and are reported from −π to π. The models
    /// may wrap them or not. Fails if an index lies outside the state.
    pub fn with_angles(mut self, angles: &[usize]) -> Result<Self, Error> {
        self.mixer = self.mixer.with_angles(angles);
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
        self.mixer.mix(dt, &self.estimates, &mut self.mixed)?; // (37), (38)
        self.modes
            .iter_mut()
            .zip(&self.mixed)
            .try_for_each(|(mode, start)| {
                mode.set_estimate(start);
                mode.predict(dt) // (39), (40)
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
            let update = mode.update(model)?; // (41) to (44)
            *likelihood = update.log_likelihood;
            let posterior = update.log_likelihood + libm::log(*prior);
            if best.is_none_or(|best| posterior > best) {
                best = Some(posterior);
                self.outcome.residuals.clone_from(&update.residuals);
                self.outcome.normalized_innovation_squared = update.normalized_innovation_squared;
                self.outcome.iterations = update.iterations;
            }
        }
        self.outcome.log_likelihood = self.mixer.observe(&self.log_likelihoods)?; // (45), (46)
        Ok(())
    }

    /// Keeps the result of a step that succeeded, and undoes one that failed.
    fn settle(&mut self, step: Result<(), Error>) -> Result<(), Error> {
        if step.is_err() {
            self.modes
                .iter_mut()
                .zip(&self.estimates)
                .for_each(|(mode, before)| mode.set_estimate(before));
            self.mixer
                .probabilities
                .copy_from_slice(&self.settled_probabilities);
            return step;
        }
        self.estimates
            .iter_mut()
            .zip(&self.modes)
            .for_each(|(estimate, mode)| *estimate = *mode.estimate());
        self.settled_probabilities
            .copy_from_slice(self.mixer.probabilities());
        self.estimate = self.mixer.combine(&self.estimates)?; // (47), (48)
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

#[cfg(feature = "serde")]
mod stored {
    use alloc::vec::Vec;

    use nav_core::{Filter, FormatVersion, Gaussian};
    use serde::de::Error as _;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{Imm, Mixer};

    #[derive(Serialize, Deserialize)]
    #[serde(rename = "Imm", deny_unknown_fields)]
    struct Stored<const N: usize, Modes, M> {
        version: FormatVersion<1>,
        estimate: Gaussian<N>,
        mixer: M,
        modes: Modes,
    }

    impl<const N: usize, F: Serialize> Serialize for Imm<N, F> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let stored = Stored {
                version: FormatVersion,
                estimate: self.estimate,
                mixer: &self.mixer,
                modes: &self.modes,
            };
            stored.serialize(serializer)
        }
    }

    impl<'de, const N: usize, F: Filter<N> + Deserialize<'de>> Deserialize<'de> for Imm<N, F> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            let Stored {
                estimate,
                mixer,
                modes,
                ..
            } = Stored::<N, Vec<F>, Mixer>::deserialize(deserializer)?;
            let imm = estimate
                .validate()
                .and_then(|()| Self::from_parts(modes, mixer));
            imm.map(|imm| Self { estimate, ..imm })
                .map_err(D::Error::custom)
        }
    }
}
