//! Each signal's own noise, by variational Bayes.

use nav_core::{Error, NoiseModel, Residual};
use nav_vb::{InverseGamma, VariationalNoise, VbConfig};

/// How many measurements it takes to outweigh the expected noise, and how long they count, s.
const PRIOR_COUNT: f64 = 5.0;
const MEMORY_S: f64 = 15.0;

/// Learns from each epoch in full. A lasting error says little that is new about the position, but
/// goes on showing how large it is.
#[derive(Clone, Debug)]
pub(super) struct EveryEpoch(VariationalNoise);

impl EveryEpoch {
    pub(super) fn new() -> Result<Self, Error> {
        let config = VbConfig::default()
            .with_prior(InverseGamma::new(0.5 * PRIOR_COUNT, 0.5 * PRIOR_COUNT))
            .with_forgetting((-MEMORY_S.recip()).exp())
            .with_relaxing(true);
        VariationalNoise::new(config).map(Self)
    }
}

impl NoiseModel for EveryEpoch {
    fn predict(&mut self, dt: f64) {
        self.0.predict(dt);
    }

    fn begin(&mut self, residuals: &mut [Residual]) {
        let take_share = |fit: &mut Residual| std::mem::replace(&mut fit.share, 1.0);
        let shares: Vec<f64> = residuals.iter_mut().map(take_share).collect();
        self.0.begin(residuals);
        residuals
            .iter_mut()
            .zip(shares)
            .for_each(|(fit, share)| fit.share = share);
    }

    fn refine(&mut self, residuals: &mut [Residual], fitted_variances: &[f64]) {
        self.0.refine(residuals, fitted_variances);
    }

    fn commit(&mut self) -> f64 {
        self.0.commit()
    }
}
