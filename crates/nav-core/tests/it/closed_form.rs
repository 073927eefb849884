use std::f64::consts::TAU;

use adskalman::{
    KalmanFilterNoControl, ObservationModel, StateAndCovariance, TransitionModelLinearNoControl,
};
use nav_core::nalgebra::{DMatrix, DVector, Matrix2x4, Matrix4x2, U2, U4};
use nav_core::{
    ConstantVelocity, Ekf, Filter, Gaussian, Matrix, Measurement, MotionModel, Quadratic, Updater,
    Vector, smooth, whiten,
};
use proptest::prelude::*;

use crate::support::{Random, assert_close, seeded, updated};

/// The textbook update through the innovation matrix S: posterior, log-likelihood and νᵀ S⁻¹ ν.
fn textbook(
    prior: &Gaussian<4>,
    measurements: &[Measurement<4>],
    noise: &DMatrix<f64>,
) -> (Gaussian<4>, f64, f64) {
    let count = measurements.len();
    let h = DMatrix::from_fn(count, 4, |i, j| measurements[i].jacobian[j]);
    let innovation = DVector::from_fn(count, |i, _| measurements[i].innovation);
    let s = &h * prior.covariance * h.transpose() + noise;
    let inverse = s.clone().try_inverse().unwrap();
    let gain = prior.covariance * h.transpose() * &inverse;
    let square = innovation.dot(&(inverse * &innovation));
    let posterior = Gaussian::new(
        prior.mean + &gain * innovation,
        prior.covariance - gain * h * prior.covariance,
    );
    (
        posterior,
        -0.5 * (square + s.determinant().ln() + count as f64 * TAU.ln()),
        square,
    )
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn update_is_the_textbook_one(seed: u64, count in 1..50_usize, correlated: bool) {
        let mut random = Random::new(seed);
        let (prior, mut measurements) = (random.estimate(), random.measurements(count));
        let mut noise = DMatrix::from_diagonal(&DVector::from_fn(count, |i, _| measurements[i].variance));
        if correlated {
            let common = DMatrix::from_fn(count, 3, |_, _| random.normal());
            noise += &common * common.transpose();
        }
        let (expected, log_likelihood, square) = textbook(&prior, &measurements, &noise);
        if correlated {
            whiten(&mut measurements, &noise).unwrap();
        }
        let (found, update) = updated(&prior, &measurements, Quadratic);
        assert_close(&found, &expected, 1e-8);
        prop_assert!((update.log_likelihood - log_likelihood).abs() < 1e-7);
        prop_assert!((update.normalized_innovation_squared - square).abs() < 1e-7);
        prop_assert_eq!(update.iterations, 1);
        for (residual, given) in update.residuals.iter().zip(&measurements) {
            prop_assert_eq!(residual.innovation, given.innovation);
            let left = given.innovation - given.jacobian.dot(&(expected.mean - prior.mean));
            prop_assert!((residual.residual - left).abs() < 1e-7);
        }
    }

    #[test]
    fn updating_a_marginal_equals_updating_the_whole(seed: u64) {
        let mut random = Random::new(seed);
        let (prior, row) = (random.estimate(), random.vector::<2>());
        let mut part = prior.marginal::<1, 2>();
        Updater::default().update(&mut part, &[Measurement::new(1.5, row, 0.3)]).unwrap();
        let (whole, _) = updated(&prior, &[Measurement::new(1.5, [0.0, row.x, row.y, 0.0], 0.3)], Quadratic);
        let mut joined = prior;
        joined.set_marginal::<1, 2>(&part).unwrap();
        assert_close(&joined, &whole, 1e-9);
    }

    #[test]
    fn two_half_shares_are_one_measurement(seed: u64) {
        let mut random = Random::new(seed);
        let (prior, whole) = (random.estimate(), random.measurements(5));
        let halves: Vec<_> = whole.iter().flat_map(|given| [given.with_share(0.5); 2]).collect();
        let ((found, split), (expected, update)) = (updated(&prior, &halves, Quadratic), updated(&prior, &whole, Quadratic));
        assert_close(&found, &expected, 1e-9);
        prop_assert!((split.log_likelihood - update.log_likelihood).abs() < 1e-9);
    }

    #[test]
    fn smoothing_uneven_steps_is_batch_least_squares(seed: u64, steps in prop::collection::vec(0.1..5.0_f64, 1..12)) {
        let mut random = Random::new(seed);
        let (motion, start) = (ConstantVelocity::new(0.7), Gaussian::from_sigmas([0.0; 2], [2.0; 2]));
        let size = 2 * (steps.len() + 1);
        let (mut information, mut target) = (DMatrix::zeros(size, size), DVector::zeros(size));
        information.view_mut((0, 0), (2, 2)).fill_diagonal(0.25);
        let mut filter = Ekf::new(start, motion).unwrap();
        let mut track = vec![start];
        for (k, &dt) in steps.iter().enumerate() {
            let reading = 3.0 * random.normal();
            filter.predict(dt).unwrap();
            filter.update(&|x: &Vector<2>| [Measurement::new(reading - x[0], [1.0, 0.0], 0.5)]).unwrap();
            track.push(*filter.estimate());

            let link = DMatrix::from_row_slice(2, 4, &[-1.0, -dt, 1.0, 0.0, 0.0, -1.0, 0.0, 1.0]);
            let noise = Matrix::<2>::new(dt.powi(3) / 3.0, dt * dt / 2.0, dt * dt / 2.0, dt) * 0.7;
            let mut block = information.view_mut((2 * k, 2 * k), (4, 4));
            block += link.transpose() * noise.try_inverse().unwrap() * link;
            block[(2, 2)] += 2.0;
            target[2 * k + 2] = 2.0 * reading;
        }
        smooth(&mut track, |k, state| motion.transition(state, steps[k])).unwrap();
        let covariance = information.try_inverse().unwrap();
        let mean: DVector<f64> = &covariance * target;
        for (k, found) in track.iter().enumerate() {
            let expected = Gaussian::new(mean.fixed_rows::<2>(2 * k), covariance.fixed_view::<2, 2>(2 * k, 2 * k).into());
            assert_close(found, &expected, 1e-7);
        }
    }
}

#[test]
fn a_sharp_measurement_leaves_the_other_direction_alone() {
    // x − y is measured 10²⁰ times more sharply than x + y is known.
    let mut estimate = Gaussian::from_sigmas([0.0; 2], [1e6; 2]);
    let measurements = [
        Measurement::new(2.0, [1.0, -1.0], 1e-8),
        Measurement::new(8e6, [1.0, 1.0], 2e12),
    ];
    Updater::default()
        .update(&mut estimate, &measurements)
        .unwrap();
    assert!((estimate.mean.x - estimate.mean.y - 2.0).abs() < 1e-6);
    assert!((estimate.mean.sum() - 4e6).abs() < 1e-3);
    assert!((estimate.covariance.sum() / 1e12 - 1.0).abs() < 1e-9);
}

/// Each matrix with its transpose or its noise, as adskalman wants them.
struct PeerModel {
    motion: [Matrix<4>; 3],
    h: Matrix2x4<f64>,
    h_transposed: Matrix4x2<f64>,
    r: Matrix<2>,
}

impl TransitionModelLinearNoControl<f64, U4> for PeerModel {
    fn F(&self) -> &Matrix<4> {
        &self.motion[0]
    }
    fn FT(&self) -> &Matrix<4> {
        &self.motion[1]
    }
    fn Q(&self) -> &Matrix<4> {
        &self.motion[2]
    }
}

impl ObservationModel<f64, U4, U2> for PeerModel {
    fn H(&self) -> &Matrix2x4<f64> {
        &self.h
    }
    fn HT(&self) -> &Matrix4x2<f64> {
        &self.h_transposed
    }
    fn R(&self) -> &Matrix<2> {
        &self.r
    }
}

#[test]
fn linear_case_agrees_with_adskalman() {
    let mut random = Random::new(7);
    let (start, motion, rows) = (
        random.estimate(),
        ConstantVelocity::new(0.3),
        [random.vector::<4>(), random.vector()],
    );
    let step = motion.transition(&start.mean, 0.5);
    let h = Matrix2x4::from_fn(|i, j| rows[i][j]);
    let model = PeerModel {
        motion: [step.jacobian, step.jacobian.transpose(), step.noise],
        h,
        h_transposed: h.transpose(),
        r: Matrix::identity() * 0.4,
    };
    let mut theirs = StateAndCovariance::new(start.mean, start.covariance);
    let mut ours = Ekf::new(start, motion).unwrap();
    for _ in 0..200 {
        let z = [random.normal(), random.normal()];
        theirs = KalmanFilterNoControl::new(&model, &model)
            .step(&theirs, &z.into())
            .unwrap();
        ours.predict(0.5).unwrap();
        ours.update(&|x: &Vector<4>| {
            [0, 1].map(|i| Measurement::new(z[i] - rows[i].dot(x), rows[i], 0.4))
        })
        .unwrap();
        assert_close(
            ours.estimate(),
            &Gaussian::new(*theirs.state(), *theirs.covariance()),
            1e-9,
        );
    }
}
