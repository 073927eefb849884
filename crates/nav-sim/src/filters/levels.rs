//! Noise as hidden Markov chains: one level that all satellites share, and an outlier level for each.
//!
//! Learning each satellite's variance alone is slow to see that all have changed together, and
//! switching all together cannot single one out. Here a measurement's variance is
//! stated × (common + own), and both terms are inferred from the residual that each measurement
//! has against all the others.

use std::collections::BTreeMap;

use nav_core::{NoiseModel, Residual};

/// Factors on the stated variance, a factor of two apart in standard deviation.
const COMMON: [f64; 7] = [0.25, 1.0, 4.0, 16.0, 64.0, 256.0, 1_024.0];
/// What an outlier adds to that factor.
const OWN: [f64; 6] = [0.0, 64.0, 256.0, 1_024.0, 4_096.0, 16_384.0];

type Common = [f64; COMMON.len()];
type Own = [f64; OWN.len()];

const COMMON_IN_THE_LONG_RUN: Common = [1.0 / COMMON.len() as f64; COMMON.len()];
const OWN_IN_THE_LONG_RUN: Own = [0.85, 0.03, 0.03, 0.03, 0.03, 0.03];
const COMMON_DWELL_S: f64 = 100.0;
const OWN_DWELL_S: f64 = 30.0;
const FIRST_SPREAD_M2: f64 = 100.0;

/// One measurement of the update in progress.
#[derive(Clone, Debug)]
struct Pending {
    channel: u64,
    stated_variance: f64,
    prior: Own,
    posterior: Own,
    /// Variance of what the other measurements and the prediction say about this one.
    spread: f64,
    /// Prior times likelihood for each pair of levels, and 1 / (spread + variance) for it.
    weights: [Own; COMMON.len()],
    precisions: [Own; COMMON.len()],
}

#[derive(Clone, Debug)]
pub(super) struct NoiseLevels {
    common: Common,
    common_posterior: Common,
    own: BTreeMap<u64, Own>,
    pending: Vec<Pending>,
}

impl Default for NoiseLevels {
    fn default() -> Self {
        Self {
            common: COMMON_IN_THE_LONG_RUN,
            common_posterior: COMMON_IN_THE_LONG_RUN,
            own: BTreeMap::new(),
            pending: Vec::new(),
        }
    }
}

/// Predicts a chain that keeps its level with probability `kept`, and otherwise draws it afresh.
fn relax<const LEVELS: usize>(belief: &mut [f64; LEVELS], long_run: &[f64; LEVELS], kept: f64) {
    for (probability, target) in belief.iter_mut().zip(long_run) {
        *probability = kept * *probability + (1.0 - kept) * target;
    }
}

impl Pending {
    /// Weighs each pair of levels by how well it explains `miss`, which has variance `spread`
    /// before the measurement's own noise.
    fn weigh(&mut self, miss: f64, spread: f64) {
        self.spread = spread;
        for (c, common) in COMMON.iter().enumerate() {
            for (o, own) in OWN.iter().enumerate() {
                let precision = 1.0 / (spread + self.stated_variance * (common + own));
                // The cap keeps a wild measurement from ruling out every level, and gives it the highest.
                let exponent = (0.5 * miss * miss * precision).min(50.0 - 5.0 * o as f64);
                self.weights[c][o] = self.prior[o] * precision.sqrt() * (-exponent).exp();
                self.precisions[c][o] = precision;
            }
        }
    }

    /// The one variance that moves the state as far as all the levels do on average.
    fn settle(&mut self, common: &Common) -> f64 {
        self.posterior = [0.0; OWN.len()];
        let mut mean_precision = 0.0;
        for ((weights, precisions), probability) in
            self.weights.iter().zip(&self.precisions).zip(common)
        {
            let scale = probability / weights.iter().sum::<f64>();
            for ((posterior, weight), precision) in
                self.posterior.iter_mut().zip(weights).zip(precisions)
            {
                *posterior += scale * weight;
                mean_precision += scale * weight * precision;
            }
        }
        (1.0 / mean_precision - self.spread).max(self.stated_variance * COMMON[0])
    }
}

impl NoiseLevels {
    /// Infers the common level from all weighed measurements, and sets their variances.
    fn infer(&mut self, residuals: &mut [Residual]) {
        let mut common = self.common;
        for pending in &self.pending {
            for (probability, weights) in common.iter_mut().zip(&pending.weights) {
                *probability *= weights.iter().sum::<f64>();
            }
            let scale = 1.0 / common.iter().sum::<f64>();
            common = common.map(|probability| probability * scale);
        }
        let used = residuals.iter_mut().filter(|residual| residual.used);
        for (residual, pending) in used.zip(&mut self.pending) {
            residual.variance = pending.settle(&common);
        }
        self.common_posterior = common;
    }
}

impl NoiseModel for NoiseLevels {
    fn predict(&mut self, dt: f64) {
        relax(
            &mut self.common,
            &COMMON_IN_THE_LONG_RUN,
            (-dt / COMMON_DWELL_S).exp(),
        );
        let kept = (-dt / OWN_DWELL_S).exp();
        for own in self.own.values_mut() {
            relax(own, &OWN_IN_THE_LONG_RUN, kept);
        }
    }

    fn begin(&mut self, residuals: &mut [Residual]) {
        // The prediction's variance is not known here. It is a few times the last fit's.
        let spreads = self.pending.iter().map(|pending| pending.spread);
        let spread = match self.pending.len() {
            0 => FIRST_SPREAD_M2,
            count => 4.0 * spreads.sum::<f64>() / count as f64,
        };
        self.pending.clear();
        for residual in residuals.iter().filter(|residual| residual.used) {
            let prior = *self
                .own
                .get(&residual.channel)
                .unwrap_or(&OWN_IN_THE_LONG_RUN);
            let mut pending = Pending {
                channel: residual.channel,
                stated_variance: residual.variance,
                prior,
                posterior: prior,
                spread,
                weights: Default::default(),
                precisions: Default::default(),
            };
            pending.weigh(residual.innovation, spread);
            self.pending.push(pending);
        }
        self.infer(residuals);
    }

    fn refine(&mut self, residuals: &mut [Residual], fitted_variances: &[f64]) {
        let used = residuals
            .iter()
            .zip(fitted_variances)
            .filter(|pair| pair.0.used);
        for ((residual, fitted), pending) in used.zip(&mut self.pending) {
            // Takes the measurement's own pull back out of the fit.
            let leverage = fitted / residual.variance;
            let without_it = 1.0 / (1.0 - leverage).max(1e-9);
            pending.weigh(residual.residual * without_it, fitted * without_it);
        }
        self.infer(residuals);
    }

    fn commit(&mut self) -> f64 {
        self.common = self.common_posterior;
        for pending in &self.pending {
            self.own.insert(pending.channel, pending.posterior);
        }
        0.0
    }
}
