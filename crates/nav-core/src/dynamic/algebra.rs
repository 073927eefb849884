//! The calls to faer. None is generic, so that they are compiled once, here.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, MatMut, MatRef, Par};

use crate::Error;

/// The inverse of a symmetric positive definite matrix A = L Lᵀ, kept as L⁻¹. Matrices are square
/// and stored by columns.
#[derive(Clone, Debug, Default)]
pub(super) struct Inverse {
    size: usize,
    factor: Vec<f64>,
    root: Vec<f64>,
}

impl Inverse {
    /// Factors A, of which only the lower triangle is read.
    pub(super) fn factor(&mut self, matrix: &[f64], size: usize) -> Result<(), Error> {
        self.size = size;
        self.factor.clear();
        self.factor.extend_from_slice(matrix);
        self.root.clear();
        self.root.resize(size * size, 0.0);
        let mut factor = MatMut::from_column_major_slice_mut(&mut self.factor, size, size);
        let scratch = cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default());
        cholesky_in_place(
            factor.as_mut(),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        )
        .map_err(|_| Error::NotPositiveDefinite)?;
        let root = MatMut::from_column_major_slice_mut(&mut self.root, size, size);
        invert_lower_triangular(root, factor.as_ref(), Par::Seq);
        Ok(())
    }

    /// ln det A.
    pub(super) fn log_determinant(&self) -> f64 {
        let diagonal = self.factor.iter().step_by(self.size + 1);
        2.0 * diagonal.map(|entry| entry.ln()).sum::<f64>()
    }

    /// Sets `inverse` to A⁻¹ = L⁻ᵀ L⁻¹, both triangles.
    pub(super) fn write(&self, inverse: &mut Vec<f64>) {
        let size = self.size;
        inverse.resize(size * size, 0.0);
        let root = MatRef::from_column_major_slice(&self.root, size, size);
        matmul(
            MatMut::from_column_major_slice_mut(inverse, size, size),
            BlockStructure::TriangularLower,
            Accum::Replace,
            root.transpose(),
            BlockStructure::TriangularUpper,
            root,
            BlockStructure::TriangularLower,
            1.0,
            Par::Seq,
        );
        for column in 1..size {
            let (before, rest) = inverse.split_at_mut(column * size);
            for (upper, earlier) in rest.iter_mut().zip(before.chunks_exact(size)) {
                *upper = earlier[column];
            }
        }
    }
}

/// The product of a matrix and a vector.
pub(super) fn multiply(matrix: &[f64], vector: &[f64], product: &mut Vec<f64>) {
    let size = vector.len();
    product.resize(size, 0.0);
    faer::linalg::matmul::matmul(
        MatMut::from_column_major_slice_mut(product, size, 1),
        Accum::Replace,
        MatRef::from_column_major_slice(matrix, size, size),
        MatRef::from_column_major_slice(vector, size, 1),
        1.0,
        Par::Seq,
    );
}
