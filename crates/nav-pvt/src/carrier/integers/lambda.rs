//! Integer least squares by the LAMBDA method (Teunissen, 1995): decorrelate, then search.

use nav_gnss::nalgebra::{Cholesky, DMatrix, DVector, Dyn};

/// Bounds the time of one search.
const MOST_STEPS: usize = 30_000;

/// The integer vectors z that are nearest to â in the metric of its covariance Q.
#[derive(Clone, Debug)]
pub(super) struct Nearest {
    /// Each with its (z − â)ᵀ Q⁻¹ (z − â), the nearest first.
    pub(super) candidates: Vec<(f64, DVector<f64>)>,
    /// False if the search was cut short, so that a nearer one may have been missed.
    pub(super) complete: bool,
}

/// The `count` nearest. `None` if a value is not finite.
pub(super) fn nearest(
    float: &DVector<f64>,
    covariance: &Cholesky<f64, Dyn>,
    count: usize,
) -> Option<Nearest> {
    let whole = float.map(f64::round);
    let mut problem = Problem::factor(float - &whole, covariance)?;
    problem.decorrelate();
    let mut nearest = problem.search(count);
    for (_, integers) in &mut nearest.candidates {
        *integers = &problem.back * &*integers + &whole;
    }
    Some(nearest)
}

/// Q = L D Lᵀ with L unit lower triangular, so that Dᵢ is the variance of ambiguity i given those
/// before it.
struct Problem {
    float: DVector<f64>,
    /// Lᵀ, so that a row of L lies together in memory.
    upper: DMatrix<f64>,
    variances: Vec<f64>,
    /// The integer matrix that turns the present ambiguities into the given ones.
    back: DMatrix<f64>,
}

impl Problem {
    fn factor(float: DVector<f64>, covariance: &Cholesky<f64, Dyn>) -> Option<Self> {
        let size = float.len();
        let mut lower = covariance.l();
        let sigmas = lower.diagonal();
        for (mut column, sigma) in lower.column_iter_mut().zip(&sigmas) {
            column /= *sigma;
        }
        let finite = lower.iter().chain(&float).all(|value| value.is_finite());
        (finite && size > 0).then(|| Self {
            float,
            upper: lower.transpose(),
            variances: sigmas.iter().map(|sigma| sigma * sigma).collect(),
            back: DMatrix::identity(size, size),
        })
    }

    /// Brings the small conditional variances to the front, where the search starts.
    fn decorrelate(&mut self) {
        let mut row = 1;
        while row < self.variances.len() {
            self.reduce(row, row - 1);
            let link = self.upper[(row - 1, row)];
            let swapped = self.variances[row] + link * link * self.variances[row - 1];
            if swapped < 0.99 * self.variances[row - 1] {
                self.swap(row, swapped);
                row = (row - 1).max(1);
            } else {
                (0..row - 1)
                    .rev()
                    .for_each(|column| self.reduce(row, column));
                row += 1;
            }
        }
    }

    /// Takes a whole multiple of ambiguity `column` off ambiguity `row`, to leave |L| ≤ ½ there.
    fn reduce(&mut self, row: usize, column: usize) {
        let size = self.variances.len();
        let link = self.upper.as_slice()[row * size + column];
        if link.abs() <= 0.5 {
            return;
        }
        let multiple = link.round();
        self.float[row] -= multiple * self.float[column];
        let (before, rest) = self.upper.as_mut_slice().split_at_mut(row * size);
        for (entry, other) in rest.iter_mut().zip(&before[column * size..][..=column]) {
            *entry -= multiple * other;
        }
        let (before, rest) = self.back.as_mut_slice().split_at_mut(row * size);
        for (entry, other) in before[column * size..][..size].iter_mut().zip(rest) {
            *entry += multiple * *other;
        }
    }

    /// Exchanges ambiguity `second` with the one before it, where its variance is `variance`.
    fn swap(&mut self, second: usize, variance: f64) {
        let (first, size) = (second - 1, self.variances.len());
        let upper = self.upper.as_mut_slice();
        let link = upper[second * size + first];
        let new_link = link * self.variances[first] / variance;
        let left = self.variances[second] / variance;
        self.variances[second] = left * self.variances[first];
        self.variances[first] = variance;
        for column in 0..first {
            upper.swap(first * size + column, second * size + column);
        }
        upper[second * size + first] = new_link;
        for row in upper.chunks_exact_mut(size).skip(second + 1) {
            let (a, b) = (row[first], row[second]);
            (row[first], row[second]) = (new_link * a + left * b, a - link * b);
        }
        self.float.swap_rows(first, second);
        let (before, rest) = self.back.as_mut_slice().split_at_mut(second * size);
        before[first * size..].swap_with_slice(&mut rest[..size]);
    }

    /// Depth first, each ambiguity in the order of distance from its conditional estimate, within
    /// a radius that shrinks as candidates are found.
    fn search(&self, count: usize) -> Nearest {
        let size = self.variances.len();
        let mut candidates: Vec<(f64, DVector<f64>)> = Vec::with_capacity(count + 1);
        let [
            mut integers,
            mut centres,
            mut strides,
            mut misses,
            mut above,
        ] = std::array::from_fn(|_| vec![0.0; size]);
        let (mut level, mut entering, mut radius) = (0, true, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            if entering {
                let links = self.upper.as_slice()[level * size..][..level]
                    .iter()
                    .zip(&misses);
                centres[level] = self.float[level] - links.map(|(l, miss)| l * miss).sum::<f64>();
                integers[level] = centres[level].round();
                strides[level] = (centres[level] - integers[level]).signum();
            } else {
                integers[level] += strides[level];
                strides[level] = -strides[level] - strides[level].signum();
            }
            misses[level] = centres[level] - integers[level];
            let distance = above[level] + misses[level] * misses[level] / self.variances[level];
            entering = distance < radius && level + 1 < size;
            if entering {
                level += 1;
                above[level] = distance;
            } else if distance < radius {
                let place = candidates.partition_point(|known| known.0 <= distance);
                candidates.insert(place, (distance, DVector::from_column_slice(&integers)));
                candidates.truncate(count);
                radius = candidates.get(count - 1).map_or(radius, |last| last.0);
            } else if level == 0 {
                return Nearest {
                    candidates,
                    complete: true,
                };
            } else {
                level -= 1;
            }
        }
        Nearest {
            candidates,
            complete: false,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::with_cases(60)
        })]

        #[test]
        fn finds_what_an_exhaustive_search_does(
            size in 1..=4_usize,
            float in vec(-1e6..1e6_f64, 4),
            shared in vec(-1.5..1.5_f64, 8),
            own in vec(0.002..0.05_f64, 4),
        ) {
            // As with carriers: a few large errors in common, and a small one for each.
            let shared = DMatrix::from_fn(size, 2, |row, column| shared[2 * row + column]);
            let own = DMatrix::from_diagonal(&DVector::from_column_slice(&own[..size]));
            let covariance: DMatrix<f64> = &shared * shared.transpose() + own;
            let float = DVector::from_column_slice(&float[..size]);
            let found = nearest(&float, &covariance.clone().cholesky().unwrap(), 3).unwrap();
            prop_assert!(found.complete && found.candidates.len() == 3);

            // No vector outside this box can be as near as the last one found.
            let radius = found.candidates[2].0 + 1e-6;
            let mut all = vec![DVector::zeros(0)];
            for (centre, variance) in float.iter().zip(&covariance.diagonal()) {
                let reach = (radius * variance).sqrt();
                let values = (centre - reach).floor() as i32..=(centre + reach).ceil() as i32;
                all = all.iter().flat_map(|z| values.clone().map(|value| z.push(f64::from(value)))).collect();
            }
            let information = covariance.try_inverse().unwrap();
            let distance = |z: &DVector<f64>| (z - &float).dot(&(&information * (z - &float)));
            let mut all: Vec<_> = all.into_iter().map(|z| (distance(&z), z)).collect();
            all.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (found, expected) in found.candidates.iter().zip(&all) {
                prop_assert_eq!(&found.1, &expected.1);
                prop_assert!((found.0 - expected.0).abs() < 1e-5);
            }
        }
    }
}
