//! One sensor's belief, and how it fades between readings.

use crate::{InverseGamma, VbConfig};

/// A belief is forgotten once less than this share of its last evidence is left.
const FORGOTTEN: f64 = 1e-3;
/// A gap is long if it leaves less than this share. At such a pace a belief would never rest on more
/// than 4/3 readings.
const LEFT_BY_A_LONG_GAP: f64 = 0.25;
/// One long gap is an outage. This many in a row are the sensor's pace.
const SLOW_AFTER_GAPS: u8 = 2;

#[derive(Clone, Copy, Debug)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Channel {
    pub(crate) id: u64,
    belief: InverseGamma,
    /// The time since its last reading.
    idle: f64,
    /// ρ to the power of that time, or zero once that is below [`FORGOTTEN`].
    freshness: f64,
    /// How many of the last gaps between its readings were long.
    long_gaps: u8,
}

impl Channel {
    pub(crate) fn new(id: u64, belief: InverseGamma) -> Self {
        Self {
            id,
            belief,
            idle: 0.0,
            freshness: 1.0,
            long_gaps: 0,
        }
    }

    #[inline]
    fn fades_per_reading(&self, config: &VbConfig) -> bool {
        config.per_reading || (self.long_gaps >= SLOW_AFTER_GAPS && !config.relaxes)
    }

    /// The belief, unless it is forgotten.
    #[inline]
    pub(crate) fn belief(&self, config: &VbConfig) -> Option<InverseGamma> {
        (self.freshness > 0.0 || self.fades_per_reading(config)).then_some(self.belief)
    }

    /// The time since its last reading, if it is forgotten.
    pub(crate) fn forgotten_for(&self, config: &VbConfig) -> Option<f64> {
        self.belief(config).is_none().then_some(self.idle)
    }

    /// (20): lets `dt` pass, which leaves the share `kept` = ρ^dt. Returns whether the channel is
    /// worth keeping: a forgotten one is, if its next reading may show it to be slow.
    #[inline]
    pub(crate) fn predict(&mut self, dt: f64, kept: f64, config: &VbConfig) -> bool {
        let target = if config.relaxes {
            config.prior
        } else {
            InverseGamma::new(0.0, 0.0)
        };
        self.freshness *= kept;
        if self.freshness < FORGOTTEN {
            self.freshness = 0.0;
        }
        if self.fades_per_reading(config) {
            if self.idle == 0.0 && dt > 0.0 {
                self.belief = self.belief.faded(config.forgetting, &target);
            }
        } else if self.freshness > 0.0 {
            self.belief = self.belief.faded(kept, &target);
        }
        self.idle += dt;
        !config.relaxes || self.belief(config).is_some()
    }

    /// (21) and (22): takes in `share` of a reading whose expected squared error, over its stated
    /// variance, is `square`.
    #[inline]
    pub(crate) fn observe(&mut self, square: f64, share: f64, config: &VbConfig) {
        self.belief = self
            .belief(config)
            .unwrap_or(config.prior)
            .observed(square, share);
        if self.idle > 1.0 && self.freshness < LEFT_BY_A_LONG_GAP {
            self.long_gaps = self.long_gaps.saturating_add(1);
        } else if self.idle > 0.0 {
            self.long_gaps = 0;
        }
        (self.idle, self.freshness) = (0.0, 1.0);
    }

    #[cfg(feature = "serde")]
    pub(crate) fn validate(&self) -> Result<(), nav_core::Error> {
        use nav_core::Error;

        Error::require_positive("a channel's alpha", self.belief.alpha)?;
        Error::require_positive("a channel's beta", self.belief.beta)?;
        Error::require_time_step(self.idle)?;
        let error = Error::out_of_range("a channel's freshness", "from 0 to 1", self.freshness);
        (0.0..=1.0)
            .contains(&self.freshness)
            .then_some(())
            .ok_or(error)
    }
}
