use nav_core::{
    ConstantAcceleration, ConstantVelocity, CoordinatedTurn, Ekf, Embedded, Error, Filter,
    Gaussian, Matrix, MotionModel, RandomWalk, Vector,
};
use proptest::prelude::*;

use crate::support::{Random, seeded};

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_turn_follows_its_equation_of_motion(seed: u64, power in -9.0..0.3, left: bool, dt in 0.1..3.0) {
        let mut state = Random::new(seed).vector::<5>();
        state[4] = 10_f64.powf(power) * if left { 1.0 } else { -1.0 };
        let turn = |state: Vector<5>| CoordinatedTurn::new(1.0, 1.0).transition(&state, dt);
        // For a given ω the motion is linear, ẋ = A x, so it is the matrix exponential.
        let mut a = Matrix::<5>::zeros();
        (a[(0, 2)], a[(1, 3)], a[(2, 3)], a[(3, 2)]) = (1.0, 1.0, -state[4], state[4]);
        let exact = (1..60).rev().fold(state, |sum, k| state + a * sum * (dt / f64::from(k)));
        prop_assert!((turn(state).mean - exact).amax() < 1e-11);
        for column in 0..5 {
            let nudge = Vector::ith(column, 1e-5);
            let slope = (turn(state + nudge).mean - turn(state - nudge).mean) / 2e-5;
            prop_assert!((turn(state).jacobian.column(column) - slope).amax() < 1e-7);
        }
    }

    #[test]
    fn two_steps_of_constant_acceleration_are_one(seed: u64, first in 0.0..3.0, second in 0.0..3.0) {
        let (model, state) = (ConstantAcceleration::new(0.7), Random::new(seed).vector::<6>());
        let (early, whole) = (model.transition(&state, first), model.transition(&state, first + second));
        let late = model.transition(&early.mean, second);
        prop_assert!((late.mean - whole.mean).amax() < 1e-12);
        prop_assert!((late.jacobian * early.noise * late.jacobian.transpose() + late.noise - whole.noise).amax() < 1e-10);
    }
}

#[test]
fn constant_acceleration_matches_worked_numbers() {
    let step =
        ConstantAcceleration::new(15.0).transition(&[1.0, 0.0, 2.0, 0.0, 3.0, 1.0].into(), 2.0);
    assert_eq!(step.mean.as_slice(), [11.0, 2.0, 8.0, 2.0, 3.0, 1.0]);
    assert_eq!(
        step.noise.column(0).as_slice(),
        [24.0, 0.0, 30.0, 0.0, 20.0, 0.0]
    );
    assert_eq!(
        step.noise.diagonal().as_slice(),
        [24.0, 24.0, 40.0, 40.0, 30.0, 30.0]
    );
}

#[test]
fn no_turn_is_constant_velocity() {
    let turn = CoordinatedTurn::new(0.3, 0.5).transition(&[1.0, 2.0, 3.0, 4.0, 0.0].into(), 2.0);
    let straight = ConstantVelocity::new(0.3).transition(&[1.0, 2.0, 3.0, 4.0].into(), 2.0);
    assert_eq!(turn.mean.fixed_rows::<4>(0), straight.mean);
    assert_eq!(turn.noise.fixed_view::<4, 4>(0, 0), straight.noise);
    assert_eq!(turn.noise[(4, 4)], 1.0);
}

#[test]
fn an_embedded_model_moves_its_own_states_and_draws_the_others() {
    let lacking = Gaussian::new([7.0, 8.0], Matrix::<2>::new(2.0, 1.0, 1.0, 3.0));
    let embed = |places| Embedded::new(ConstantVelocity::new(3.0), places, lacking);
    let step = embed([3, 1])
        .unwrap()
        .transition(&[1.0, 2.0, 3.0, 4.0].into(), 2.0);
    assert_eq!(step.mean.as_slice(), [7.0, 2.0, 8.0, 8.0]);
    let jacobian = [
        [0.0; 4],
        [0.0, 1.0, 0.0, 2.0],
        [0.0; 4],
        [0.0, 0.0, 0.0, 1.0],
    ];
    let noise = [
        [2.0, 0.0, 1.0, 0.0],
        [0.0, 6.0, 0.0, 6.0],
        [1.0, 0.0, 3.0, 0.0],
        [0.0, 6.0, 0.0, 8.0],
    ];
    assert_eq!((step.jacobian, step.noise), (jacobian.into(), noise.into()));

    assert!(embed([1, 1]).is_err() && embed([0, 4]).is_err());
    let certain = Gaussian::from_sigmas([0.0], [0.0]);
    assert!(Embedded::new(ConstantVelocity::new(1.0), [0, 1], certain).is_err());
}

#[test]
fn negative_process_noise_is_an_error() {
    fn refused<const N: usize>(motion: impl MotionModel<N>) {
        // Wide enough for the predicted variances to stay positive.
        let start = Gaussian::from_sigmas([0.0; N], [100.0; N]);
        let mut filter = Ekf::new(start, motion).unwrap();
        assert!(matches!(filter.predict(1.0), Err(Error::OutOfRange { .. })));
        assert_eq!(filter.estimate(), &start);
    }
    refused::<1>(RandomWalk::new(-5.0));
    refused::<4>(ConstantVelocity::new(-5.0));
    refused::<3>(ConstantAcceleration::new(-5.0));
    refused(CoordinatedTurn::new(1.0, -5.0));
}
