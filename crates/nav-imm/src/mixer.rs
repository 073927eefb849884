//! Mixing, mode probabilities and combination.

use alloc::vec;
use alloc::vec::Vec;

use nav_core::{Error, Gaussian};

use crate::TransitionMatrix;
use crate::mixture::{merge, normalize_logs};
use crate::transition::{SUM_TOLERANCE, Scaler, require_distribution};

/// The mode probabilities μ of an IMM, and the three steps that involve them.
///
/// For each instant, call [`mix`](Self::mix), predict and update each mode, then call
/// [`observe`](Self::observe) and [`combine`](Self::combine).
#[derive(Clone, Debug)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Stored", into = "Stored")
)]
pub struct Mixer {
    pub(crate) chain: Scaler,
    pub(crate) angles: Vec<usize>,
    pub(crate) probabilities: Vec<f64>,
    previous: Vec<f64>,
}

impl Mixer {
    /// With all modes equally probable.
    pub fn new(transition: TransitionMatrix) -> Self {
        let probabilities = vec![1.0 / transition.modes() as f64; transition.modes()];
        Self {
            chain: Scaler::new(transition),
            previous: probabilities.clone(),
            probabilities,
            angles: Vec::new(),
        }
    }

    /// With the indices of the states that are angles, rad; see
    /// [`Imm::with_angles`](crate::Imm::with_angles). One that lies outside the state makes
    /// [`mix`](Self::mix) and [`combine`](Self::combine) fail.
    #[must_use]
    pub fn with_angles(self, angles: &[usize]) -> Self {
        Self {
            angles: angles.to_vec(),
            ..self
        }
    }

    fn require_fitting<const N: usize>(&self, estimates: &[Gaussian<N>]) -> Result<(), Error> {
        if let Some(&index) = self.angles.iter().find(|&&index| index >= N) {
            let range = "below the number of states";
            return Err(Error::out_of_range("an angle's index", range, index as f64));
        }
        Error::require_size("estimates", self.probabilities.len(), estimates.len())
    }

    /// The probability of each mode. They are finite and sum to one.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// Replaces the probabilities: one for each mode, none negative, that sum to one.
    pub fn set_probabilities(&mut self, probabilities: &[f64]) -> Result<(), Error> {
        require_distribution(probabilities, self.probabilities.len(), SUM_TOLERANCE)?;
        self.probabilities.copy_from_slice(probabilities);
        Ok(())
    }

    /// The index of the most probable mode.
    pub fn likeliest(&self) -> usize {
        (0..self.probabilities.len())
            .max_by(|&a, &b| self.probabilities[a].total_cmp(&self.probabilities[b]))
            .unwrap_or(0)
    }

    /// (37) and (38). Lets `dt` pass: μ_j becomes c_j = Σ_i p_ij μ_i, and `mixed[j]` the estimate
    /// that mode j predicts from, which is the mixture of the `estimates` with weights p_ij μ_i / c_j.
    pub fn mix<const N: usize>(
        &mut self,
        dt: f64,
        estimates: &[Gaussian<N>],
        mixed: &mut [Gaussian<N>],
    ) -> Result<(), Error> {
        self.require_fitting(estimates)?;
        Error::require_size("mixed estimates", self.probabilities.len(), mixed.len())?;
        let transition = self.chain.over(Error::require_time_step(dt)?);
        core::mem::swap(&mut self.previous, &mut self.probabilities);
        for (to, (start, probability)) in mixed.iter_mut().zip(&mut self.probabilities).enumerate()
        {
            let arriving = self
                .previous
                .iter()
                .enumerate()
                .map(|(from, before)| transition[(from, to)] * before);
            let total: f64 = arriving.clone().sum();
            *probability = total;
            *start = if total > 0.0 {
                merge(estimates, arriving.map(|part| part / total), &self.angles)
            } else {
                estimates[to]
            };
        }
        Ok(())
    }

    /// (45) and (46). Revises the probabilities by each mode's log-likelihood: μ_j ∝ c_j Λ_j.
    /// Returns the log-likelihood of the whole, ln Σ c_j Λ_j.
    ///
    /// The work is done on logarithms, so likelihoods may be too small for an `f64`. One that is
    /// not finite counts as zero; if no possible mode has another, the probabilities stay.
    pub fn observe(&mut self, log_likelihoods: &[f64]) -> Result<f64, Error> {
        Error::require_size(
            "log-likelihoods",
            self.probabilities.len(),
            log_likelihoods.len(),
        )?;
        let logs = &mut self.previous;
        for ((log, &prior), &likelihood) in logs
            .iter_mut()
            .zip(&self.probabilities)
            .zip(log_likelihoods)
        {
            *log = if likelihood.is_finite() {
                libm::log(prior) + likelihood
            } else {
                f64::NEG_INFINITY
            };
        }
        let Some(log_total) = normalize_logs(logs) else {
            return Ok(f64::NEG_INFINITY);
        };
        self.probabilities.copy_from_slice(logs);
        Ok(log_total)
    }

    /// (47) and (48). The one estimate with the mean and covariance of the modes' mixture:
    /// x = Σ μ_j x_j and P = Σ μ_j (P_j + (x_j − x)(x_j − x)ᵀ).
    pub fn combine<const N: usize>(&self, estimates: &[Gaussian<N>]) -> Result<Gaussian<N>, Error> {
        self.require_fitting(estimates)?;
        Ok(merge(
            estimates,
            self.probabilities.iter().copied(),
            &self.angles,
        ))
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename = "Mixer", deny_unknown_fields)]
struct Stored {
    version: nav_core::FormatVersion<1>,
    transition: TransitionMatrix,
    /// A matrix that has been scaled and scaled back may differ in its last bits.
    scaled_to: Option<f64>,
    probabilities: Vec<f64>,
    angles: Vec<usize>,
}

#[cfg(feature = "serde")]
impl TryFrom<Stored> for Mixer {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        let mut mixer = Self::new(stored.transition).with_angles(&stored.angles);
        // Predictions pile up the error in the rows' sums until the next update.
        require_distribution(&stored.probabilities, mixer.probabilities.len(), 1e-3)?;
        mixer.probabilities = stored.probabilities;
        if let Some(dt) = stored.scaled_to {
            mixer.chain.scale(Error::require_time_step(dt)?);
        }
        Ok(mixer)
    }
}

#[cfg(feature = "serde")]
impl From<Mixer> for Stored {
    fn from(mixer: Mixer) -> Self {
        Self {
            version: nav_core::FormatVersion,
            transition: mixer.chain.given,
            scaled_to: mixer.chain.scaled_to,
            probabilities: mixer.probabilities,
            angles: mixer.angles,
        }
    }
}
