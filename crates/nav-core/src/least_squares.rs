//! The Kalman update as a least-squares problem in the prior's own coordinates.
//!
//! With P = S Sᵀ and x = x⁻ + S u, the prior is u ~ N(0, I) and a measurement's row is g = Sᵀ h.
//! The posterior information of u is A = I + Σ w g gᵀ, so P⁺ = S A⁻¹ Sᵀ is a matrix times its own
//! transpose and cannot turn indefinite. Nothing of the measurements' size is ever inverted, and a
//! new set of weights w reuses S and the rows.

use alloc::vec::Vec;

use fearless_simd::Simd;

use crate::factors::Factors;
use crate::kernels::{self, Columns, LogProduct};
use crate::{Error, Gaussian, Measurement, Residual};

/// Beyond this trace, summing A would round away the prior's I, and rotations take over.
const LARGEST_SAFE_TRACE: f64 = 1e8;

const UNUSED: Residual = Residual {
    channel: 0,
    innovation: 0.0,
    residual: 0.0,
    variance: 1.0,
    weight: 0.0,
    share: 0.0,
    used: false,
};

#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(crate) struct Problem<const N: usize> {
    root: Columns<N, N>,
    rows: Vec<[f64; N]>,
    /// w for each row: the weight and share over the variance.
    pub(crate) precisions: Vec<f64>,
    /// hᵀ P h for each row, before the update and after it.
    pub(crate) predicted_spreads: Vec<f64>,
    fitted_spreads: Vec<f64>,
    information: Factors<N>,
    solution: [f64; N],
}

impl<const N: usize> Problem<N> {
    pub(crate) const fn new() -> Self {
        Self {
            root: [[0.0; N]; N],
            rows: Vec::new(),
            precisions: Vec::new(),
            predicted_spreads: Vec::new(),
            fitted_spreads: Vec::new(),
            information: Factors::IDENTITY,
            solution: [0.0; N],
        }
    }

    /// Takes in the prior and the measurements, and starts each one's residual at its innovation.
    #[inline(always)]
    pub(crate) fn pose(
        &mut self,
        simd: impl Simd,
        prior: &Gaussian<N>,
        measurements: &[Measurement<N>],
        residuals: &mut Vec<Residual>,
    ) -> Result<(), Error> {
        self.rows.resize(measurements.len(), [0.0; N]);
        self.precisions.resize(measurements.len(), 0.0);
        self.predicted_spreads.resize(measurements.len(), 0.0);
        residuals.resize(measurements.len(), UNUSED);
        self.information.factor(simd, &prior.covariance.data.0)?;
        self.root = self.information.root(simd);
        let root_transposed = kernels::transposed(&self.root);
        let outputs = self
            .rows
            .iter_mut()
            .zip(&mut self.predicted_spreads)
            .zip(residuals.iter_mut());
        for (place, (given, ((row, spread), residual))) in
            measurements.iter().zip(outputs).enumerate()
        {
            let Measurement {
                innovation,
                variance,
                share,
                skew,
                ..
            } = *given;
            let channel = given.channel.unwrap_or(place as u64);
            *row = kernels::times(simd, &root_transposed, &given.jacobian.data.0[0]);
            *spread = kernels::dot(simd, row, row);
            let size = (innovation * innovation + variance) + (share + skew) + *spread;
            if size < f64::INFINITY && variance >= f64::MIN_POSITIVE && share > 0.0 && skew > 0.0 {
                *residual = Residual {
                    channel,
                    innovation,
                    residual: innovation,
                    variance,
                    weight: 1.0,
                    share,
                    used: true,
                };
            } else {
                (*row, *spread, *residual) = ([0.0; N], 0.0, Residual { channel, ..UNUSED });
            }
        }
        Ok(())
    }

    /// Solves with the current precisions and refreshes the residuals. Returns the square of how
    /// far the fitted measurements moved, in their standard deviations.
    #[inline(always)]
    pub(crate) fn solve(
        &mut self,
        simd: impl Simd,
        residuals: &mut [Residual],
    ) -> Result<f64, Error> {
        let (mut information, mut target) = (*kernels::identity::<N>(), [0.0; N]);
        let mut trace = 0.0;
        let rows = self
            .rows
            .iter()
            .zip(&self.predicted_spreads)
            .zip(&self.precisions);
        for (((g, length), &precision), residual) in rows.zip(&*residuals) {
            let weighted = kernels::scaled(simd, precision, g);
            trace += precision * length;
            for j in 0..N {
                kernels::add_scaled(simd, &mut information[j], g[j], &weighted);
            }
            kernels::add_scaled(simd, &mut target, residual.innovation, &weighted);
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
            let updated = residual.innovation - kernels::dot(simd, g, &solution);
            moved += precision * (updated - residual.residual) * (updated - residual.residual);
            residual.residual = updated;
        }
        Ok(moved)
    }

    #[cold]
    fn factor_by_rotations(&mut self, residuals: &[Residual]) -> [f64; N] {
        self.information = Factors::IDENTITY;
        let mut reduced = [0.0; N];
        for ((g, &precision), residual) in self.rows.iter().zip(&self.precisions).zip(residuals) {
            self.information
                .rotate_in(&mut reduced, *g, residual.innovation, precision);
        }
        reduced
    }

    /// hᵀ P⁺ h for each row.
    #[inline(always)]
    pub(crate) fn fitted_spreads(&mut self, simd: impl Simd) -> &[f64] {
        self.fitted_spreads.resize(self.rows.len(), 0.0);
        let root = kernels::transposed(
            &self
                .information
                .divide_by_root(simd, kernels::identity::<N>()),
        );
        for (spread, g) in self.fitted_spreads.iter_mut().zip(&self.rows) {
            let parts = kernels::times(simd, &root, g);
            *spread = kernels::dot(simd, &parts, &parts);
        }
        &self.fitted_spreads
    }

    /// Turns the prior into the posterior, unless that is not finite.
    #[inline(always)]
    pub(crate) fn apply(&self, simd: impl Simd, estimate: &mut Gaussian<N>) -> Result<(), Error> {
        let [mut mean] = estimate.mean.data.0;
        kernels::add_scaled(
            simd,
            &mut mean,
            1.0,
            &kernels::times(simd, &self.root, &self.solution),
        );
        let root = self.information.divide_by_root(simd, &self.root);
        let mut covariance = kernels::times_transpose(simd, &root, kernels::in_memory(&root));
        kernels::absorb_rounding(simd, &mut covariance);
        estimate.assign(simd, &mean, &covariance)
    }

    /// (x⁺ − x⁻)ᵀ P⁻¹ (x⁺ − x⁻).
    #[inline(always)]
    pub(crate) fn prior_misfit(&self, simd: impl Simd) -> f64 {
        kernels::dot(simd, &self.solution, &self.solution)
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
