//! The seam through which a filter learns its measurement noise.

use crate::Residual;

/// Knowledge of the measurement noise, which an update may improve.
///
/// An update calls `begin`, then `refine` after each solution for the state, then `commit` unless
/// it fails. One that linearises again starts over with `begin` each time, and commits once.
/// Entries that are not `used` are to be left alone.
pub trait NoiseModel {
    /// Whether there is anything to learn. If not, an update calls none of the other methods.
    fn learns(&self) -> bool {
        true
    }

    /// Lets `dt` of time pass, as in (20).
    fn predict(&mut self, dt: f64);

    /// Replaces each measurement's given `variance` by the one to start from.
    fn begin(&mut self, residuals: &mut [Residual]);

    /// Sets each `variance` anew from the measurement's `residual` and its entry in
    /// `fitted_variances`, the variance (H P Hᵀ)ᵢᵢ of the updated h(x).
    fn refine(&mut self, residuals: &mut [Residual], fitted_variances: &[f64]);

    /// Keeps what the last `refine` found. Returns a term for the log-likelihood: the logarithm of
    /// how plausible those variances were beforehand, relative to the ones expected.
    fn commit(&mut self) -> f64;
}

/// Noise that is as each measurement says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct KnownNoise;

impl NoiseModel for KnownNoise {
    fn learns(&self) -> bool {
        false
    }

    fn predict(&mut self, _dt: f64) {}

    fn begin(&mut self, _residuals: &mut [Residual]) {}

    fn refine(&mut self, _residuals: &mut [Residual], _fitted_variances: &[f64]) {}

    fn commit(&mut self) -> f64 {
        0.0
    }
}

/// `None` is [`KnownNoise`], so that learning can be a run-time choice.
impl<V: NoiseModel> NoiseModel for Option<V> {
    fn learns(&self) -> bool {
        self.as_ref().is_some_and(V::learns)
    }

    fn predict(&mut self, dt: f64) {
        self.iter_mut().for_each(|noise| noise.predict(dt));
    }

    fn begin(&mut self, residuals: &mut [Residual]) {
        self.iter_mut().for_each(|noise| noise.begin(residuals));
    }

    fn refine(&mut self, residuals: &mut [Residual], fitted_variances: &[f64]) {
        self.iter_mut()
            .for_each(|noise| noise.refine(residuals, fitted_variances));
    }

    fn commit(&mut self) -> f64 {
        self.as_mut().map_or(0.0, V::commit)
    }
}
