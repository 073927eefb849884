use nav_core::{
    Gaussian, Iteration, KnownNoise, Loss, Matrix, Measurement, Update, Updater, Vector,
};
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

    pub(crate) fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    pub(crate) fn vector<const N: usize>(&mut self) -> Vector<N> {
        Vector::from_fn(|_, _| self.normal())
    }

    pub(crate) fn estimate(&mut self) -> Gaussian<4> {
        let root = Matrix::<4>::from_fn(|_, _| self.normal());
        Gaussian::new(
            self.vector(),
            root * root.transpose() + Matrix::identity() * 0.1,
        )
    }

    pub(crate) fn measurements(&mut self, count: usize) -> Vec<Measurement<4>> {
        (0..count)
            .map(|_| Measurement::new(2.0 * self.normal(), self.vector(), self.normal().exp()))
            .collect()
    }
}

/// One update, iterated to convergence.
pub(crate) fn updated(
    prior: &Gaussian<4>,
    measurements: &[Measurement<4>],
    loss: impl Loss,
) -> (Gaussian<4>, Update) {
    let mut estimate = *prior;
    let iteration = Iteration::new(nav_core::Reweighting::Updated, 2000, 1e-11);
    let update = Updater::new(loss, KnownNoise, iteration)
        .update(&mut estimate, measurements)
        .unwrap()
        .clone();
    (estimate, update)
}

#[track_caller]
pub(crate) fn assert_close<const N: usize>(
    found: &Gaussian<N>,
    expected: &Gaussian<N>,
    tolerance: f64,
) {
    let error = (found.mean - expected.mean)
        .amax()
        .max((found.covariance - expected.covariance).amax());
    assert!(
        error < tolerance,
        "off by {error}: {found:?} against {expected:?}"
    );
}
