//! The Kalman update as a least-squares problem in the prior's own coordinates.
//!
//! With P = S Sᵀ and x = x⁻ + S u, the prior is u ~ N(0, I) and a measurement's row is g = Sᵀ h.
//! The posterior information of u is A = I + Σ w g gᵀ, so P⁺ = S A⁻¹ Sᵀ is a matrix times its own
//! transpose and cannot turn indefinite. Nothing of the measurements' size is ever inverted, and a
//! new set of weights w reuses S and the rows.
//!
//! By the matrix inversion lemma this is the paper's update, with w = ψ / R from (11):
//!
//! | The paper | Here |
//! |---|---|
//! | (12) K = P Hᵀ (H P Hᵀ + R̃)⁻¹ | K = S A⁻¹ Sᵀ Hᵀ R̃⁻¹, which is never formed |
//! | (13) x⁺ = x⁻ + K ν | u = A⁻¹ Σ w ν g, x⁺ = x⁻ + S u |
//! | (14) P⁺ = (I − K H) P | P⁺ = S A⁻¹ Sᵀ |

use alloc::vec::Vec;

use fearless_simd::Simd;

use crate::algebra::{Algebra, dense, identity, transpose, zero};
use crate::factors::Factors;
use crate::kernels::{self, LogProduct};
use crate::{Error, Gaussian, Matrix, Measurement, Residual, Vector};

/// Beyond this trace, summing A would round away the prior's I, and rotations take over.
const LARGEST_SAFE_TRACE: f64 = 1e8;

#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(crate) struct Problem<const N: usize> {
    /// S.
    root: Matrix<N>,
    /// g for each measurement.
    rows: Vec<Vector<N>>,
    /// w for each row: the weight and share over the variance.
    pub(crate) precisions: Vec<f64>,
    /// hᵀ P h for each row, before the update and after it.
    pub(crate) predicted_spreads: Vec<f64>,
    fitted_spreads: Vec<f64>,
    /// A.
    information: Factors<N>,
    /// u.
    pub(crate) solution: Vector<N>,
}

impl<const N: usize> Problem<N> {
    pub(crate) const fn new() -> Self {
        Self {
            root: dense([[0.0; N]; N]),
            rows: Vec::new(),
            precisions: Vec::new(),
            predicted_spreads: Vec::new(),
            fitted_spreads: Vec::new(),
            information: Factors::IDENTITY,
            solution: zero(),
        }
    }

    /// Takes in the prior and the measurements, and starts each one's residual at its innovation.
    /// Unnamed channels are numbered from `first_place`.
    #[inline(always)]
    pub(crate) fn pose(
        &mut self,
        simd: impl Simd,
        prior: &Gaussian<N>,
        measurements: &[Measurement<N>],
        first_place: u64,
        residuals: &mut Vec<Residual>,
    ) -> Result<(), Error> {
        self.rows.resize(measurements.len(), zero());
        self.precisions.resize(measurements.len(), 0.0);
        self.predicted_spreads.resize(measurements.len(), 0.0);
        residuals.resize(measurements.len(), Residual::UNUSED);
        self.information.factor(simd, &prior.covariance)?;
        self.root = self.information.root(simd);
        let root_transposed = transpose(&self.root);
        let outputs = self
            .rows
            .iter_mut()
            .zip(&mut self.predicted_spreads)
            .zip(residuals.iter_mut());
        for (place, (given, ((row, spread), residual))) in
            measurements.iter().zip(outputs).enumerate()
        {
            *row = simd.view(&root_transposed) * &given.jacobian;
            *spread = simd.view(row).norm_squared();
            *residual = given.first_residual(first_place + place as u64, *spread);
            if !residual.used {
                if !given.has_jacobian {
                    return Err(Error::NoJacobian);
                }
                (*row, *spread) = (zero(), 0.0);
            }
        }
        Ok(())
    }

    /// Solves (12) and (13) with the current precisions and refreshes the residuals. Returns the
    /// square of how far the fitted measurements moved, in their standard deviations.
    #[inline(always)]
    pub(crate) fn solve(
        &mut self,
        simd: impl Simd,
        residuals: &mut [Residual],
    ) -> Result<f64, Error> {
        let (mut information, mut target) = (*identity::<N>(), zero());
        let mut trace = 0.0;
        let rows = self
            .rows
            .iter()
            .zip(&self.predicted_spreads)
            .zip(&self.precisions);
        for (((g, length), &precision), residual) in rows.zip(&*residuals) {
            let g = simd.view(g);
            let w_g = (precision * g).eval();
            trace += precision * length;
            information += simd.view(&w_g) * g.t();
            target += residual.innovation * simd.view(&w_g);
        }
        let reduced = if trace < LARGEST_SAFE_TRACE {
            self.information.factor(simd, &information)?;
            self.information.reduce(target)
        } else {
            self.factor_by_rotations(residuals)
        };
        self.solution = self.information.back_substitute(reduced);
        let solution = self.solution;
        let mut moved = 0.0;
        for ((g, precision), residual) in self
            .rows
            .iter()
            .zip(&self.precisions)
            .zip(residuals.iter_mut())
        {
            let updated = residual.innovation - simd.view(g).dot(&solution);
            moved += precision * (updated - residual.residual) * (updated - residual.residual);
            residual.residual = updated;
        }
        Ok(moved)
    }

    #[cold]
    fn factor_by_rotations(&mut self, residuals: &[Residual]) -> Vector<N> {
        self.information = Factors::IDENTITY;
        let mut reduced = zero();
        for ((g, &precision), residual) in self.rows.iter().zip(&self.precisions).zip(residuals) {
            self.information
                .rotate_in(&mut reduced, g, residual.innovation, precision);
        }
        reduced
    }

    /// (H P⁺ Hᵀ)ᵢᵢ = gᵀ A⁻¹ g for each row, which (26) and (34) need.
    #[inline(always)]
    pub(crate) fn fitted_spreads(&mut self, simd: impl Simd) -> &[f64] {
        self.fitted_spreads.resize(self.rows.len(), 0.0);
        let root = transpose(&self.information.divide_by_root(simd, identity()));
        for (spread, g) in self.fitted_spreads.iter_mut().zip(&self.rows) {
            *spread = simd.view(&(simd.view(&root) * g)).norm_squared();
        }
        &self.fitted_spreads
    }

    /// Turns the prior into the posterior, unless that is not finite.
    #[inline(always)]
    pub(crate) fn apply(&self, simd: impl Simd, estimate: &mut Gaussian<N>) -> Result<(), Error> {
        let (x, s) = (simd.view(&estimate.mean), simd.view(&self.root));
        let mean = x + s * &self.solution; // (13)
        let root = self.information.divide_by_root(simd, &self.root);
        let root = simd.view(&root);
        let mut covariance = (root * root.t_stored()).eval(); // (14)
        kernels::absorb_rounding(simd, &mut covariance.data.0);
        estimate.assign(simd, &mean, &covariance)
    }

    /// x − x⁻ = S u.
    pub(crate) fn offset(&self, u: &Vector<N>) -> Vector<N> {
        self.root * u
    }

    /// uᵀ A u: the squared length of a step, in standard deviations of the posterior.
    pub(crate) fn length_squared(&self, u: &Vector<N>) -> f64 {
        let rows = self.rows.iter().zip(&self.precisions);
        rows.fold(u.dot(u), |sum, (g, w)| sum + w * g.dot(u) * g.dot(u))
    }

    /// Takes `u` in place of the solution, and refreshes the residuals.
    #[cold]
    pub(crate) fn stand_at(&mut self, u: Vector<N>, residuals: &mut [Residual]) {
        self.solution = u;
        for (g, residual) in self.rows.iter().zip(residuals) {
            residual.residual = residual.innovation - g.dot(&u);
        }
    }

    /// (x⁺ − x⁻)ᵀ P⁻¹ (x⁺ − x⁻).
    #[inline(always)]
    pub(crate) fn prior_misfit(&self, simd: impl Simd) -> f64 {
        simd.view(&self.solution).norm_squared()
    }

    /// det A = det P / det P⁺.
    #[inline(always)]
    pub(crate) fn determinant(&self) -> LogProduct {
        let mut product = LogProduct::ONE;
        self.information
            .diagonal
            .iter()
            .for_each(|&pivot| product.multiply(pivot));
        product
    }
}
