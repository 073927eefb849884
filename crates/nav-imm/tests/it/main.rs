//! Tests of the IMM against worked numbers and its own invariants.

mod angles;
mod invariants;
mod paper;
#[path = "../../examples/paper/reference.rs"]
mod reference;
mod saving;
mod smoother;
mod support;
mod unscented;

use nav_imm::nav_core::{
    ConstantVelocity, Ekf, Error, Filter, Gaussian, Huber, Measurement, RandomWalk, Vector,
};
use nav_imm::{Imm, Mixer, TransitionMatrix};
use proptest::prelude::*;

fn step(filter: &mut dyn Filter<2>, dt: f64, reading: f64) -> f64 {
    filter.predict(dt).unwrap();
    filter
        .update(&|x: &Vector<2>| [Measurement::new(reading - x[0], [1.0, 0.0], 1.0)])
        .unwrap()
        .log_likelihood
}

fn cart(density: f64) -> Ekf<2, ConstantVelocity> {
    Ekf::new(
        Gaussian::from_sigmas([0.0; 2], [1.0; 2]),
        ConstantVelocity::new(density),
    )
    .unwrap()
}

fn on_simplex(probabilities: &[f64]) -> bool {
    probabilities.iter().all(|p| (0.0..=1.0).contains(p))
        && (probabilities.iter().sum::<f64>() - 1.0).abs() < 1e-12
}

proptest! {
    #![proptest_config(support::seeded(64))]

    #[test]
    fn one_mode_is_its_filter(steps in prop::collection::vec((0.0..4.0, -50.0..50.0), 1..40)) {
        let mut alone = cart(0.5).with_loss(Huber::default());
        let mut imm = Imm::new(vec![alone.clone()], TransitionMatrix::uniform(1, 0.9, 1.0).unwrap()).unwrap();
        for (dt, reading) in steps {
            prop_assert_eq!(step(&mut imm, dt, reading), step(&mut alone, dt, reading));
            prop_assert_eq!(imm.estimate(), alone.estimate());
        }
    }

    #[test]
    fn probabilities_stay_on_the_simplex_when_every_likelihood_underflows(readings in prop::collection::vec(1e4..1e9, 1..10)) {
        let mut imm = Imm::new(vec![cart(1e-3), cart(0.1), cart(10.0)], TransitionMatrix::uniform(3, 0.9, 1.0).unwrap()).unwrap();
        prop_assert_eq!(step(&mut imm, 1.0, readings[0]).exp(), 0.0);
        prop_assert_eq!(imm.probabilities(), [0.0, 0.0, 1.0]);
        for reading in readings {
            step(&mut imm, 1.0, -reading);
            prop_assert!(on_simplex(imm.probabilities()));
            prop_assert_eq!(imm.estimate().validate(), Ok(()));
        }
    }

    #[test]
    fn a_scaled_matrix_is_a_transition_matrix(stay in 0.0..=1.0, power in -6.0..30.0) {
        let scaled = TransitionMatrix::uniform(3, stay, 1.0).unwrap().scaled(10_f64.powf(power)).unwrap();
        prop_assert!(scaled.row_iter().all(|row| on_simplex(row.clone_owned().as_slice())));
    }
}

#[test]
fn scaling_matches_the_two_state_closed_form() {
    let chain = TransitionMatrix::new(&[[0.9, 0.1], [0.3, 0.7]], 2.0).unwrap();
    for (dt, tolerance) in [
        (0.0, 1e-15),
        (2.0, 1e-15),
        (14.0, 1e-12),
        (1e9, 1e-12),
        (0.4, 0.01),
        (5.0, 0.01),
    ] {
        let leaving = 0.25 * (1.0 - 0.6_f64.powf(dt / 2.0));
        assert!(
            (chain.scaled(dt).unwrap()[(0, 1)] - leaving).abs() < tolerance,
            "{dt}"
        );
    }
}

#[test]
fn a_cycle_matches_worked_numbers() {
    let mut mixer = Mixer::new(TransitionMatrix::new(&[[0.9, 0.1], [0.3, 0.7]], 1.0).unwrap());
    let estimates = [
        Gaussian::from_sigmas([0.0], [1.0]),
        Gaussian::from_sigmas([4.0], [2.0]),
    ];
    let mut mixed = estimates;
    let close = |a: f64, b: f64| (a - b).abs() < 1e-12;
    mixer.mix(1.0, &estimates, &mut mixed).unwrap();
    // Mode 0 is reached with probability 0.6, three quarters of that from itself.
    assert!(
        close(mixer.probabilities()[0], 0.6)
            && close(mixed[0].mean.x, 1.0)
            && close(mixed[1].mean.x, 3.5)
    );
    assert!(close(
        mixed[0].covariance.x,
        0.75 * (1.0 + 1.0) + 0.25 * (4.0 + 9.0)
    ));
    assert!(close(
        mixer.observe(&[0.1_f64.ln(), 0.6_f64.ln()]).unwrap(),
        0.3_f64.ln()
    ));
    let combined = mixer.combine(&estimates).unwrap();
    assert!(
        close(combined.mean.x, 3.2)
            && close(
                combined.covariance.x,
                0.2 * (1.0 + 10.24) + 0.8 * (4.0 + 0.64)
            )
    );

    mixer.observe(&[f64::NAN, f64::NEG_INFINITY]).unwrap();
    assert!(close(mixer.probabilities()[0], 0.2));
}

#[test]
fn malformed_chains_are_refused() {
    let rows: [&[&[f64]]; 5] = [
        &[],
        &[&[0.5, 0.5]],
        &[&[0.9, 0.2], &[0.5, 0.5]],
        &[&[1.5, -0.5], &[0.5, 0.5]],
        &[&[f64::NAN]],
    ];
    assert!(
        rows.iter()
            .all(|rows| TransitionMatrix::new(rows, 1.0).is_err())
    );
    assert!(TransitionMatrix::uniform(2, 0.9, 0.0).is_err());
    assert!(matches!(
        Imm::new(
            vec![cart(1.0)],
            TransitionMatrix::uniform(2, 0.9, 1.0).unwrap()
        ),
        Err(Error::WrongSize { .. })
    ));
}

#[test]
fn a_mode_that_fails_undoes_the_step_for_all() {
    let broken = Ekf::new(*cart(1.0).estimate(), RandomWalk::new(f64::NAN)).unwrap();
    let modes: Vec<Box<dyn Filter<2>>> = vec![Box::new(cart(1.0)), Box::new(broken)];
    let mut imm = Imm::new(modes, TransitionMatrix::uniform(2, 0.6, 1.0).unwrap())
        .unwrap()
        .with_probabilities(&[0.9, 0.1])
        .unwrap();
    assert_eq!(imm.predict(1.0), Err(Error::NotFinite));
    assert_eq!(imm.probabilities(), [0.9, 0.1]);
    assert_eq!(imm.modes()[0].estimate(), cart(1.0).estimate());
}

#[test]
fn a_modes_motion_can_be_changed_on_the_way() {
    let mut imm = Imm::new(
        vec![cart(1.0)],
        TransitionMatrix::uniform(1, 1.0, 1.0).unwrap(),
    )
    .unwrap();
    *imm.modes_mut()[0].motion_mut() = ConstantVelocity::new(8.0);
    imm.predict(1.0).unwrap();
    assert!((imm.estimate().covariance[(1, 1)] - 9.0).abs() < 1e-9);
}
