//! Small dense algebra on arrays of columns, in explicit vector instructions.
//!
//! Sums are taken in one order at every vector width. Products are fused with them where the
//! processor can, so results on one that cannot differ in the last bits.

use fearless_simd::prelude::*;
use fearless_simd::{f64x2, f64x4, f64x8};

/// A matrix of `R` rows and `C` columns, laid out as nalgebra does.
pub(crate) type Columns<const R: usize, const C: usize> = [[f64; R]; C];

/// Evaluates an expression with `$simd` bound to the best vector instructions of this processor.
/// What it calls must be inlined to use them.
macro_rules! vectorized {
    ($simd:ident => $work:expr) => {{
        let level = fearless_simd::Level::try_detect().unwrap_or(fearless_simd::Level::baseline());
        fearless_simd::dispatch!(level, $simd => $work)
    }};
}
pub(crate) use vectorized;

/// Covers `0..$length` with the widest vectors that fit, and any last entry with `$scalar`.
macro_rules! in_lanes {
    ($length:expr, |$lanes:ident, $span:ident| $vector:expr, |$index:ident| $scalar:expr) => {{
        let mut start = 0;
        in_lanes!(@ f64x8, 8, start, $length, $lanes, $span, $vector);
        in_lanes!(@ f64x4, 4, start, $length, $lanes, $span, $vector);
        in_lanes!(@ f64x2, 2, start, $length, $lanes, $span, $vector);
        if start < $length {
            let $index = start;
            $scalar;
        }
    }};
    (@ $type:ident, $width:literal, $start:ident, $length:expr, $lanes:ident, $span:ident, $vector:expr) => {
        while $start + $width <= $length {
            type $lanes<S> = $type<S>;
            let $span = || $start..$start + $width;
            $vector;
            $start += $width;
        }
    };
}

#[inline(always)]
pub(crate) fn sqrt(value: f64) -> f64 {
    nalgebra::ComplexField::sqrt(value)
}

/// `sum += factor · column`.
#[inline(always)]
pub(crate) fn add_scaled<const N: usize>(
    simd: impl Simd,
    sum: &mut [f64; N],
    factor: f64,
    column: &[f64; N],
) {
    in_lanes!(
        N,
        |Lanes, span| Lanes::from_slice(simd, &column[span()])
            .mul_add(factor, Lanes::from_slice(simd, &sum[span()]))
            .store_slice(&mut sum[span()]),
        // Rounded as the lanes are, so that a product with its own transpose is symmetric.
        |i| sum[i] = f64x2::splat(simd, column[i]).mul_add(factor, sum[i])[0]
    );
}

#[inline(always)]
pub(crate) fn scaled<const N: usize>(simd: impl Simd, factor: f64, column: &[f64; N]) -> [f64; N] {
    product(simd, column, &[factor; N])
}

/// Entry by entry.
#[inline(always)]
pub(crate) fn product<const N: usize>(simd: impl Simd, a: &[f64; N], b: &[f64; N]) -> [f64; N] {
    let mut result = [0.0; N];
    in_lanes!(
        N,
        |Lanes, span| (Lanes::from_slice(simd, &a[span()]) * Lanes::from_slice(simd, &b[span()]))
            .store_slice(&mut result[span()]),
        |i| result[i] = a[i] * b[i]
    );
    result
}

/// The square root of each entry.
#[inline(always)]
pub(crate) fn roots<const N: usize>(simd: impl Simd, a: &[f64; N]) -> [f64; N] {
    let mut result = [0.0; N];
    in_lanes!(
        N,
        |Lanes, span| Lanes::from_slice(simd, &a[span()])
            .sqrt()
            .store_slice(&mut result[span()]),
        |i| result[i] = sqrt(a[i])
    );
    result
}

#[inline(always)]
pub(crate) fn dot<const N: usize>(simd: impl Simd, a: &[f64; N], b: &[f64; N]) -> f64 {
    let mut sum = -0.0;
    in_lanes!(
        N,
        |Lanes, span| sum += (Lanes::from_slice(simd, &a[span()])
            * Lanes::from_slice(simd, &b[span()]))
        .reduce_sum(),
        |i| sum += a[i] * b[i]
    );
    sum
}

/// Makes the compiler read single entries from memory, which is quicker than picking them out of
/// the registers that it would otherwise keep them in.
#[inline(always)]
pub(crate) fn in_memory<T>(value: &T) -> &T {
    core::hint::black_box(value)
}

/// A x.
#[inline(always)]
pub(crate) fn times<const R: usize, const C: usize>(
    simd: impl Simd,
    a: &Columns<R, C>,
    x: &[f64; C],
) -> [f64; R] {
    // Two sums halve the wait for the previous addition.
    let mut sums = [[-0.0; R]; 2];
    for k in 0..C {
        add_scaled(simd, &mut sums[k % 2], x[k], &a[k]);
    }
    let [mut even, odd] = sums;
    add_scaled(simd, &mut even, 1.0, &odd);
    even
}

/// `sum += sign · A Bᵀ`, with `SIGN` 1 or −1.
#[inline(always)]
pub(crate) fn add_product<const SIGN: i8, const R: usize, const C: usize, const K: usize>(
    simd: impl Simd,
    sum: &mut Columns<R, C>,
    a: &Columns<R, K>,
    b: &Columns<C, K>,
) {
    for (j, column) in sum.iter_mut().enumerate() {
        // Holding a column aside pays only if several terms are added to it.
        if K == 1 {
            add_scaled(simd, column, f64::from(SIGN) * b[0][j], &a[0]);
            continue;
        }
        let mut total = *column;
        for k in 0..K {
            add_scaled(simd, &mut total, f64::from(SIGN) * b[k][j], &a[k]);
        }
        *column = total;
    }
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

/// The matrix with one value below its diagonal, one on it and one above.
pub(crate) const fn banded<const N: usize>(below: f64, diagonal: f64, above: f64) -> Columns<N, N> {
    let mut result = [[0.0; N]; N];
    let mut place = 0;
    while place < N * N {
        let (i, j) = (place % N, place / N);
        result[j][i] = if i > j {
            below
        } else if i == j {
            diagonal
        } else {
            above
        };
        place += 1;
    }
    result
}

/// Whether a mean and a covariance hold no NaN or infinity.
#[inline(always)]
pub(crate) fn all_finite<const N: usize>(
    simd: impl Simd,
    mean: &[f64; N],
    covariance: &Columns<N, N>,
) -> bool {
    let mut zeros = times(simd, covariance, &[0.0; N]);
    add_scaled(simd, &mut zeros, 0.0, mean);
    dot(simd, &zeros, &zeros) == 0.0
}

/// Raises the diagonal by more than rounding can have taken from any eigenvalue, so that a
/// computed covariance is positive definite in floating point too.
#[inline(always)]
pub(crate) fn absorb_rounding<const N: usize>(simd: impl Simd, covariance: &mut Columns<N, N>) {
    let factors = &const { banded::<N>(1.0, 1.0 + 4.0 * (N * N) as f64 * f64::EPSILON, 1.0) };
    for (column, factors) in covariance.iter_mut().zip(factors) {
        *column = product(simd, column, factors);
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
            *self = Self {
                logarithm: self.ln(),
                product: factor,
            };
        }
    }

    #[inline(always)]
    pub(crate) fn ln(self) -> f64 {
        self.logarithm
            + if self.product == 1.0 {
                0.0
            } else {
                nalgebra::ComplexField::ln(self.product)
            }
    }
}
