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
    ///
    /// A sensor that is read seldom would forget each reading before the next, and never learn. So
    /// once two gaps in a row, each over one unit long, have left less than a quarter of a channel's
    /// evidence, it forgets [`per_reading`](Self::per_reading) until a gap is short again. A belief
    /// that [`relaxes`](Self::relaxes) is meant to return to the prior in time, and is left to.
    pub forgetting: f64,
    /// Whether the prior takes the place of forgotten evidence. If not, which is the default,
    /// α ← ρ α and β ← ρ β, so the factor stays and only grows less certain.
    pub relaxes: bool,
    /// Whether ρ is what is left from one reading of a channel to its next, however much time
    /// passes between them, as in (20). Such a channel is remembered for good. The default is false.
    pub per_reading: bool,
    /// A reading is remembered as at most this many of its channel's standard deviations off. The
    /// default is `None`, as in (34): then one spike of 1000 σ deafens the filter to its sensor for
    /// hundreds of steps, whatever the loss. See [`robust`](Self::robust).
    pub clipping: Option<f64>,
    /// Whether the likelihood (44) is multiplied by the prior density of the variances just learnt.
    /// If not, the mode of an IMM that forgets fastest always fits best. The default is true.
    pub penalizes: bool,
}

impl Default for VbConfig {
    fn default() -> Self {
        Self {
            prior: InverseGamma::new(1.0, 1.0),
            forgetting: 0.95,
            relaxes: false,
            per_reading: false,
            clipping: None,
            penalizes: true,
        }
    }
}

impl VbConfig {
    /// The default with a [`clipping`](Self::clipping) of 3, to go with a robust loss. The loss deals
    /// with an outlier, and only noise that lasts is learnt: a variance can still grow by 40 % with
    /// each reading. Normal noise is learnt 0.5 % too low.
    pub fn robust() -> Self {
        Self::default().with_clipping(Some(3.0))
    }

    /// The paper's equations as printed: ρ for each reading, and no relaxing, clipping or penalty.
    /// Use it with [`Iteration::PRINTED`](nav_core::Iteration::PRINTED).
    pub fn printed() -> Self {
        Self::default().with_per_reading(true).with_penalty(false)
    }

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

    /// With another choice of whether it forgets [`per_reading`](Self::per_reading).
    #[must_use]
    pub const fn with_per_reading(self, per_reading: bool) -> Self {
        Self {
            per_reading,
            ..self
        }
    }

    /// With another [`clipping`](Self::clipping), which must be above 1.
    #[must_use]
    pub const fn with_clipping(self, clipping: Option<f64>) -> Self {
        Self { clipping, ..self }
    }

    /// With another choice of whether it [`penalizes`](Self::penalizes).
    #[must_use]
    pub const fn with_penalty(self, penalizes: bool) -> Self {
        Self { penalizes, ..self }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        // At 1 or less, a variance could only shrink.
        if let Some(sigmas) = self
            .clipping
            .filter(|sigmas| !(sigmas.is_finite() && *sigmas > 1.0))
        {
            return Err(Error::out_of_range(
                "clipping",
                "finite and above 1",
                sigmas,
            ));
        }
        Error::require_positive("the prior's alpha", self.prior.alpha)?;
        Error::require_positive("the prior's beta", self.prior.beta)?;
        let error = Error::out_of_range("forgetting", "above 0 and at most 1", self.forgetting);
        (self.forgetting > 0.0 && self.forgetting <= 1.0)
            .then_some(())
            .ok_or(error)
    }
}
