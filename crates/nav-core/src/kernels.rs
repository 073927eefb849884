//! Small dense algebra on arrays of columns.
//!
//! Everything here is written as sums of whole columns, which compile to vector instructions
//! without reordering any addition. Results are therefore the same on every processor.

use core::array::from_fn;

use crate::Error;

/// A matrix of `R` rows and `C` columns, laid out as nalgebra does.
pub(crate) type Columns<const R: usize, const C: usize> = [[f64; R]; C];

/// Compiles a function once for each level of vector instructions, to be picked at run time.
macro_rules! vectorized {
    ($function:item) => {
        #[multiversion::multiversion(targets("x86_64+avx2"))]
        $function
    };
}
pub(crate) use vectorized;

#[inline(always)]
pub(crate) fn sqrt(value: f64) -> f64 {
    nalgebra::ComplexField::sqrt(value)
}

#[inline(always)]
pub(crate) fn ln(value: f64) -> f64 {
    nalgebra::ComplexField::ln(value)
}

/// `sum += factor · column`.
#[inline(always)]
pub(crate) fn add_scaled<const N: usize>(sum: &mut [f64; N], factor: f64, column: &[f64; N]) {
    for i in 0..N {
        sum[i] += factor * column[i];
    }
}

#[inline(always)]
pub(crate) fn scaled<const N: usize>(factor: f64, column: &[f64; N]) -> [f64; N] {
    let mut result = *column;
    for value in &mut result {
        *value *= factor;
    }
    result
}

#[inline(always)]
pub(crate) fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    let mut lanes = [0.0; 4];
    for i in 0..N {
        lanes[i % 4] += a[i] * b[i];
    }
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
}

/// A x.
#[inline(always)]
pub(crate) fn times<const R: usize, const C: usize>(a: &Columns<R, C>, x: &[f64; C]) -> [f64; R] {
    let mut sum = [0.0; R];
    for k in 0..C {
        add_scaled(&mut sum, x[k], &a[k]);
    }
    sum
}

/// A Bᵀ.
#[inline(always)]
pub(crate) fn times_transpose<const R: usize, const C: usize, const K: usize>(
    a: &Columns<R, K>,
    b: &Columns<C, K>,
) -> Columns<R, C> {
    let mut product = [[0.0; R]; C];
    for (j, column) in product.iter_mut().enumerate() {
        let mut sum = [0.0; R];
        for k in 0..K {
            add_scaled(&mut sum, b[k][j], &a[k]);
        }
        *column = sum;
    }
    product
}

#[inline(always)]
pub(crate) fn transposed<const R: usize, const C: usize>(a: &Columns<R, C>) -> Columns<C, R> {
    let mut result = [[0.0; C]; R];
    for (j, column) in a.iter().enumerate() {
        for i in 0..R {
            result[i][j] = column[i];
        }
    }
    result
}

#[inline(always)]
pub(crate) fn identity<const N: usize>() -> Columns<N, N> {
    from_fn(|j| from_fn(|i| f64::from(u8::from(i == j))))
}

/// Whether no entry is NaN or infinite.
#[inline(always)]
pub(crate) fn all_finite<const R: usize>(columns: &[[f64; R]]) -> bool {
    let mut zeros = [0.0; R];
    for column in columns {
        add_scaled(&mut zeros, 0.0, column);
    }
    zeros.iter().sum::<f64>() == 0.0
}

/// Raises the diagonal by more than rounding can have taken from any eigenvalue, so that a
/// computed covariance is positive definite in floating point too.
#[inline(always)]
pub(crate) fn absorb_rounding<const N: usize>(covariance: &mut Columns<N, N>) {
    for (i, column) in covariance.iter_mut().enumerate() {
        column[i] *= 1.0 + 4.0 * (N * N) as f64 * f64::EPSILON;
    }
}

/// Copies the lower triangle over the upper one.
#[inline(always)]
pub(crate) fn symmetrize<const N: usize>(a: &mut Columns<N, N>) {
    for j in 1..N {
        let (earlier, later) = a.split_at_mut(j);
        for (entry, column) in later[0].iter_mut().zip(earlier) {
            *entry = column[j];
        }
    }
}

/// A = L D Lᵀ, with L unit lower triangular and D diagonal.
#[derive(Clone, Debug)]
pub(crate) struct Factors<const N: usize> {
    pub(crate) lower: Columns<N, N>,
    pub(crate) diagonal: [f64; N],
}

impl<const N: usize> Factors<N> {
    pub(crate) fn identity() -> Self {
        Self {
            lower: identity(),
            diagonal: [1.0; N],
        }
    }

    /// Factors a symmetric matrix. A pivot that rounding has wiped out is restored; one that is
    /// plainly negative is an error.
    #[inline(always)]
    pub(crate) fn new(a: &Columns<N, N>) -> Result<Self, Error> {
        let mut rest = *a;
        let mut diagonal = [0.0; N];
        for j in 0..N {
            let (mut pivot, scale) = (rest[j][j], a[j][j]);
            let healthy = pivot > f64::EPSILON * scale && scale > 0.0;
            if !healthy {
                if !(scale > 0.0 && pivot > -1e-7 * scale) {
                    return Err(Error::NotPositiveDefinite);
                }
                pivot = (f64::EPSILON * scale).max(-pivot);
            }
            let column = rest[j];
            let inverse = 1.0 / pivot;
            let mut unit = [0.0; N];
            for i in 0..N {
                unit[i] = if i > j {
                    column[i] * inverse
                } else {
                    f64::from(u8::from(i == j))
                };
            }
            for k in j + 1..N {
                add_scaled(&mut rest[k], -column[k], &unit);
            }
            (rest[j], diagonal[j]) = (unit, pivot);
        }
        Ok(Self {
            lower: rest,
            diagonal,
        })
    }

    /// The factors of A + weight · g gᵀ, by Gentleman's square-root-free Givens rotations, which
    /// keep a small A intact under a huge weight. `solution` holds D⁻¹ L⁻¹ b, and follows
    /// b += weight · target · g.
    pub(crate) fn rotate_in(
        &mut self,
        solution: &mut [f64; N],
        mut g: [f64; N],
        mut target: f64,
        mut weight: f64,
    ) {
        for j in 0..N {
            let pivot = self.diagonal[j] + weight * g[j] * g[j];
            let (keep, take) = (self.diagonal[j] / pivot, weight * g[j] / pivot);
            for i in j + 1..N {
                let (entry, incoming) = (self.lower[j][i], g[i]);
                self.lower[j][i] = keep * entry + take * incoming;
                g[i] = incoming - g[j] * entry;
            }
            (solution[j], target) = (
                keep * solution[j] + take * target,
                target - g[j] * solution[j],
            );
            self.diagonal[j] = pivot;
            weight *= keep;
        }
    }

    /// L √D, a square root of A.
    #[inline(always)]
    pub(crate) fn root(&self) -> Columns<N, N> {
        let mut root = self.lower;
        for (column, &pivot) in root.iter_mut().zip(&self.diagonal) {
            *column = scaled(sqrt(pivot), column);
        }
        root
    }

    /// B L⁻ᵀ √D⁻¹: B times a square root of A⁻¹.
    #[inline(always)]
    pub(crate) fn divide_by_root<const R: usize>(&self, b: &Columns<R, N>) -> Columns<R, N> {
        let mut x = *b;
        for j in 0..N {
            let column = x[j];
            for (later, factor) in x.iter_mut().zip(&self.lower[j]).skip(j + 1) {
                add_scaled(later, -factor, &column);
            }
            x[j] = scaled(sqrt(1.0 / self.diagonal[j]), &column);
        }
        x
    }

    /// D⁻¹ L⁻¹ b, the first half of solving A x = b.
    #[inline(always)]
    pub(crate) fn reduce(&self, mut b: [f64; N]) -> [f64; N] {
        for j in 0..N {
            for i in j + 1..N {
                b[i] -= self.lower[j][i] * b[j];
            }
        }
        from_fn(|j| b[j] / self.diagonal[j])
    }

    /// L⁻ᵀ y, the second half of solving A x = b.
    #[inline(always)]
    pub(crate) fn back_substitute(&self, mut y: [f64; N]) -> [f64; N] {
        for j in (0..N).rev() {
            for i in 0..j {
                y[i] -= self.lower[i][j] * y[j];
            }
        }
        y
    }
}

/// The logarithm of a product of positive numbers, with few calls to `ln` and no overflow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LogProduct {
    logarithm: f64,
    product: f64,
}

impl LogProduct {
    pub(crate) const ONE: Self = Self {
        logarithm: 0.0,
        product: 1.0,
    };

    #[inline(always)]
    pub(crate) fn multiply(&mut self, factor: f64) {
        let product = self.product * factor;
        if product > 1e-300 && product < 1e300 {
            self.product = product;
        } else {
            self.logarithm += ln(self.product);
            self.product = factor;
        }
    }

    #[inline(always)]
    pub(crate) fn ln(self) -> f64 {
        self.logarithm + ln(self.product)
    }
}
