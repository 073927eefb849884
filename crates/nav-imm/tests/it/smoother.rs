use nav_imm::nav_core::{
    ConstantVelocity, Ekf, Error, Filter, Gaussian, Measurement, MotionModel, Vector, smooth,
};
use nav_imm::{Imm, ImmSmoother, TransitionMatrix};
use proptest::prelude::*;

use crate::support::{Random, distance, seeded};
use crate::{cart, on_simplex, step};

const STAY: f64 = 0.95;

fn recorder(densities: &[f64]) -> ImmSmoother<2, Ekf<2, ConstantVelocity>> {
    let chain = TransitionMatrix::uniform(densities.len(), STAY, 1.0).unwrap();
    let modes = densities.iter().copied().map(cart).collect();
    ImmSmoother::new(Imm::new(modes, chain).unwrap()).unwrap()
}

/// The mode, state and reading at each step of a cart that switches as the IMM assumes.
fn simulate(seed: u64, densities: [f64; 2], steps: usize) -> Vec<(usize, Vector<2>, f64)> {
    let mut random = Random::new(seed);
    let (mut mode, mut truth) = (usize::from(random.uniform() < 0.5), random.vector::<2>());
    let instant = |_| {
        mode ^= usize::from(random.uniform() > STAY);
        let step = ConstantVelocity::new(densities[mode]).transition(&truth, 1.0);
        truth = step.mean + step.noise.cholesky().unwrap().l() * random.vector();
        (mode, truth, truth[0] + random.normal())
    };
    (0..steps).map(instant).collect()
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn modes_that_are_alike_give_the_plain_smoother(modes in 1..=3_usize, steps in prop::collection::vec((0.0..4.0, -20.0..20.0, 0.1..3.0), 1..30)) {
        let (mut run, mut alone, mut track) = (recorder(&vec![1.0; modes]), cart(1.0), Vec::new());
        for &(dt, reading, density) in &steps {
            for filter in run.modes_mut().iter_mut().chain([&mut alone]) {
                *filter.motion_mut() = ConstantVelocity::new(density);
            }
            step(&mut run, dt, reading);
            step(&mut alone, dt, reading);
            track.push(*alone.estimate());
        }
        smooth(&mut track, |k, state| ConstantVelocity::new(steps[k + 1].2).transition(state, steps[k + 1].0)).unwrap();
        let found = run.smooth().unwrap();
        prop_assert_eq!(found.len(), track.len());
        for (found, expected) in found.iter().zip(&track) {
            prop_assert!(distance(&found.estimate, expected) < 1e-8);
        }
    }

    #[test]
    fn wild_readings_leave_it_sound(readings in prop::collection::vec((0.0..3.0, -1.0..1.0, 0..7_i32), 1..40)) {
        let mut run = recorder(&[1e-6, 0.1, 100.0]);
        for (dt, reading, power) in readings {
            step(&mut run, dt, reading * 10_f64.powi(power));
        }
        for instant in run.smooth().unwrap() {
            prop_assert_eq!(instant.estimate.validate(), Ok(()));
            prop_assert!(on_simplex(&instant.probabilities));
        }
    }
}

#[test]
fn it_beats_the_forward_imm_on_every_seed_and_knows_its_error() {
    const SEEDS: u64 = 50;
    const STEPS: usize = 200;
    for densities in [[1e-4, 1.0], [1e-6, 100.0], [0.1, 2.0]] {
        // Squared position errors, normalised squared errors and squared errors of the mode.
        let mut totals = [Vector::<3>::zeros(); 3];
        for seed in 0..SEEDS {
            let truth = simulate(seed, densities, STEPS);
            let (mut run, mut told) = (recorder(&densities), recorder(&[1.0]));
            let mut forward = Vec::new();
            for &(mode, _, reading) in &truth {
                step(&mut run, 1.0, reading);
                forward.push((*run.estimate(), run.imm().probabilities()[1]));
                *told.modes_mut()[0].motion_mut() = ConstantVelocity::new(densities[mode]);
                step(&mut told, 1.0, reading);
            }
            let [smoothed, told] = [run, told].map(|run| {
                let track = run.smooth().unwrap().into_iter();
                track
                    .map(|at| (at.estimate, 1.0 - at.probabilities[0]))
                    .collect()
            });
            let scores = [forward, smoothed, told].map(|track| {
                let each = track
                    .iter()
                    .zip(&truth)
                    .map(|((at, lively), (mode, state, _))| {
                        let error = at.mean - state;
                        let normalized = error.dot(&(at.covariance.try_inverse().unwrap() * error));
                        Vector::from([
                            error[0].powi(2),
                            normalized,
                            (lively - *mode as f64).powi(2),
                        ])
                    });
                each.sum::<Vector<3>>() / (STEPS as f64 * SEEDS as f64)
            });
            assert!(scores[1][0] < scores[0][0], "{densities:?}, seed {seed}");
            totals = std::array::from_fn(|i| totals[i] + scores[i]);
        }
        let [forward, smoothed, told] = totals;
        // No smoother can beat the one that is told the modes.
        assert!(told[0] < smoothed[0] && smoothed[0] < 1.3 * told[0]);
        assert!((1.8..2.2).contains(&smoothed[1]) && smoothed[2] < forward[2]);
    }
}

#[test]
fn instants_are_the_predictions_and_a_first_update() {
    let mut run = recorder(&[0.01, 1.0]);
    assert!(run.smooth().unwrap().is_empty());
    for reading in [1.0, 2.0] {
        run.update(&|x: &Vector<2>| [Measurement::new(reading - x[0], [1.0, 0.0], 1.0)])
            .unwrap();
    }
    run.predict(1.0).unwrap();
    assert!(run.predict(-1.0).is_err());
    step(&mut run, 1.0, 3.0);
    let track = run.smooth().unwrap();
    assert_eq!((track.len(), &track[2].estimate), (3, run.estimate()));
}

#[test]
fn nothing_is_smoothed_across_a_restart() {
    let mut run = recorder(&[0.01, 1.0]);
    for reading in [1.0, 2.0, 3.0] {
        step(&mut run, 1.0, reading);
    }
    let before = run.smooth().unwrap();
    run.predict(1.0).unwrap();
    run.set_estimate(&Gaussian::from_sigmas([500.0, 0.0], [1.0; 2]));
    step(&mut run, 1.0, 500.0);
    assert_eq!(run.smooth().unwrap()[..3], before);
}

#[test]
fn a_mode_without_a_motion_is_refused() {
    let single = || TransitionMatrix::uniform(1, 1.0, 1.0).unwrap();
    let nested = Imm::new(vec![Imm::new(vec![cart(1.0)], single()).unwrap()], single()).unwrap();
    assert_eq!(ImmSmoother::new(nested).err(), Some(Error::UnknownMotion));
    let boxed: Box<dyn Filter<2>> = Box::new(cart(1.0));
    assert!(ImmSmoother::new(Imm::new(vec![boxed], single()).unwrap()).is_ok());
}
