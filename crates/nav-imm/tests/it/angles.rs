use std::f64::consts::PI;

use nav_imm::nav_core::{
    ConstantVelocity, Ekf, Filter, Gaussian, Measurement, MotionModel, RandomWalk, Vector,
    wrap_angle,
};
use nav_imm::{Imm, ImmSmoother, Mixer, TransitionMatrix};

use crate::support::Random;

fn chain(modes: usize) -> TransitionMatrix {
    TransitionMatrix::uniform(modes, 0.9, 1.0).unwrap()
}

#[test]
fn headings_either_side_of_pi_mix_to_pi() {
    let mode = |at: f64| {
        Ekf::new(
            Gaussian::from_sigmas([at, at], [0.1; 2]),
            RandomWalk::new(0.0),
        )
        .unwrap()
    };
    let imm = Imm::new(vec![mode(3.13), mode(-3.13)], chain(2)).unwrap();
    assert!(imm.clone().with_angles(&[2]).is_err());
    let mut imm = imm.with_angles(&[1]).unwrap();
    for _ in 0..2 {
        let Gaussian { mean, covariance } = imm.estimate();
        assert!(mean[0].abs() < 1e-12 && (mean[1].abs() - PI).abs() < 1e-12);
        assert!((covariance[(1, 1)] - 0.01 - (PI - 3.13).powi(2)).abs() < 1e-12);
        imm.predict(1.0).unwrap();
    }
}

#[test]
fn an_improbable_mode_does_not_choose_the_way_round() {
    let mut mixer = Mixer::new(chain(3)).with_angles(&[0]);
    mixer.set_probabilities(&[1e-9, 0.5, 0.5 - 1e-9]).unwrap();
    let estimates = [0.0, 3.13, -3.13].map(|at| Gaussian::from_sigmas([at], [0.1]));
    assert!((mixer.combine(&estimates).unwrap().mean[0].abs() - PI).abs() < 1e-6);
}

#[test]
fn a_wrapped_heading_is_filtered_and_smoothed_as_an_unwrapped_one() {
    let run = |wrap: fn(f64) -> f64, angles: &[usize]| {
        let mode = |density| {
            let motion = move |state: &Vector<2>, dt| {
                let mut step = ConstantVelocity::new(density).transition(state, dt);
                step.mean[0] = wrap(step.mean[0]);
                step
            };
            Ekf::new(Gaussian::from_sigmas([3.0, 0.0], [0.1; 2]), motion).unwrap()
        };
        let imm = Imm::new(vec![mode(1e-5), mode(0.01)], chain(2)).unwrap();
        let mut run = ImmSmoother::new(imm.with_angles(angles).unwrap()).unwrap();
        let (mut random, mut track) = (Random::new(1), Vec::new());
        for second in 0..200 {
            // It lingers near π, and then spins.
            let z = 3.13 + 0.3 * f64::from((second - 100).max(0)) + 0.05 * random.normal();
            run.predict(1.0).unwrap();
            run.update(&|x: &Vector<2>| [Measurement::new(wrap(z - x[0]), [1.0, 0.0], 0.0025)])
                .unwrap();
            track.push(*run.estimate());
        }
        track.extend(run.smooth().unwrap().iter().map(|instant| instant.estimate));
        track
    };
    for (wrapped, plain) in run(wrap_angle, &[0]).iter().zip(run(|angle| angle, &[])) {
        assert!(wrapped.mean[0].abs() <= PI);
        assert!(wrap_angle(wrapped.mean[0] - plain.mean[0]).abs() < 1e-9);
        assert!((wrapped.covariance - plain.covariance).amax() < 1e-9);
    }
}
