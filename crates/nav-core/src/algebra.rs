//! Matrix notation for the kernels, so that a step can be written as its equation.
//!
//! `simd.view(&a)` is the matrix A, with operators that use vector instructions. A product is
//! worked out only when it is added to something, so Q + F P Fᵀ is `q + f * p.t() * f.t()` and
//! takes two passes.

use core::borrow::Borrow;
use core::ops::{Add, AddAssign, Mul, Sub};

use fearless_simd::Simd;
use nalgebra::ArrayStorage;

use crate::kernels::{self, Columns};
use crate::{Matrix, Vector};

/// A matrix of `R` rows and `C` columns.
pub(crate) type Dense<const R: usize, const C: usize> = nalgebra::SMatrix<f64, R, C>;

#[inline(always)]
pub(crate) const fn dense<const R: usize, const C: usize>(columns: Columns<R, C>) -> Dense<R, C> {
    Dense::from_array_storage(ArrayStorage(columns))
}

#[inline(always)]
pub(crate) const fn zero<const N: usize>() -> Vector<N> {
    dense([[0.0; N]])
}

#[inline(always)]
pub(crate) const fn identity<const N: usize>() -> &'static Matrix<N> {
    &const { dense(kernels::banded(0.0, 1.0, 0.0)) }
}

/// Aᵀ, written out.
#[inline(always)]
pub(crate) fn transpose<const R: usize, const C: usize>(a: &Dense<R, C>) -> Dense<C, R> {
    dense(kernels::transposed(&a.data.0))
}

pub(crate) trait Algebra: Simd {
    #[inline(always)]
    fn view<const R: usize, const C: usize>(self, matrix: &Dense<R, C>) -> View<'_, Self, R, C> {
        View { simd: self, matrix }
    }
}

impl<S: Simd> Algebra for S {}

/// A.
#[derive(Clone, Copy)]
pub(crate) struct View<'a, S, const R: usize, const C: usize> {
    simd: S,
    matrix: &'a Dense<R, C>,
}

/// Aᵀ, as the right factor of a product.
pub(crate) struct Transposed<'a, const R: usize, const C: usize>(&'a Dense<R, C>);

/// A Bᵀ, not yet worked out. `A` holds or borrows a matrix of `R` rows and `K` columns.
pub(crate) struct Product<'a, S, A, const R: usize, const C: usize, const K: usize> {
    simd: S,
    left: A,
    right: &'a Dense<C, K>,
}

/// A number times a vector, not yet worked out.
pub(crate) struct Scaled<'a, S, const N: usize>(f64, View<'a, S, N, 1>);

impl<'a, S: Simd, const R: usize, const C: usize> View<'a, S, R, C> {
    #[inline(always)]
    pub(crate) fn t(self) -> Transposed<'a, R, C> {
        Transposed(self.matrix)
    }

    /// Aᵀ of a matrix that has just been worked out. See [`kernels::in_memory`].
    #[inline(always)]
    pub(crate) fn t_stored(self) -> Transposed<'a, R, C> {
        Transposed(kernels::in_memory(self.matrix))
    }
}

impl<S: Simd, const N: usize> View<'_, S, N, 1> {
    #[inline(always)]
    pub(crate) fn dot(self, other: &Vector<N>) -> f64 {
        kernels::dot(self.simd, &self.matrix.data.0[0], &other.data.0[0])
    }

    #[inline(always)]
    pub(crate) fn norm_squared(self) -> f64 {
        self.dot(self.matrix)
    }
}

impl<S: Simd, const R: usize, const C: usize> Mul<&Vector<C>> for View<'_, S, R, C> {
    type Output = Vector<R>;

    #[inline(always)]
    fn mul(self, x: &Vector<C>) -> Vector<R> {
        dense([kernels::times(self.simd, &self.matrix.data.0, &x.data.0[0])])
    }
}

impl<S: Simd, const N: usize> Add<Vector<N>> for View<'_, S, N, 1> {
    type Output = Vector<N>;

    #[inline(always)]
    fn add(self, other: Vector<N>) -> Vector<N> {
        let mut sum = *self.matrix;
        sum += 1.0 * self.simd.view(&other);
        sum
    }
}

impl<'a, S: Simd, const N: usize> Mul<View<'a, S, N, 1>> for f64 {
    type Output = Scaled<'a, S, N>;

    #[inline(always)]
    fn mul(self, vector: View<'a, S, N, 1>) -> Self::Output {
        Scaled(self, vector)
    }
}

impl<S: Simd, const N: usize> Scaled<'_, S, N> {
    #[inline(always)]
    pub(crate) fn eval(self) -> Vector<N> {
        let Self(factor, View { simd, matrix }) = self;
        dense([kernels::scaled(simd, factor, &matrix.data.0[0])])
    }
}

impl<S: Simd, const N: usize> AddAssign<Scaled<'_, S, N>> for Vector<N> {
    #[inline(always)]
    fn add_assign(&mut self, Scaled(factor, View { simd, matrix }): Scaled<'_, S, N>) {
        kernels::add_scaled(simd, &mut self.data.0[0], factor, &matrix.data.0[0]);
    }
}

impl<'a, 'b, S: Simd, const R: usize, const C: usize, const K: usize> Mul<Transposed<'b, C, K>>
    for View<'a, S, R, K>
{
    type Output = Product<'b, S, &'a Dense<R, K>, R, C, K>;

    #[inline(always)]
    fn mul(self, Transposed(right): Transposed<'b, C, K>) -> Self::Output {
        let View { simd, matrix: left } = self;
        Product { simd, left, right }
    }
}

impl<S: Simd, A: Borrow<Dense<R, K>>, const R: usize, const C: usize, const K: usize>
    Product<'_, S, A, R, C, K>
{
    #[inline(always)]
    pub(crate) fn eval(self) -> Dense<R, C> {
        dense([[-0.0; R]; C]) + self
    }

    #[inline(always)]
    fn add_to<const SIGN: i8>(&self, sum: &mut Dense<R, C>) {
        let (left, right) = (&self.left.borrow().data.0, &self.right.data.0);
        kernels::add_product::<SIGN, R, C, K>(self.simd, &mut sum.data.0, left, right);
    }
}

impl<'b, S, A, const R: usize, const C: usize, const K: usize, const L: usize>
    Mul<Transposed<'b, L, C>> for Product<'_, S, A, R, C, K>
where
    S: Simd,
    A: Borrow<Dense<R, K>>,
{
    type Output = Product<'b, S, Dense<R, C>, R, L, C>;

    #[inline(always)]
    fn mul(self, Transposed(right): Transposed<'b, L, C>) -> Self::Output {
        let (simd, left) = (self.simd, self.eval());
        Product { simd, left, right }
    }
}

impl<S: Simd, A: Borrow<Dense<R, K>>, const R: usize, const C: usize, const K: usize>
    AddAssign<Product<'_, S, A, R, C, K>> for Dense<R, C>
{
    #[inline(always)]
    fn add_assign(&mut self, product: Product<'_, S, A, R, C, K>) {
        product.add_to::<1>(self);
    }
}

impl<S: Simd, A: Borrow<Dense<R, K>>, const R: usize, const C: usize, const K: usize>
    Add<Product<'_, S, A, R, C, K>> for Dense<R, C>
{
    type Output = Self;

    #[inline(always)]
    fn add(mut self, product: Product<'_, S, A, R, C, K>) -> Self {
        product.add_to::<1>(&mut self);
        self
    }
}

impl<S: Simd, A: Borrow<Dense<R, K>>, const R: usize, const C: usize, const K: usize>
    Sub<Product<'_, S, A, R, C, K>> for Dense<R, C>
{
    type Output = Self;

    #[inline(always)]
    fn sub(mut self, product: Product<'_, S, A, R, C, K>) -> Self {
        product.add_to::<-1>(&mut self);
        self
    }
}
