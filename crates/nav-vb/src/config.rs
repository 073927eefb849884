//! Settings of the noise learning.

use nav_core::Error;

use crate::InverseGamma;

/// How quickly noise is learnt and forgotten. Time is in the motion model's unit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default)
)]
#[non_exhaustive]
pub struct VbConfig {
    /// The belief about a new channel. The default α = β = 1 trusts the stated variance as much as
    /// two measurements.
    pub prior: InverseGamma,
    /// ρ: the share of the evidence that is left after one unit of time, above 0 and up to 1. The
    /// default is 0.95.
    pub forgetting: f64,
    /// Whether the prior takes the place of forgotten evidence. If not, which is the default,
    /// α ← ρ α and β ← ρ β, so the factor stays and only grows less certain.
    pub relaxes: bool,
}

impl Default for VbConfig {
    fn default() -> Self {
        Self {
            prior: InverseGamma::new(1.0, 1.0),
            forgetting: 0.95,
            relaxes: false,
        }
    }
}

impl VbConfig {
    /// With another [`prior`](Self::prior).
    #[must_use]
    pub const fn with_prior(self, prior: InverseGamma) -> Self {
        Self { prior, ..self }
    }

    /// With another [`forgetting`](Self::forgetting).
    #[must_use]
    pub const fn with_forgetting(self, forgetting: f64) -> Self {
        Self { forgetting, ..self }
    }

    /// With another choice of whether it [`relaxes`](Self::relaxes).
    #[must_use]
    pub const fn with_relaxing(self, relaxes: bool) -> Self {
        Self { relaxes, ..self }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        Error::require_positive("the prior's alpha", self.prior.alpha)?;
        Error::require_positive("the prior's beta", self.prior.beta)?;
        let error = Error::out_of_range("forgetting", "above 0 and at most 1", self.forgetting);
        (self.forgetting > 0.0 && self.forgetting <= 1.0)
            .then_some(())
            .ok_or(error)
    }
}
