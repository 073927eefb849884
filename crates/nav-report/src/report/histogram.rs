//! Quantiles of a stream of positive values, in bounded memory.

use std::collections::BTreeMap;

/// Bins are 0.2 % wide, so a quantile is good to 0.1 %.
const BINS_PER_E_FOLD: f64 = 500.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Histogram {
    counts: BTreeMap<i16, u64>,
    pub(crate) total: u64,
}

impl Histogram {
    pub(super) fn add(&mut self, value: f64) {
        let bin = (value.clamp(1e-4, 1e9).ln() * BINS_PER_E_FOLD).round() as i16;
        *self.counts.entry(bin).or_default() += 1;
        self.total += 1;
    }

    /// Of n values in order, the one at index ⌊`share` · n⌋, or the last.
    pub(crate) fn quantile(&self, share: f64) -> Option<f64> {
        let mut seen = 0;
        let (&bin, _) = self.counts.iter().find(|&(_, count)| {
            seen += count;
            seen as f64 > share * self.total as f64 || seen == self.total
        })?;
        Some((f64::from(bin) / BINS_PER_E_FOLD).exp())
    }
}
