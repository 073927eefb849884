//! A normal distribution, given some of its variables: Goodnight's sweep operator.

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};

const LANES: usize = 8;

/// Normal variables, each with a value that may or may not be taken as given. Giving one, or taking
/// that back, costs the square of their number.
#[derive(Clone, Debug)]
pub(in crate::carrier) struct Conditional {
    /// The lower triangle, by columns. With G the given variables, U the others and Q the
    /// covariance, its blocks are −Q_GG⁻¹, Q_UG Q_GG⁻¹, and the covariance of U given G.
    matrix: Vec<f64>,
    /// With r the values less the means: Q_GG⁻¹ r_G, and r_U less its expectation given G.
    vector: Vec<f64>,
    is_given: Vec<bool>,
    /// r_Gᵀ Q_GG⁻¹ r_G, and ln det 2π Q_GG.
    squares: f64,
    log_volume: f64,
    column: Vec<f64>,
}

impl Conditional {
    /// From the values less the means, and the covariance at a row and a column up to it.
    pub(in crate::carrier) fn new(
        residuals: Vec<f64>,
        covariance: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let size = residuals.len();
        let mut matrix = vec![0.0; size * size];
        for column in 0..size {
            (column..size).for_each(|row| matrix[column * size + row] = covariance(row, column));
        }
        Self {
            matrix,
            vector: residuals,
            is_given: vec![false; size],
            squares: 0.0,
            log_volume: 0.0,
            column: vec![0.0; size],
        }
    }

    pub(in crate::carrier) fn is_given(&self, place: usize) -> bool {
        self.is_given[place]
    }

    /// A value less its expectation given the others, and the variance of that.
    pub(in crate::carrier) fn residual(&self, place: usize) -> (f64, f64) {
        let pivot = self.covariance(place, place);
        if self.is_given[place] {
            (-self.vector[place] / pivot, -pivot.recip())
        } else {
            (self.vector[place], pivot)
        }
    }

    /// The square of that residual over its variance: Baarda's test.
    pub(in crate::carrier) fn square(&self, place: usize) -> f64 {
        let (residual, variance) = self.residual(place);
        residual * residual / variance
    }

    /// The given value with the largest [`square`](Self::square) among those that are `suspect`.
    pub(in crate::carrier) fn worst(&self, suspect: impl Fn(usize) -> bool) -> Option<usize> {
        let suspects =
            (0..self.vector.len()).filter(|&place| self.is_given[place] && suspect(place));
        suspects.max_by(|&a, &b| self.square(a).total_cmp(&self.square(b)))
    }

    /// Of two variables that are not given.
    pub(in crate::carrier) fn covariance(&self, a: usize, b: usize) -> f64 {
        self.matrix[a.min(b) * self.vector.len() + a.max(b)]
    }

    /// The given values' squared distance from their mean, and ln det 2π Q of their covariance.
    pub(in crate::carrier) fn misfit(&self) -> (f64, f64) {
        (self.squares.max(0.0), self.log_volume)
    }

    /// Takes a value as given, or no longer.
    pub(in crate::carrier) fn set_given(&mut self, place: usize, is_given: bool) {
        if self.is_given[place] == is_given {
            return;
        }
        let (size, sign) = (self.vector.len(), if is_given { 1.0 } else { -1.0 });
        self.squares += sign * self.square(place);
        self.log_volume += sign * (TAU * self.residual(place).1).ln();
        self.is_given[place] = is_given;
        self.fetch_column(place);
        let (pivot, pulled) = (self.column[place], self.vector[place]);
        // Most of RTK's time goes here.
        let level = Level::try_detect().unwrap_or(Level::baseline());
        dispatch!(level, _ => self.eliminate(pivot, pulled));
        for (other, term) in self.column.iter().enumerate() {
            self.matrix[other.min(place) * size + other.max(place)] = sign * term / pivot;
        }
        self.matrix[place * (size + 1)] = -pivot.recip();
        self.vector[place] = sign * pulled / pivot;
    }

    /// Adds `change` to a value.
    pub(in crate::carrier) fn shift(&mut self, place: usize, change: f64) {
        if change == 0.0 {
            return;
        }
        if !self.is_given[place] {
            self.vector[place] += change;
            return;
        }
        self.fetch_column(place);
        self.squares += change * (2.0 * self.vector[place] - change * self.column[place]);
        for (value, term) in self.vector.iter_mut().zip(&self.column) {
            *value -= change * term;
        }
    }

    #[inline(always)]
    fn eliminate(&mut self, pivot: f64, pulled: f64) {
        let (size, inverse) = (self.vector.len(), pivot.recip());
        for (other, entries) in self.matrix.chunks_exact_mut(size).enumerate() {
            let ratio = self.column[other] * inverse;
            // Whole vectors are faster, and what they write above the diagonal is never read.
            let count = (size - other).next_multiple_of(LANES).min(size);
            let lanes = entries
                .rchunks_exact_mut(LANES)
                .zip(self.column.rchunks_exact(LANES));
            for (entries, terms) in lanes.take(count / LANES) {
                entries
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(entry, term)| *entry -= ratio * term);
            }
            for (entry, term) in entries.iter_mut().zip(&self.column).take(count % LANES) {
                *entry -= ratio * term;
            }
            self.vector[other] -= ratio * pulled;
        }
    }

    fn fetch_column(&mut self, place: usize) {
        for other in 0..self.vector.len() {
            self.column[other] = self.covariance(other, place);
        }
    }
}

#[cfg(test)]
mod tests {
    use nav_gnss::nalgebra::{DMatrix, DVector};
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::with_cases(40)
        })]

        #[test]
        fn any_order_of_steps_gives_the_textbook_formulas(
            root in vec(-1.0..1.0_f64, 36),
            values in vec(-3.0..3.0_f64, 6),
            steps in vec((0..6_usize, any::<bool>(), -2.0..2.0_f64), 1..20),
        ) {
            let root = DMatrix::from_vec(6, 6, root);
            let q = &root * root.transpose() + DMatrix::identity(6, 6) * 0.1;
            let mut conditional = Conditional::new(values.clone(), |row, column| q[(row, column)]);
            let mut values = DVector::from_vec(values);
            for (place, is_given, change) in steps {
                conditional.set_given(place, is_given);
                conditional.shift(place, change);
                values[place] += change;
            }
            let given: Vec<usize> = (0..6).filter(|&place| conditional.is_given(place)).collect();
            let inverse = |set: &[usize]| q.select_rows(set).select_columns(set).try_inverse().unwrap();
            for place in 0..6 {
                let others: Vec<usize> = given.iter().copied().filter(|&other| other != place).collect();
                let cross = q.column(place).select_rows(&others);
                let gain = inverse(&others) * &cross;
                let (residual, variance) = conditional.residual(place);
                prop_assert!((residual - values[place] + gain.dot(&values.select_rows(&others))).abs() < 1e-8);
                prop_assert!((variance - q[(place, place)] + gain.dot(&cross)).abs() < 1e-8);
            }
            let (known, (squares, log_volume)) = (values.select_rows(&given), conditional.misfit());
            prop_assert!((squares - known.dot(&(inverse(&given) * &known))).abs() < 1e-7);
            prop_assert!((log_volume + (inverse(&given) / TAU).determinant().ln()).abs() < 1e-8);
        }
    }
}
