//! The update in Kalman's gain form, whose cost is cubic in the number of measurements.

use super::algebra::{Cholesky, quadratic_form, subtract_square};
use super::equations::{Form, correct};
use super::estimate::{Estimate, add_multiple};
use super::measurements::{Measurements, Row};
use crate::kernels::LogProduct;
use crate::{Error, Residual};

/// With D = diag √wᵢ and A = I + D H P Hᵀ D, which allows for weights of zero and a singular P:
///
/// x⁺ = x + P Hᵀ α with α = D A⁻¹ D ν, and P⁺ = P − P Hᵀ D A⁻¹ D H P.
#[derive(Clone, Debug, Default)]
pub(super) struct GainForm {
    states: usize,
    /// P Hᵀ and H P Hᵀ, with zeros for the measurements that are not used.
    cross: Vec<f64>,
    projected: Vec<f64>,
    /// The diagonal of D.
    roots: Vec<f64>,
    /// Of A.
    cholesky: Cholesky,
    /// α.
    pulls: Vec<f64>,
    scratch: Vec<f64>,
}

impl Form for GainForm {
    fn pose(
        &mut self,
        prior: &Estimate,
        rows: &Measurements,
        fits: &[Residual],
    ) -> Result<(), Error> {
        self.states = prior.mean.len();
        prior.project(
            rows,
            &|place| fits[place].used,
            &mut self.cross,
            &mut self.projected,
        );
        Ok(())
    }

    fn solve(
        &mut self,
        rows: &Measurements,
        precisions: &[f64],
        fitted: &mut [f64],
    ) -> Result<(), Error> {
        let count = precisions.len();
        self.roots.clear();
        self.roots
            .extend(precisions.iter().map(|precision| precision.sqrt()));
        let roots = &self.roots;
        self.cholesky
            .factor(&self.projected, count, &mut |matrix| {
                for (place, column) in matrix.chunks_exact_mut(count.max(1)).enumerate() {
                    for (entry, root) in column[place..].iter_mut().zip(&roots[place..]) {
                        *entry *= root * roots[place];
                    }
                    column[place] += 1.0;
                }
            })?;
        let scaled = |(row, &root): (&Row, &f64)| {
            if root > 0.0 {
                root * row.innovation
            } else {
                0.0
            }
        };
        self.pulls.clear();
        self.pulls.extend(rows.rows.iter().zip(roots).map(scaled));
        self.cholesky.solve(&mut self.pulls);
        fitted.fill(0.0);
        for (place, pull) in self.pulls.iter_mut().enumerate() {
            *pull *= roots[place];
            add_multiple(fitted, &self.projected[place * count..][..count], *pull);
        }
        Ok(())
    }

    fn fit_spreads(&mut self, _: &Measurements, spreads: &mut [f64]) {
        let count = spreads.len();
        self.cholesky.invert(&mut self.scratch);
        for (place, spread) in spreads.iter_mut().enumerate() {
            let column = &self.projected[place * count..][..count];
            let precision = self.roots[place].powi(2);
            // The short formula cancels where the measurement counts for next to nothing.
            let variance = if precision * column[place] > 1e-6 {
                (1.0 - self.scratch[place * (count + 1)]) / precision
            } else {
                let scaled: Vec<f64> = column.iter().zip(&self.roots).map(|(a, b)| a * b).collect();
                column[place] - quadratic_form(&self.scratch, &scaled)
            };
            *spread = variance.max(0.0);
        }
    }

    fn prior_terms(&self) -> (f64, LogProduct) {
        (
            quadratic_form(&self.projected, &self.pulls),
            self.cholesky.determinant_times(LogProduct::ONE),
        )
    }

    fn apply(&mut self, estimate: &mut Estimate) -> Result<(), Error> {
        self.scratch.clear();
        self.scratch.resize(self.states, 0.0);
        for (place, column) in self.cross.chunks_exact_mut(self.states.max(1)).enumerate() {
            add_multiple(&mut self.scratch, column, self.pulls[place]);
            column
                .iter_mut()
                .for_each(|entry| *entry *= self.roots[place]);
        }
        self.cholesky.divide(&mut self.cross, self.states);
        // What is not finite in P Hᵀ has reached the correction.
        correct(estimate, &self.scratch, std::iter::empty())?;
        subtract_square(&mut estimate.covariance, self.states, &self.cross);
        Ok(())
    }
}
