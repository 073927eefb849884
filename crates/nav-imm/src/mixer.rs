//! Mixing, mode probabilities and combination.

use alloc::vec;
use alloc::vec::Vec;

use nav_core::{Error, Gaussian, Matrix, Vector};

use crate::TransitionMatrix;
use crate::transition::{Scaler, require_distribution};

/// The mode probabilities μ of an IMM, and the three steps that involve them.
///
/// For each instant, call [`mix`](Self::mix), predict and update each mode, then call
/// [`observe`](Self::observe) and [`combine`](Self::combine).
#[derive(Clone, Debug)]
pub struct Mixer {
    chain: Scaler,
    probabilities: Vec<f64>,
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
        }
    }

    /// The probability of each mode. They are finite and sum to one.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// Replaces the probabilities: one for each mode, none negative, that sum to one.
    pub fn set_probabilities(&mut self, probabilities: &[f64]) -> Result<(), Error> {
        require_distribution(probabilities, self.probabilities.len())?;
        self.probabilities.copy_from_slice(probabilities);
        Ok(())
    }

    /// The index of the most probable mode.
    pub fn likeliest(&self) -> usize {
        (0..self.probabilities.len())
            .max_by(|&a, &b| self.probabilities[a].total_cmp(&self.probabilities[b]))
            .unwrap_or(0)
    }

    /// Lets `dt` pass: μ_j becomes c_j = Σ_i p_ij μ_i, and `mixed[j]` the estimate that mode j
    /// predicts from, which is the mixture of the `estimates` with weights p_ij μ_i / c_j.
    pub fn mix<const N: usize>(
        &mut self,
        dt: f64,
        estimates: &[Gaussian<N>],
        mixed: &mut [Gaussian<N>],
    ) -> Result<(), Error> {
        Error::require_size("estimates", self.probabilities.len(), estimates.len())?;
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
                merge(estimates, arriving.map(|part| part / total))
            } else {
                estimates[to]
            };
        }
        Ok(())
    }

    /// Revises the probabilities by each mode's log-likelihood: μ_j ∝ c_j Λ_j. Returns the
    /// log-likelihood of the whole, ln Σ c_j Λ_j.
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
        let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if !largest.is_finite() {
            return Ok(f64::NEG_INFINITY);
        }
        logs.iter_mut()
            .for_each(|log| *log = libm::exp(*log - largest));
        let total: f64 = logs.iter().sum();
        self.probabilities
            .iter_mut()
            .zip(logs)
            .for_each(|(probability, part)| *probability = *part / total);
        Ok(largest + libm::log(total))
    }

    /// The one estimate with the mean and covariance of the modes' mixture:
    /// x = Σ μ_j x_j and P = Σ μ_j (P_j + (x_j − x)(x_j − x)ᵀ).
    pub fn combine<const N: usize>(&self, estimates: &[Gaussian<N>]) -> Result<Gaussian<N>, Error> {
        Error::require_size("estimates", self.probabilities.len(), estimates.len())?;
        Ok(merge(estimates, self.probabilities.iter().copied()))
    }
}

/// Moment matching of a mixture whose `weights` sum to one.
fn merge<const N: usize>(
    estimates: &[Gaussian<N>],
    weights: impl Iterator<Item = f64> + Clone,
) -> Gaussian<N> {
    // A weight this small changes nothing, and would bring in slow subnormal numbers.
    let parts = estimates
        .iter()
        .zip(weights)
        .filter(|&(_, weight)| weight > 1e-100);
    // Summing offsets keeps the weights' rounding from scaling a large mean.
    let origin = parts
        .clone()
        .next()
        .map_or_else(Vector::zeros, |(part, _)| part.mean);
    let offset: Vector<N> = parts
        .clone()
        .map(|(part, weight)| (part.mean - origin) * weight)
        .sum();
    let mut merged = Gaussian::new(origin + offset, Matrix::zeros());
    for (part, weight) in parts {
        let [spread] = (part.mean - merged.mean).data.0;
        for (j, (sums, column)) in merged
            .covariance
            .data
            .0
            .iter_mut()
            .zip(&part.covariance.data.0)
            .enumerate()
        {
            for i in 0..N {
                sums[i] += weight * (column[i] + spread[i] * spread[j]);
            }
        }
    }
    merged
}
