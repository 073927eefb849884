//! The L D Lᵀ factors of a symmetric positive definite matrix.

use fearless_simd::Simd;

use crate::algebra::{Dense, dense, identity};
use crate::kernels::{Columns, add_scaled, banded, product, roots, scaled};
use crate::{Error, Matrix, Vector};

/// A = L D Lᵀ, with L unit lower triangular and D diagonal.
#[derive(Clone, Debug)]
// A column that straddles two cache lines is slow to read back.
#[repr(C, align(64))]
pub(crate) struct Factors<const N: usize> {
    /// L − I.
    below: Columns<N, N>,
    pub(crate) diagonal: [f64; N],
    inverse_diagonal: [f64; N],
}

impl<const N: usize> Factors<N> {
    pub(crate) const IDENTITY: Self = Self {
        below: [[0.0; N]; N],
        diagonal: [1.0; N],
        inverse_diagonal: [1.0; N],
    };

    /// Becomes the factors of `a`. A pivot that rounding has wiped out is restored; one that is
    /// plainly negative is an error.
    #[inline(always)]
    pub(crate) fn factor(&mut self, simd: impl Simd, a: &Matrix<N>) -> Result<(), Error> {
        let a = &a.data.0;
        let masks = &const { banded::<N>(1.0, 0.0, 0.0) };
        self.below = *a;
        let mut pivot = a.first().map_or(1.0, |column| column[0]);
        for j in 0..N {
            let (done, rest) = self.below.split_at_mut(j + 1);
            let healthy = pivot > f64::EPSILON * a[j][j].abs();
            if !healthy {
                pivot = restore_pivot(pivot, a[j][j])?;
            }
            let inverse = 1.0 / pivot;
            (self.diagonal[j], self.inverse_diagonal[j]) = (pivot, inverse);
            // Each division waits for the one before, so the next pivot does not wait for its column.
            if let Some(next) = rest.first() {
                pivot = next[j + 1] - done[j][j + 1] * (done[j][j + 1] * inverse);
            }
            let unit = scaled(simd, inverse, &product(simd, &done[j], &masks[j]));
            for (later, entry) in rest.iter_mut().zip(&done[j][j + 1..]) {
                add_scaled(simd, later, -entry, &unit);
            }
            done[j] = unit;
        }
        Ok(())
    }

    /// Becomes the factors of A + weight · g gᵀ, by Gentleman's square-root-free Givens rotations,
    /// which keep a small A intact under a huge weight. `reduced` holds D⁻¹ L⁻¹ b, and follows
    /// b += weight · target · g.
    pub(crate) fn rotate_in(
        &mut self,
        reduced: &mut Vector<N>,
        g: &Vector<N>,
        mut target: f64,
        mut weight: f64,
    ) {
        let ([reduced], [mut g]) = (&mut reduced.data.0, g.data.0);
        for j in 0..N {
            let pivot = self.diagonal[j] + weight * g[j] * g[j];
            let (keep, take) = (self.diagonal[j] / pivot, weight * g[j] / pivot);
            for i in j + 1..N {
                let (entry, incoming) = (self.below[j][i], g[i]);
                self.below[j][i] = keep * entry + take * incoming;
                g[i] = incoming - g[j] * entry;
            }
            (reduced[j], target) = (
                keep * reduced[j] + take * target,
                target - g[j] * reduced[j],
            );
            (self.diagonal[j], self.inverse_diagonal[j]) = (pivot, 1.0 / pivot);
            weight *= keep;
        }
    }

    /// L √D, a square root of A.
    #[inline(always)]
    pub(crate) fn root(&self, simd: impl Simd) -> Matrix<N> {
        let mut root = self.below;
        for ((column, unit), scale) in root
            .iter_mut()
            .zip(&identity::<N>().data.0)
            .zip(roots(simd, &self.diagonal))
        {
            let mut sum = scaled(simd, scale, unit);
            add_scaled(simd, &mut sum, scale, column);
            *column = sum;
        }
        dense(root)
    }

    /// B L⁻ᵀ √D⁻¹: B times a square root of A⁻¹.
    #[inline(always)]
    pub(crate) fn divide_by_root<const R: usize>(
        &self,
        simd: impl Simd,
        b: &Dense<R, N>,
    ) -> Dense<R, N> {
        let (mut x, scales) = (b.data.0, roots(simd, &self.inverse_diagonal));
        for j in 1..N {
            let mut column = x[j];
            for (earlier, below) in x.iter().zip(&self.below).take(j) {
                add_scaled(simd, &mut column, -below[j], earlier);
            }
            x[j] = column;
        }
        for (column, scale) in x.iter_mut().zip(scales) {
            *column = scaled(simd, scale, column);
        }
        dense(x)
    }

    /// D⁻¹ L⁻¹ b, the first half of solving A x = b.
    #[inline(always)]
    pub(crate) fn reduce(&self, b: Vector<N>) -> Vector<N> {
        let [mut b] = b.data.0;
        for j in 0..N {
            for i in j + 1..N {
                b[i] -= self.below[j][i] * b[j];
            }
            b[j] *= self.inverse_diagonal[j];
        }
        dense([b])
    }

    /// L⁻ᵀ y, the second half of solving A x = b.
    #[inline(always)]
    pub(crate) fn back_substitute(&self, y: Vector<N>) -> Vector<N> {
        let [mut y] = y.data.0;
        for j in (0..N).rev() {
            for i in 0..j {
                y[i] -= self.below[i][j] * y[j];
            }
        }
        dense([y])
    }
}

#[cold]
fn restore_pivot(pivot: f64, scale: f64) -> Result<f64, Error> {
    let rounding = scale > 0.0 && pivot > -1e-7 * scale;
    rounding
        .then(|| (f64::EPSILON * scale).max(-pivot))
        .ok_or(Error::NotPositiveDefinite)
}
