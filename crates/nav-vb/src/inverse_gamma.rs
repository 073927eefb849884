//! The belief about one channel's noise.

/// An inverse-gamma distribution, as in (19), of the factor on a channel's stated variance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct InverseGamma {
    /// Shape α: half the number of measurements that the belief rests on.
    pub alpha: f64,
    /// Scale β: half their sum of squares.
    pub beta: f64,
}

impl InverseGamma {
    /// From α and β.
    pub const fn new(alpha: f64, beta: f64) -> Self {
        Self { alpha, beta }
    }

    /// (23): the factor that the filter uses, β / α = 1 / E\[1 / factor\].
    #[inline]
    pub fn factor(&self) -> f64 {
        self.beta / self.alpha
    }

    /// The belief with the share `kept` of its evidence left, and the rest replaced by `target`'s:
    /// α ← ρ α + (1 − ρ) α_target, and β likewise. With a target of zero this is (20).
    #[inline]
    #[must_use]
    pub fn faded(&self, kept: f64, target: &Self) -> Self {
        Self::new(
            kept * self.alpha + (1.0 - kept) * target.alpha,
            kept * self.beta + (1.0 - kept) * target.beta,
        )
    }

    /// The belief after `share` of a measurement whose expected squared error, over its stated
    /// variance, is `square`: α ← α + share / 2, β ← β + share · square / 2. With a whole share
    /// these are (21) and (22).
    #[inline]
    #[must_use]
    pub fn observed(&self, square: f64, share: f64) -> Self {
        Self::new(self.alpha + 0.5 * share, self.beta + 0.5 * share * square)
    }
}
