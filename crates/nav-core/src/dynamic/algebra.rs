//! The calls to faer. None is generic, so that they are compiled once, here.

use faer::Accum::{Add, Replace};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{
    LltParams, cholesky_in_place, cholesky_in_place_scratch,
};
use faer::linalg::cholesky::llt::solve::solve_in_place;
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{MatMut, MatRef, Par, Spec};

use crate::Error;
use crate::kernels::LogProduct;

/// With 30 to 100 states, these are the fastest sizes of a block.
const FACTOR_BLOCK: usize = 16;
const INVERSE_BLOCK: usize = 8;

/// A symmetric positive definite matrix A = L Lᵀ. Matrices are square and stored by columns.
#[derive(Clone, Debug, Default)]
pub(super) struct Cholesky {
    size: usize,
    /// L, in the lower triangle.
    factor: Vec<f64>,
    /// Room for one block of columns.
    panel: Vec<f64>,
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
        (blocks.recursion_threshold, blocks.block_size) = (FACTOR_BLOCK, FACTOR_BLOCK);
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

    /// `product` · det A.
    pub(super) fn determinant_times(&self, mut product: LogProduct) -> LogProduct {
        for &entry in self.factor.iter().step_by(self.size + 1) {
            product.multiply(entry * entry);
        }
        product
    }

    /// B ← B L⁻ᵀ, for a B with as many columns as A.
    pub(super) fn divide(&self, matrix: &mut [f64], height: usize) {
        solve_lower_triangular_in_place(
            MatRef::from_column_major_slice(&self.factor, self.size, self.size),
            MatMut::from_column_major_slice_mut(matrix, height, self.size).transpose_mut(),
            Par::Seq,
        );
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

    /// Sets `inverse` to X = A⁻¹ by Takahashi's recurrence, from the last block up. With 1 a block,
    /// 2 all after it, and U = −L₂₁ L₁₁⁻¹:
    ///
    /// X₂₁ = X₂₂ U and X₁₁ = L₁₁⁻ᵀ L₁₁⁻¹ + X₁₂ U.
    ///
    /// These products are dense, which up to 130 states takes half the time of L⁻ᵀ L⁻¹.
    pub(super) fn invert(&mut self, inverse: &mut Vec<f64>) {
        let size = self.size;
        inverse.resize(size * size, 0.0);
        self.panel.resize(size * INVERSE_BLOCK, 0.0);
        let mut inverse = MatMut::from_column_major_slice_mut(inverse, size, size);
        let factor = MatRef::from_column_major_slice(&self.factor, size, size);
        for start in (0..size).step_by(INVERSE_BLOCK).rev() {
            let (height, width) = (size - start, INVERSE_BLOCK.min(size - start));
            let (l11, _, l21, _) = factor
                .submatrix(start, start, height, height)
                .split_at(width, width);
            let corner = inverse.as_mut().submatrix_mut(start, start, height, height);
            let (mut x11, mut x12, mut x21, x22) = corner.split_at_mut(width, width);
            let panel = &mut self.panel[..height * width];
            let panel = MatMut::from_column_major_slice_mut(panel, height, width);
            let (mut root, mut u) = panel.split_at_row_mut(width);

            root.fill(0.0);
            invert_lower_triangular(root.as_mut(), l11, Par::Seq);
            let root = root.as_ref();
            matmul(u.as_mut(), Replace, l21, root, -1.0, Par::Seq);
            matmul(
                x21.as_mut(),
                Replace,
                x22.as_ref(),
                u.as_ref(),
                1.0,
                Par::Seq,
            );
            x12.copy_from(x21.as_ref().transpose());
            matmul(x11.as_mut(), Replace, root.transpose(), root, 1.0, Par::Seq);
            matmul(x11.as_mut(), Add, x12.as_ref(), u.as_ref(), 1.0, Par::Seq);
            for column in 1..width {
                (0..column).for_each(|row| x11[(row, column)] = x11[(column, row)]);
            }
        }
    }
}

/// M ← M − W Wᵀ, which stays exactly symmetric.
pub(super) fn subtract_square(matrix: &mut [f64], size: usize, root: &[f64]) {
    let root = MatRef::from_column_major_slice(root, size, root.len() / size.max(1));
    triangular::matmul(
        MatMut::from_column_major_slice_mut(matrix, size, size),
        BlockStructure::TriangularLower,
        Add,
        root,
        BlockStructure::Rectangular,
        root.transpose(),
        BlockStructure::Rectangular,
        -1.0,
        Par::Seq,
    );
    for column in 1..size {
        let (before, entries) = matrix.split_at_mut(column * size);
        for (entry, earlier) in entries.iter_mut().zip(before.chunks_exact(size)) {
            *entry = earlier[column];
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
