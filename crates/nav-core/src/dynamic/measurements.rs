//! Measurements that each depend on a few of many states.

use std::ops::Range;

use crate::{Error, Residual};

/// The noise of one measurement. The fields mean what those of a
/// [`Measurement`](crate::Measurement) do.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Noise {
    /// Its variance.
    pub variance: f64,
    /// The sensor. It starts as the measurement's place in the update.
    pub channel: u64,
    /// How much of an independent measurement it is worth. It starts as 1.
    pub share: f64,
    /// The factor on the variance where the noise is negative. It starts as 1.
    pub skew: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) innovation: f64,
    pub(super) noise: Noise,
    terms: Range<usize>,
}

/// The scalar measurements z = h(x) + v of one instant, with independent noise.
///
/// An error that several have in common belongs in the state. A measurement that holds NaN or
/// infinity, or whose variance, share or skew is not positive, is left out of an update.
#[derive(Clone, Debug, Default)]
pub struct Measurements {
    pub(super) rows: Vec<Row>,
    pub(super) terms: Vec<(usize, f64)>,
}

impl Measurements {
    /// Removes all, and keeps the memory.
    pub fn clear(&mut self) {
        self.rows.clear();
        self.terms.clear();
    }

    /// Appends one from z − h(x), the states and values at which ∂h/∂x is not zero, and the
    /// noise variance. Returns its noise, to say more about it.
    pub fn push(
        &mut self,
        innovation: f64,
        jacobian: impl IntoIterator<Item = (usize, f64)>,
        variance: f64,
    ) -> &mut Noise {
        let (place, start) = (self.rows.len(), self.terms.len());
        self.terms.extend(jacobian);
        // In order and each state once, so that half of h hᵀ will do.
        if !self.terms[start..].is_sorted_by(|a, b| a.0 < b.0) {
            let mut terms = self.terms.split_off(start);
            terms.sort_by_key(|term| term.0);
            let sum = |same: &[(usize, f64)]| (same[0].0, same.iter().map(|term| term.1).sum());
            self.terms
                .extend(terms.chunk_by(|a, b| a.0 == b.0).map(sum));
        }
        self.rows.push(Row {
            innovation,
            noise: Noise {
                variance,
                channel: place as u64,
                share: 1.0,
                skew: 1.0,
            },
            terms: start..self.terms.len(),
        });
        &mut self.rows[place].noise
    }

    /// Each one's ∂h/∂x, in the order of the states.
    pub fn jacobians(&self) -> impl Iterator<Item = &[(usize, f64)]> {
        self.rows.iter().map(|row| self.jacobian(row))
    }

    /// Each one's z − h(x).
    pub fn innovations(&self) -> impl Iterator<Item = f64> {
        self.rows.iter().map(|row| row.innovation)
    }

    #[inline]
    pub(super) fn jacobian(&self, row: &Row) -> &[(usize, f64)] {
        &self.terms[row.terms.clone()]
    }

    /// Sets the `residuals` to those before an update of so many `states`.
    pub(super) fn pose(&self, states: usize, residuals: &mut Vec<Residual>) -> Result<(), Error> {
        if let Some(term) = self.terms.iter().find(|term| term.0 >= states) {
            Error::require_size("states", term.0.saturating_add(1), states)?;
        }
        residuals.clear();
        residuals.extend(self.rows.iter().map(|row| {
            let used = self.is_usable(row);
            Residual {
                channel: row.noise.channel,
                innovation: row.innovation,
                residual: row.innovation,
                variance: row.noise.variance,
                weight: if used { 1.0 } else { 0.0 },
                share: row.noise.share,
                used,
            }
        }));
        Ok(())
    }

    fn is_usable(&self, row: &Row) -> bool {
        let positive = |value: f64| value > 0.0 && value.is_finite();
        row.innovation.is_finite()
            && positive(row.noise.variance)
            && positive(row.noise.share)
            && positive(row.noise.skew)
            && self.jacobian(row).iter().all(|term| term.1.is_finite())
    }
}
