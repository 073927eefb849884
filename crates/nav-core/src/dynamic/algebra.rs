//! The calls to faer. None is generic, so that they are compiled once, here.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{
    LltParams, cholesky_in_place, cholesky_in_place_scratch,
};
use faer::linalg::cholesky::llt::solve::solve_in_place;
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, MatMut, MatRef, Par, Spec};

use crate::Error;
use crate::kernels::LogProduct;

/// With 30 to 100 states, this is a fifth faster than faer's own block size.
const BLOCK: usize = 16;

/// A symmetric positive definite matrix A = L Lᵀ. Matrices are square and stored by columns.
#[derive(Clone, Debug, Default)]
pub(super) struct Cholesky {
    size: usize,
    /// L, in the lower triangle.
    factor: Vec<f64>,
    inverse_factor: Vec<f64>,
}

impl Cholesky {
    /// Factors the A that `add` makes of `matrix`. Only its lower triangle is read.
    pub(super) fn factor(
        &mut self,
        matrix: &[f64],
        size: usize,
        add: &mut dyn FnMut(&mut [f64]),
    ) -> Result<(), Error> {
        self.size = size;
        matrix.clone_into(&mut self.factor);
        add(&mut self.factor);
        let mut blocks = Spec::<LltParams, f64>::default();
        (blocks.recursion_threshold, blocks.block_size) = (BLOCK, BLOCK);
        let scratch = cholesky_in_place_scratch::<f64>(size, Par::Seq, blocks);
        cholesky_in_place(
            MatMut::from_column_major_slice_mut(&mut self.factor, size, size),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            blocks,
        )
        .map(drop)
        .map_err(|_| Error::NotPositiveDefinite)
    }

    /// ln det A.
    pub(super) fn log_determinant(&self) -> f64 {
        let mut product = LogProduct::ONE;
        for &entry in self.factor.iter().step_by(self.size + 1) {
            product.multiply(entry);
        }
        2.0 * product.ln()
    }

    /// v ← A⁻¹ v.
    pub(super) fn solve(&self, vector: &mut [f64]) {
        solve_in_place(
            MatRef::from_column_major_slice(&self.factor, self.size, self.size),
            MatMut::from_column_major_slice_mut(vector, self.size, 1),
            Par::Seq,
            MemStack::new(&mut []),
        );
    }

    /// Sets the lower triangle of `inverse` to that of A⁻¹ = L⁻ᵀ L⁻¹. That is twice the work of
    /// factoring.
    pub(super) fn invert(&mut self, inverse: &mut Vec<f64>) {
        let size = self.size;
        inverse.resize(size * size, 0.0);
        self.inverse_factor.resize(size * size, 0.0);
        let mut root = MatMut::from_column_major_slice_mut(&mut self.inverse_factor, size, size);
        let factor = MatRef::from_column_major_slice(&self.factor, size, size);
        invert_lower_triangular(root.as_mut(), factor, Par::Seq);
        matmul(
            MatMut::from_column_major_slice_mut(inverse, size, size),
            BlockStructure::TriangularLower,
            Accum::Replace,
            root.as_ref().transpose(),
            BlockStructure::TriangularUpper,
            root.as_ref(),
            BlockStructure::TriangularLower,
            1.0,
            Par::Seq,
        );
    }
}

/// Copies the lower triangle over the upper one.
pub(super) fn symmetrize(matrix: &mut [f64], size: usize) {
    for column in 1..size {
        let (before, rest) = matrix.split_at_mut(column * size);
        for (upper, earlier) in rest.iter_mut().zip(before.chunks_exact(size)) {
            *upper = earlier[column];
        }
    }
}

/// vᵀ M v, from the lower triangle of M.
pub(super) fn quadratic_form(matrix: &[f64], vector: &[f64]) -> f64 {
    let columns = matrix.chunks_exact(vector.len().max(1)).enumerate();
    let term = |(place, column): (usize, &[f64])| {
        let below = column[place + 1..].iter().zip(&vector[place + 1..]);
        let below: f64 = below.map(|(entry, value)| entry * value).sum();
        vector[place] * (column[place] * vector[place] + 2.0 * below)
    };
    columns.map(term).sum()
}
