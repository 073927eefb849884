//! The readings of one update, as least squares in the sigma points' variables.
//!
//! The bend C e is shared by the readings. Added to their noise, it would correlate them, and no
//! reading would have a weight or a learnt variance of its own. So e is solved for beside u, and
//! then dropped. With a quadratic loss that is exactly the usual unscented update.

use alloc::vec::Vec;

use super::points::{Row, Rule, root};
use crate::algebra::Algebra;
use crate::kernels::{self, LogProduct, vectorized};
use crate::reweighting::Equations;
use crate::{Error, Gaussian, Matrix, Measurement, MeasurementModel, Residual, Vector, wrap_angle};

/// Minimises eᵀe + uᵀu + Σ w (ν − C e − G u)². Its vectors are kept, so that a steady update
/// allocates nothing.
#[derive(Clone, Debug)]
pub(super) struct Readings<const N: usize> {
    /// As the model gave them at the mean, but with the innovation z − ȳ.
    pub(super) measurements: Vec<Measurement<N>>,
    at_point: Vec<Measurement<N>>,
    rows: Vec<Row<N>>,
    precisions: Vec<f64>,
    predicted_spreads: Vec<f64>,
    fitted_spreads: Vec<f64>,
    root: Matrix<N>,
    /// The normal matrix is Uᵀ D U. These are the rows of the unit upper triangle U, and D.
    upper: Vec<Row<N>>,
    diagonal: Row<N>,
    solution: Row<N>,
}

fn dot<const N: usize>(a: &Row<N>, b: &Row<N>) -> f64 {
    let pairs = a.as_flattened().iter().zip(b.as_flattened());
    pairs.map(|(a, b)| a * b).sum()
}

impl<const N: usize> Readings<N> {
    pub(super) fn new() -> Self {
        Self {
            measurements: Vec::new(),
            at_point: Vec::new(),
            rows: Vec::new(),
            precisions: Vec::new(),
            predicted_spreads: Vec::new(),
            fitted_spreads: Vec::new(),
            root: Matrix::zeros(),
            upper: alloc::vec![[[0.0; N]; 2]; 2 * N],
            diagonal: [[1.0; N]; 2],
            solution: [[0.0; N]; 2],
        }
    }

    /// Reads the `model` at each sigma point of the `prior`.
    pub(super) fn sample(
        &mut self,
        model: &dyn MeasurementModel<N>,
        rule: Rule<N>,
        prior: &Gaussian<N>,
    ) -> Result<(), Error> {
        self.root = root(prior)?;
        self.measurements.clear();
        model.linearize(&prior.mean, &mut self.measurements);
        let count = self.measurements.len();
        self.rows.resize(count, [[0.0; N]; 2]);
        for (j, &column) in self.root.data.0.iter().enumerate() {
            for (side, reach) in [rule.reach, -rule.reach].into_iter().enumerate() {
                self.at_point.clear();
                model.linearize(
                    &(prior.mean + Vector::from(column) * reach),
                    &mut self.at_point,
                );
                Error::require_size("readings at each sigma point", count, self.at_point.len())?;
                let pairs = self.measurements.iter().zip(&self.at_point);
                for (row, (centre, here)) in self.rows.iter_mut().zip(pairs) {
                    let change = centre.innovation - here.innovation;
                    row[side][j] = if centre.is_angle {
                        wrap_angle(change)
                    } else {
                        change
                    };
                }
            }
        }
        for (given, row) in self.measurements.iter_mut().zip(&mut self.rows) {
            given.innovation -= rule.regress(row);
            if given.is_angle {
                given.innovation = wrap_angle(given.innovation);
            }
        }
        Ok(())
    }

    /// Starts each reading's residual at its innovation. Unnamed channels count from `first_place`.
    pub(super) fn admit(&mut self, first_place: u64, residuals: &mut Vec<Residual>) {
        residuals.clear();
        self.predicted_spreads.clear();
        self.precisions.resize(self.rows.len(), 0.0);
        for (place, (given, row)) in
            (first_place..).zip(self.measurements.iter().zip(&mut self.rows))
        {
            let residual = given.first_residual(place, dot(row, row));
            if !residual.used {
                *row = [[0.0; N]; 2];
            }
            self.predicted_spreads.push(dot(row, row));
            residuals.push(residual);
        }
    }

    /// Turns the prior into the posterior, unless that is not finite.
    pub(super) fn apply(&self, estimate: &mut Gaussian<N>) -> Result<(), Error> {
        let mean = estimate.mean + self.root * Vector::from(self.solution[1]);
        // u comes last, so the last N rows of the factors are its own, with e integrated out.
        let scales = self.diagonal[1].map(|pivot| kernels::sqrt(1.0 / pivot));
        let mut root = self.root;
        for (j, scale) in scales.into_iter().enumerate() {
            let column = root.data.0[j];
            for (later, factor) in root.data.0.iter_mut().zip(self.upper[N + j][1]).skip(j + 1) {
                (later.iter_mut().zip(column)).for_each(|(entry, own)| *entry -= factor * own);
            }
            root.data.0[j] = column.map(|entry| entry * scale);
        }
        vectorized!(simd => {
            let root = simd.view(&root);
            let mut covariance = (root * root.t()).eval();
            kernels::absorb_rounding(simd, &mut covariance.data.0);
            estimate.assign(simd, &mean, &covariance)
        })
    }
}

impl<const N: usize> Equations for Readings<N> {
    fn rows(&mut self) -> (&mut [f64], &[f64]) {
        (&mut self.precisions, &self.predicted_spreads)
    }

    fn skew(&self, place: usize) -> f64 {
        self.measurements[place].skew
    }

    /// By Gentleman's rotations, which keep the prior intact under a huge weight.
    fn solve(&mut self, residuals: &mut [Residual]) -> Result<f64, Error> {
        self.upper.fill([[0.0; N]; 2]);
        (self.diagonal, self.solution) = ([[1.0; N]; 2], [[0.0; N]; 2]);
        let (diagonal, solution) = (
            self.diagonal.as_flattened_mut(),
            self.solution.as_flattened_mut(),
        );
        for ((&(mut row), &(mut weight)), fit) in
            self.rows.iter().zip(&self.precisions).zip(&*residuals)
        {
            let (row, mut target) = (row.as_flattened_mut(), fit.innovation);
            for (j, upper) in self.upper.iter_mut().enumerate() {
                let lead = row[j];
                if lead == 0.0 {
                    continue;
                }
                let pivot = diagonal[j] + weight * lead * lead;
                let (keep, take) = (diagonal[j] / pivot, weight * lead / pivot);
                for (entry, incoming) in upper.as_flattened_mut()[j + 1..]
                    .iter_mut()
                    .zip(&mut row[j + 1..])
                {
                    (*entry, *incoming) =
                        (keep * *entry + take * *incoming, *incoming - lead * *entry);
                }
                (solution[j], target) = (
                    keep * solution[j] + take * target,
                    target - lead * solution[j],
                );
                (diagonal[j], weight) = (pivot, weight * keep);
            }
        }
        for (j, upper) in self.upper.iter().enumerate().rev() {
            self.solution.as_flattened_mut()[j] -= dot(upper, &self.solution);
        }
        let mut moved = 0.0;
        for ((row, weight), fit) in self.rows.iter().zip(&self.precisions).zip(residuals) {
            let residual = fit.innovation - dot(row, &self.solution);
            let change = residual - core::mem::replace(&mut fit.residual, residual);
            moved += weight * change * change;
        }
        Ok(moved)
    }

    fn fitted_spreads(&mut self) -> &[f64] {
        let spread = |&(mut row): &Row<N>| {
            let (row, mut sum) = (row.as_flattened_mut(), 0.0);
            for (j, (upper, pivot)) in self
                .upper
                .iter()
                .zip(self.diagonal.as_flattened())
                .enumerate()
            {
                let lead = row[j];
                sum += lead * lead / pivot;
                (row.iter_mut().zip(upper.as_flattened()))
                    .for_each(|(entry, own)| *entry -= lead * own);
            }
            sum
        };
        self.fitted_spreads.clear();
        self.fitted_spreads.extend(self.rows.iter().map(spread));
        &self.fitted_spreads
    }

    fn prior_terms(&self) -> (f64, LogProduct) {
        let mut determinant = LogProduct::ONE;
        (self.diagonal.as_flattened().iter()).for_each(|&pivot| determinant.multiply(pivot));
        (dot(&self.solution, &self.solution), determinant)
    }
}
