use nav_imm::nav_core::{Gaussian, Matrix, Vector};
use proptest::test_runner::{Config, RngSeed};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::with_cases(cases)
    }
}

pub(crate) struct Random(StdRng);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(StdRng::seed_from_u64(seed))
    }

    pub(crate) fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    pub(crate) fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    pub(crate) fn vector<const N: usize>(&mut self) -> Vector<N> {
        Vector::from_fn(|_, _| self.normal())
    }

    pub(crate) fn covariance<const N: usize>(&mut self) -> Matrix<N> {
        let root = Matrix::<N>::from_fn(|_, _| self.normal());
        root * root.transpose() + Matrix::identity() * 0.1
    }

    pub(crate) fn distribution(&mut self, count: usize) -> Vec<f64> {
        let parts: Vec<_> = (0..count).map(|_| 0.05 + self.uniform()).collect();
        parts
            .iter()
            .map(|part| part / parts.iter().sum::<f64>())
            .collect()
    }
}

/// The largest difference between two estimates' entries.
pub(crate) fn distance<const N: usize>(a: &Gaussian<N>, b: &Gaussian<N>) -> f64 {
    (a.mean - b.mean)
        .amax()
        .max((a.covariance - b.covariance).amax())
}
