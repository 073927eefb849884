//! A mean and covariance of changing size.

use super::measurements::Measurements;
use crate::kernels::vectorized;

/// A normal distribution over any number of states.
///
/// States are known by their index, and one that is out of range panics as it does in a slice. A
/// *combination* is a list of states, each with a coefficient.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Estimate {
    pub(super) mean: Vec<f64>,
    /// By columns, both triangles.
    pub(super) covariance: Vec<f64>,
}

impl Estimate {
    /// Of independent states, each with its mean and variance.
    pub fn independent(states: &[(f64, f64)]) -> Self {
        let mut covariance = vec![0.0; states.len() * states.len()];
        for (entry, state) in covariance.iter_mut().step_by(states.len() + 1).zip(states) {
            *entry = state.1;
        }
        Self {
            mean: states.iter().map(|state| state.0).collect(),
            covariance,
        }
    }

    /// The mean x.
    #[inline]
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// The mean, to move it by a known amount.
    #[inline]
    pub fn mean_mut(&mut self) -> &mut [f64] {
        &mut self.mean
    }

    /// The covariances of `state` with every state: a column of P.
    #[inline]
    pub fn covariances(&self, state: usize) -> &[f64] {
        let size = self.mean.len();
        &self.covariance[state * size..][..size]
    }

    /// The variance hᵀ P h of the combination h.
    pub fn variance(&self, combination: &[(usize, f64)]) -> f64 {
        let term =
            |&(state, factor): &(usize, f64)| factor * dot(combination, self.covariances(state));
        combination.iter().map(term).sum()
    }

    /// Appends a state that is independent of the others, and returns its index.
    pub fn push(&mut self, mean: f64, variance: f64) -> usize {
        let size = self.mean.len();
        self.covariance.resize((size + 1) * (size + 1), 0.0);
        for column in (0..size).rev() {
            let start = column * (size + 1);
            self.covariance
                .copy_within(column * size..(column + 1) * size, start);
            self.covariance[start + size] = 0.0;
        }
        self.covariance[size * (size + 2)] = variance;
        self.mean.push(mean);
        size
    }

    /// Marginalises out the states for which `keep` is false. The rest keep their order.
    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let size = self.mean.len();
        let kept: Vec<usize> = (0..size).filter(|&state| keep(state)).collect();
        if kept.len() < size {
            self.gather(&kept);
        }
    }

    fn gather(&mut self, kept: &[usize]) {
        let size = self.mean.len();
        for (to, &from) in kept.iter().enumerate() {
            self.mean[to] = self.mean[from];
            for (row, &old_row) in kept.iter().enumerate() {
                self.covariance[to * kept.len() + row] = self.covariance[from * size + old_row];
            }
        }
        self.mean.truncate(kept.len());
        self.covariance.truncate(kept.len() * kept.len());
    }

    /// Replaces `state` by a combination of the states, which may include itself: one row of the
    /// transition x ← F x. With an empty one it becomes exactly zero, until noise is added.
    pub fn assign(&mut self, state: usize, combination: &[(usize, f64)]) {
        let size = self.mean.len();
        let mut column = vec![0.0; size];
        for &(source, factor) in combination {
            add_multiple(&mut column, self.covariances(source), factor);
        }
        column[state] = dot(combination, &column);
        self.mean[state] = dot(combination, &self.mean);
        for (other, entry) in column.into_iter().enumerate() {
            self.covariance[state * size + other] = entry;
            self.covariance[other * size + state] = entry;
        }
    }

    /// Sets `cross` to P Hᵀ and `projected` to H P Hᵀ, with zeros for the rows that are not `wanted`.
    pub(crate) fn project(
        &self,
        rows: &Measurements,
        wanted: &dyn Fn(usize) -> bool,
        cross: &mut Vec<f64>,
        projected: &mut Vec<f64>,
    ) {
        let (states, count) = (self.mean.len(), rows.rows.len());
        cross.clear();
        cross.resize(states * count, 0.0);
        projected.clear();
        projected.resize(count * count, 0.0);
        let used: Vec<_> = rows
            .jacobians()
            .enumerate()
            .filter(|row| wanted(row.0))
            .collect();
        for (rank, &(place, jacobian)) in used.iter().enumerate() {
            let column = &mut cross[place * states..][..states];
            vectorized!(_simd => for &(state, slope) in jacobian {
                add_multiple(column, self.covariances(state), slope);
            });
            for &(other, jacobian) in &used[..=rank] {
                let covariance = dot(jacobian, column);
                projected[place * count + other] = covariance;
                projected[other * count + place] = covariance;
            }
        }
    }

    /// Multiplies each state by its factor: the transition x ← F x with a diagonal F.
    pub(crate) fn scale(&mut self, factors: &[f64]) {
        let columns = self.covariance.chunks_exact_mut(factors.len().max(1));
        for ((column, mean), own) in columns.zip(&mut self.mean).zip(factors) {
            *mean *= own;
            for (entry, other) in column.iter_mut().zip(factors) {
                *entry *= own * other;
            }
        }
    }

    /// Adds one source of process noise that moves the states by the combination g: P ← P + q g gᵀ.
    pub fn add_noise(&mut self, combination: &[(usize, f64)], variance: f64) {
        let size = self.mean.len();
        for &(column, factor) in combination {
            let entries = &mut self.covariance[column * size..][..size];
            for &(row, other) in combination {
                entries[row] += variance * (factor * other);
            }
        }
    }
}

/// hᵀ M h from the lower triangle, for an h that names each state once, in order.
pub(super) fn spread(matrix: &[f64], size: usize, jacobian: &[(usize, f64)]) -> f64 {
    let term = |(place, &(column, slope)): (usize, &(usize, f64))| {
        let entries = &matrix[column * size..][..size];
        slope * (slope * entries[column] + 2.0 * dot(&jacobian[place + 1..], entries))
    };
    jacobian.iter().enumerate().map(term).sum::<f64>().max(0.0)
}

/// v ← v + factor · u.
#[inline(always)]
pub(super) fn add_multiple(vector: &mut [f64], other: &[f64], factor: f64) {
    for (sum, entry) in vector.iter_mut().zip(other) {
        *sum += factor * entry;
    }
}

/// hᵀ v.
#[inline]
pub(super) fn dot(combination: &[(usize, f64)], vector: &[f64]) -> f64 {
    let mut sum = 0.0;
    for &(state, factor) in combination {
        sum += factor * vector[state];
    }
    sum
}
