//! The Kalman update as a least-squares problem in the prior's own coordinates.
//!
//! With P = S Sᵀ and x = x⁻ + S u, the prior is u ~ N(0, I) and a measurement's row is g = Sᵀ h.
//! The posterior information of u is A = I + Σ w g gᵀ, so P⁺ = S A⁻¹ Sᵀ is a matrix times its own
//! transpose and cannot turn indefinite. Nothing of the measurements' size is ever inverted, and a
//! new set of weights w reuses S and the rows.

use alloc::vec::Vec;

use crate::kernels::{self, Columns, Factors, LogProduct, vectorized};
use crate::{Error, Gaussian, Measurement, Residual};

/// Beyond this trace, summing A would round away the prior's I, and rotations take over.
const LARGEST_SAFE_TRACE: f64 = 1e8;

#[derive(Clone, Debug)]
pub(crate) struct Problem<const N: usize> {
    root: Columns<N, N>,
    rows: Vec<[f64; N]>,
    /// w for each row: the weight and share over the variance.
    pub(crate) precisions: Vec<f64>,
    information: Factors<N>,
    solution: [f64; N],
}

impl<const N: usize> Problem<N> {
    pub(crate) fn new() -> Self {
        Self {
            root: [[0.0; N]; N],
            rows: Vec::new(),
            precisions: Vec::new(),
            information: Factors::identity(),
            solution: [0.0; N],
        }
    }

    /// hᵀ P h before the update.
    pub(crate) fn predicted_variance(&self, row: usize) -> f64 {
        kernels::dot(&self.rows[row], &self.rows[row])
    }

    /// (x⁺ − x⁻)ᵀ P⁻¹ (x⁺ − x⁻).
    pub(crate) fn prior_misfit(&self) -> f64 {
        kernels::dot(&self.solution, &self.solution)
    }

    /// Multiplies in det A = det P / det P⁺.
    pub(crate) fn multiply_by_determinant(&self, product: &mut LogProduct) {
        self.information
            .diagonal
            .iter()
            .for_each(|&pivot| product.multiply(pivot));
    }
}

vectorized! {
    /// Takes in the prior and the measurements, and starts each one's residual at its innovation.
    pub(crate) fn pose<const N: usize>(
        problem: &mut Problem<N>,
        prior: &Gaussian<N>,
        measurements: &[Measurement<N>],
        residuals: &mut Vec<Residual>,
    ) -> Result<(), Error> {
        problem.root = Factors::new(&prior.covariance.data.0)?.root();
        problem.solution = [0.0; N];
        problem.rows.resize(measurements.len(), [0.0; N]);
        problem.precisions.clear();
        problem.precisions.resize(measurements.len(), 0.0);
        let unused = Residual { channel: 0, innovation: 0.0, residual: 0.0, variance: 1.0, weight: 0.0, share: 0.0, used: false };
        residuals.resize(measurements.len(), unused);
        let root_transposed = kernels::transposed(&problem.root);
        for (place, ((given, row), residual)) in measurements.iter().zip(&mut problem.rows).zip(residuals).enumerate() {
            let Measurement { innovation, variance, share, skew, .. } = *given;
            let channel = given.channel.unwrap_or(place as u64);
            let g = kernels::times(&root_transposed, &given.jacobian.data.0[0]);
            // A NaN anywhere in the Jacobian reaches g's first entry.
            let size = innovation * innovation + variance + share + skew + g.first().unwrap_or(&0.0);
            (*row, *residual) = if size.is_finite() && variance >= f64::MIN_POSITIVE && share > 0.0 && skew > 0.0 {
                (g, Residual { channel, innovation, residual: innovation, variance, weight: 1.0, share, used: true })
            } else {
                ([0.0; N], Residual { channel, ..unused })
            };
        }
        Ok(())
    }
}

vectorized! {
    /// Solves with the current precisions and refreshes the residuals. Returns the square of how
    /// far the fitted measurements moved, in their standard deviations.
    pub(crate) fn solve<const N: usize>(problem: &mut Problem<N>, residuals: &mut [Residual]) -> Result<f64, Error> {
        let mut information = kernels::identity();
        let mut target = [0.0; N];
        for ((g, &precision), residual) in problem.rows.iter().zip(&problem.precisions).zip(&*residuals) {
            let weighted = kernels::scaled(precision, g);
            for j in 0..N {
                kernels::add_scaled(&mut information[j], g[j], &weighted);
            }
            kernels::add_scaled(&mut target, residual.innovation, &weighted);
        }
        let trace: f64 = (0..N).map(|i| information[i][i]).sum();
        let reduced = if trace < LARGEST_SAFE_TRACE {
            problem.information = Factors::new(&information)?;
            problem.information.reduce(target)
        } else {
            factor_by_rotations(problem, residuals)
        };
        let solution = problem.information.back_substitute(reduced);
        problem.solution = solution;
        let mut moved = 0.0;
        for ((g, precision), residual) in problem.rows.iter().zip(&problem.precisions).zip(residuals) {
            let updated = residual.innovation - kernels::dot(g, &solution);
            moved += precision * (updated - residual.residual) * (updated - residual.residual);
            residual.residual = updated;
        }
        Ok(moved)
    }
}

#[cold]
fn factor_by_rotations<const N: usize>(
    problem: &mut Problem<N>,
    residuals: &[Residual],
) -> [f64; N] {
    problem.information = Factors::identity();
    let mut reduced = [0.0; N];
    for ((g, &precision), residual) in problem.rows.iter().zip(&problem.precisions).zip(residuals) {
        problem
            .information
            .rotate_in(&mut reduced, *g, residual.innovation, precision);
    }
    reduced
}

vectorized! {
    /// hᵀ P⁺ h for each row.
    pub(crate) fn fitted_variances<const N: usize>(problem: &Problem<N>, variances: &mut Vec<f64>) {
        let root = kernels::transposed(&problem.information.divide_by_root(&kernels::identity::<N>()));
        variances.resize(problem.rows.len(), 0.0);
        for (variance, g) in variances.iter_mut().zip(&problem.rows) {
            let spread = kernels::times(&root, g);
            *variance = kernels::dot(&spread, &spread);
        }
    }
}

vectorized! {
    /// Turns the prior into the posterior, unless that is not finite.
    pub(crate) fn apply<const N: usize>(problem: &Problem<N>, estimate: &mut Gaussian<N>) -> Result<(), Error> {
        let mut mean = estimate.mean.data.0[0];
        kernels::add_scaled(&mut mean, 1.0, &kernels::times(&problem.root, &problem.solution));
        let root = problem.information.divide_by_root(&problem.root);
        let mut covariance = kernels::times_transpose(&root, &root);
        kernels::absorb_rounding(&mut covariance);
        *estimate = Gaussian::from_columns(mean, covariance)?;
        Ok(())
    }
}
