//! A normal distribution, given some of its variables: Goodnight's sweep operator.

use std::f64::consts::TAU;

use fearless_simd::{Level, Simd, SimdFrom, dispatch, f64x8};

const LANES: usize = 8;

/// Part of a column, as one aligned vector.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Lanes([f64; LANES]);

/// Normal variables, each with a value that may or may not be taken as given. Giving one, or taking
/// that back, costs the square of their number.
#[derive(Clone, Debug)]
pub(in crate::carrier) struct Conditional {
    /// The lower triangle, by columns. With G the given variables, U the others and Q the
    /// covariance, its blocks are −Q_GG⁻¹, Q_UG Q_GG⁻¹, and the covariance of U given G.
    matrix: Vec<Lanes>,
    /// With r the values less the means: Q_GG⁻¹ r_G, and r_U less its expectation given G.
    vector: Vec<f64>,
    is_given: Vec<bool>,
    /// r_Gᵀ Q_GG⁻¹ r_G, and ln det 2π Q_GG.
    squares: f64,
    log_volume: f64,
    column: Vec<Lanes>,
}

impl Conditional {
    /// From the values less the means, and the covariance at a row and a column up to it.
    pub(in crate::carrier) fn new(
        residuals: Vec<f64>,
        covariance: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let size = residuals.len();
        let height = size.div_ceil(LANES);
        let mut new = Self {
            matrix: vec![Lanes::default(); size * height],
            vector: residuals,
            is_given: vec![false; size],
            squares: 0.0,
            log_volume: 0.0,
            column: vec![Lanes::default(); height],
        };
        for column in 0..size {
            for row in column..size {
                let (part, lane) = new.locate(row, column);
                new.matrix[part].0[lane] = covariance(row, column);
            }
        }
        new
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
        let (part, lane) = self.locate(a, b);
        self.matrix[part].0[lane]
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
        let sign = if is_given { 1.0 } else { -1.0 };
        self.squares += sign * self.square(place);
        self.log_volume += sign * (TAU * self.residual(place).1).ln();
        self.is_given[place] = is_given;
        self.fetch_column(place);
        let (pivot, pulled) = (self.covariance(place, place), self.vector[place]);
        // RTK sweeps each carrier twice an epoch, so this is worth explicit vectors.
        let level = Level::try_detect().unwrap_or(Level::baseline());
        dispatch!(level, simd => self.eliminate(simd, pivot, pulled));
        let factor = sign / pivot;
        for other in 0..self.vector.len() {
            let (part, lane) = self.locate(other, place);
            let term = if other == place {
                -sign
            } else {
                self.fetched(other)
            };
            self.matrix[part].0[lane] = term * factor;
        }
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
        self.squares += change * (2.0 * self.vector[place] - change * self.fetched(place));
        for (value, term) in self
            .vector
            .iter_mut()
            .zip(self.column.iter().flat_map(|part| part.0))
        {
            *value -= change * term;
        }
    }

    #[inline(always)]
    fn eliminate(&mut self, simd: impl Simd, pivot: f64, pulled: f64) {
        let (column, inverse) = (&self.column[..], pivot.recip());
        let columns = self.matrix.chunks_exact_mut(column.len());
        for (other, (entries, value)) in columns.zip(&mut self.vector).enumerate() {
            let first = other / LANES;
            let ratio = column[first].0[other % LANES] * inverse;
            // Whole vectors are faster, and what they write above the diagonal is never read.
            for (entries, terms) in entries[first..].iter_mut().zip(&column[first..]) {
                let [old, terms] = [entries.0, terms.0].map(|part| f64x8::simd_from(simd, part));
                entries.0 = (old - terms * ratio).into();
            }
            *value -= ratio * pulled;
        }
    }

    fn fetch_column(&mut self, place: usize) {
        for other in 0..self.vector.len() {
            self.column[other / LANES].0[other % LANES] = self.covariance(other, place);
        }
    }

    fn fetched(&self, row: usize) -> f64 {
        self.column[row / LANES].0[row % LANES]
    }

    /// The part of the matrix that holds an entry, and its lane.
    fn locate(&self, a: usize, b: usize) -> (usize, usize) {
        let (column, row) = (a.min(b), a.max(b));
        (column * self.column.len() + row / LANES, row % LANES)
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
