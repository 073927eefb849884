//! Robust summaries of small samples.

/// Turns a median absolute deviation into the standard deviation of normal noise.
pub(crate) const MAD_TO_SIGMA: f64 = 1.4826;
/// The median of a squared standard normal.
pub(crate) const NORMAL_MEDIAN_SQUARE: f64 = 0.455;

/// Beyond this many standard deviations a value is no longer noise.
pub(crate) const OUTLIER_SIGMAS: f64 = 3.0;

/// The middle and spread of a sample.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Centre {
    pub(crate) median: f64,
    /// The standard deviation, from the median absolute deviation.
    pub(crate) spread: f64,
    pub(crate) count: usize,
}

/// Reusable room for a sample.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sample(Vec<f64>);

impl Sample {
    pub(crate) fn median(&mut self, values: impl Iterator<Item = f64>) -> Option<f64> {
        self.0.clear();
        self.0.extend(values);
        self.middle()
    }

    pub(crate) fn centre(&mut self, values: impl Iterator<Item = f64>) -> Option<Centre> {
        let median = self.median(values)?;
        self.0
            .iter_mut()
            .for_each(|value| *value = (*value - median).abs());
        Some(Centre {
            median,
            spread: MAD_TO_SIGMA * self.middle()?,
            count: self.0.len(),
        })
    }

    /// The lower of two middle values, so that the result is always one that occurred.
    fn middle(&mut self) -> Option<f64> {
        let middle = self.0.len().checked_sub(1)? / 2;
        Some(*self.0.select_nth_unstable_by(middle, f64::total_cmp).1)
    }
}

/// The weight of the newest value in an average that forgets over `memory_s`.
pub(crate) fn fading_gain(dt_s: f64, memory_s: f64) -> f64 {
    dt_s / (dt_s + memory_s)
}
