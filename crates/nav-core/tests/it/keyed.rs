//! Keyed states against the filter of fixed size.

use nav_core::dynamic::{Measurements, Updater};
use nav_core::keyed::{Process, State, States};
use nav_core::{
    Gaussian, Huber, Iteration, KnownNoise, Loss, Matrix, NoiseModel, Quadratic, Residual,
    Reweighting, Tukey, Vector,
};
use proptest::prelude::*;

use crate::support::{Random, assert_close, seeded};

/// Not in the order of their declaration.
const KEYS: [&str; 4] = ["level", "drift", "offset", "gust"];
const PROCESSES: [Process; 4] = [
    Process::Constant,
    Process::RandomWalk { density: 0.3 },
    Process::GaussMarkov {
        variance: 2.0,
        time: 5.0,
    },
    Process::White { variance: 0.7 },
];
const CONVERGED: Iteration = Iteration::new(Reweighting::Updated, 2000, 1e-11);

fn dense(states: &States<&str>) -> Gaussian<4> {
    Gaussian::new(
        Vector::from_fn(|row, _| states.mean(&KEYS[row]).unwrap()),
        Matrix::from_fn(|row, column| states.covariance(&KEYS[row], &KEYS[column]).unwrap()),
    )
}

/// Noise that depends on what the update fits, so that the fitted variances are compared too.
#[derive(Clone, Copy)]
struct Refitted;

impl NoiseModel for Refitted {
    fn predict(&mut self, _: f64) {}

    fn begin(&mut self, _: &mut [Residual]) {}

    fn refine(&mut self, residuals: &mut [Residual], fitted_variances: &[f64]) {
        for (fit, fitted) in residuals.iter_mut().zip(fitted_variances) {
            fit.variance = 1.0 + 0.1 * fitted;
        }
    }

    fn commit(&mut self) -> f64 {
        0.0
    }
}

/// Runs both filters for some steps, while another state comes and goes in the keyed one.
fn compare(seed: u64, count: usize, loss: impl Loss + Copy, noise: impl NoiseModel + Copy) {
    let mut random = Random::new(seed);
    let mut states = States::default();
    states.declare("visitor", State::stationary(1.0, 1.0));
    for (key, process) in KEYS.into_iter().zip(PROCESSES) {
        assert!(states.declare(key, State::new(random.normal(), 1.0, process)));
    }
    let mut expected = dense(&states);
    for _ in 0..4 {
        let dt = random.normal().exp();
        states.predict(dt).unwrap();
        let kept = (-dt / 5.0).exp();
        let transition = Matrix::from_diagonal(&[1.0, 1.0, kept, 0.0].into());
        let added = Matrix::from_diagonal(&[0.0, 0.3 * dt, 2.0 - 2.0 * kept * kept, 0.7].into());
        expected = Gaussian::new(
            transition * expected.mean,
            transition * expected.covariance * transition + added,
        );

        states.retain(|key| *key != "visitor");
        states.declare("visitor", State::stationary(1.0, 1.0));
        assert!(!states.declare("level", State::new(9.0, 9.0, Process::Constant)));

        let (mut given, mut rows) = (random.measurements(count), Measurements::default());
        for (place, row) in given.iter_mut().enumerate() {
            (row.share, row.skew) = if place % 2 == 0 {
                (0.3, 1.0)
            } else {
                (1.0, 0.5)
            };
            row.innovation += match place {
                3 => 50.0,
                5 => f64::NAN,
                _ => 0.0,
            };
            let value = row.innovation + row.jacobian.dot(&expected.mean);
            let terms = KEYS.into_iter().zip(row.jacobian.iter().copied());
            let noise = states.measure(
                &mut rows,
                value,
                terms.chain([("undeclared", 1.0)]),
                row.variance,
            );
            (noise.share, noise.skew) = (row.share, row.skew);
        }
        let mut fixed_size = nav_core::Updater::new(loss, noise, CONVERGED);
        let wanted = fixed_size.update(&mut expected, &given).unwrap();
        let mut updater = Updater::new(loss, noise, CONVERGED);
        let found = states.update(&mut updater, &rows).unwrap();
        assert!((found.log_likelihood - wanted.log_likelihood).abs() < 1e-5);
        assert_close(&dense(&states), &expected, 1e-6);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_run_equals_that_of_the_fixed_size_filter(seed: u64, count in 0..20_usize) {
        compare(seed, count, Huber::default(), KnownNoise);
        compare(seed, count, Tukey::default(), Refitted);
    }
}

#[test]
fn a_state_may_be_known_exactly_or_follow_others() {
    let mut states = States::default();
    states.declare('x', State::new(1.0, 0.0, Process::Constant));
    states.declare('v', State::new(2.0, 4.0, Process::Constant));
    states.declare('c', State::new(5.0, 0.0, Process::Constant));
    states.assign(&'x', [('x', 1.0), ('v', 0.5)]);
    let mut rows = Measurements::default();
    states.measure(&mut rows, 9.0, [('x', 1.0), ('c', 1.0)], 1.0);
    let projected = states.project(&rows);
    let mut updater = Updater::new(Quadratic, KnownNoise, Iteration::default());
    states.update(&mut updater, &rows).unwrap();
    assert_eq!(projected, [1.0]);
    // The innovation is 2 and its variance 2, of which x has half.
    for (key, expected) in [('x', 3.0), ('v', 4.0), ('c', 5.0)] {
        assert!((states.mean(&key).unwrap() - expected).abs() < 1e-12);
    }
}

#[test]
fn a_bad_step_changes_nothing() {
    let mut states = States::default();
    states.declare(0, State::stationary(1.0, 1.0));
    states.shift(&0, 3.0);
    assert!(states.predict(-1.0).is_err());
    states.declare(
        1,
        State::new(0.0, 1.0, Process::RandomWalk { density: f64::NAN }),
    );
    assert!(states.predict(1.0).is_err());
    assert_eq!(states.mean(&0), Some(3.0));
}
