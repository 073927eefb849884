//! The filter of changing size, against the one of fixed size and against matrix products.

use nav_core::dynamic::{Estimate, Measurements, Updater};
use nav_core::nalgebra::{DMatrix, DVector};
use nav_core::{Error, Gaussian, Huber, Iteration, KnownNoise, Quadratic, Reweighting};
use proptest::prelude::*;

use crate::support::{Random, seeded, updated};

fn resizable(prior: &Gaussian<4>) -> Estimate {
    let states: Vec<_> = prior.mean.iter().map(|&mean| (mean, 0.0)).collect();
    let mut estimate = Estimate::independent(&states);
    for column in prior.covariance.cholesky().unwrap().l().column_iter() {
        let source: Vec<_> = column.iter().copied().enumerate().collect();
        estimate.add_noise(&source, 1.0);
    }
    estimate
}

fn dense(estimate: &Estimate) -> (DVector<f64>, DMatrix<f64>) {
    let size = estimate.mean().len();
    (
        DVector::from_column_slice(estimate.mean()),
        DMatrix::from_fn(size, size, |row, column| estimate.covariances(column)[row]),
    )
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn an_update_equals_the_fixed_size_one(seed: u64, count in 0..20_usize) {
        let mut random = Random::new(seed);
        let prior = random.estimate();
        let mut given = random.measurements(count);
        let mut sparse = Measurements::default();
        for (place, row) in given.iter_mut().enumerate() {
            (row.share, row.skew) = if place % 2 == 0 { (0.3, 1.0) } else { (1.0, 0.5) };
            if place == 5 {
                row.innovation = f64::NAN;
            }
            let mut jacobian: Vec<_> = row.jacobian.iter().copied().enumerate().collect();
            // States may come in any order, and more than once.
            if place % 3 == 0 {
                jacobian[1].1 -= 1.0;
                jacobian.push((1, 1.0));
                jacobian.swap(0, 2);
            }
            let noise = sparse.push(row.innovation, jacobian, row.variance);
            (noise.share, noise.skew) = (row.share, row.skew);
        }
        let (expected, outcome) = updated(&prior, &given, Huber::default());

        let mut estimate = resizable(&prior);
        let iteration = Iteration::new(Reweighting::Updated, 2000, 1e-11);
        let mut updater = Updater::new(Huber::default(), KnownNoise, iteration);
        let update = updater.update(&mut estimate, &sparse).unwrap();
        let (mean, covariance) = dense(&estimate);
        prop_assert!((mean - expected.mean).amax() < 1e-7);
        prop_assert!((covariance - expected.covariance).amax() < 1e-7);
        prop_assert!((update.log_likelihood - outcome.log_likelihood).abs() < 1e-6);
    }

    #[test]
    fn many_states_get_the_textbook_update(seed: u64, size in 1..70_usize, count in 0..60_usize) {
        let mut random = Random::new(seed);
        let mut estimate = Estimate::independent(&vec![(0.5, 0.1); size]);
        for _ in 0..5 {
            let source: Vec<_> = (0..size).map(|state| (state, random.normal())).collect();
            estimate.add_noise(&source, 1.0);
        }
        let h = DMatrix::from_fn(count, size, |_, _| random.normal());
        let innovations = DVector::from_fn(count, |_, _| random.normal());
        let mut measurements = Measurements::default();
        for (row, &innovation) in h.row_iter().zip(&innovations) {
            measurements.push(innovation, row.iter().copied().enumerate(), 1.0);
        }
        let (x, p) = dense(&estimate);
        let s = &h * &p * h.transpose() + DMatrix::identity(count, count);
        let gain = &p * h.transpose() * s.try_inverse().unwrap();

        let mut updater = Updater::new(Quadratic, KnownNoise, Iteration::default());
        updater.update(&mut estimate, &measurements).unwrap();
        let (mean, covariance) = dense(&estimate);
        prop_assert_eq!(&covariance, &covariance.transpose());
        prop_assert!((mean - x - &gain * innovations).amax() < 1e-8);
        prop_assert!((covariance - &p + gain * h * &p).amax() < 1e-8);
    }

    #[test]
    fn changing_the_states_is_a_linear_map(seed: u64) {
        let prior = Random::new(seed).estimate();
        let mut estimate = resizable(&prior);
        let added = estimate.push(9.0, 2.0);
        estimate.assign(2, &[(0, 0.5), (2, -2.0), (added, 1.0)]);
        estimate.retain(|state| state != 1);

        let mean = DVector::from_column_slice(prior.mean.as_slice()).push(9.0);
        let mut covariance = DMatrix::identity(5, 5) * 2.0;
        covariance.view_mut((0, 0), (4, 4)).copy_from(&prior.covariance);
        let mut map = DMatrix::identity(5, 5);
        map.row_mut(2).copy_from_slice(&[0.5, 0.0, -2.0, 0.0, 1.0]);
        let map = map.remove_row(1);
        let found = dense(&estimate);
        prop_assert!((found.0 - &map * mean).amax() < 1e-12);
        prop_assert!((found.1 - &map * covariance * map.transpose()).amax() < 1e-10);
    }
}

#[test]
fn a_failed_update_leaves_the_estimate() {
    let mut updater = Updater::new(Quadratic, KnownNoise, Iteration::default());
    for (variance, state) in [(0.0, 0), (f64::NAN, 0), (1.0, 1)] {
        let mut estimate = Estimate::default();
        estimate.push(1.0, variance);
        let mut measurements = Measurements::default();
        measurements.push(1.0, [(state, 1.0)], 1.0);
        let error = updater.update(&mut estimate, &measurements).unwrap_err();
        assert_eq!(matches!(error, Error::WrongSize { .. }), state == 1);
        assert_eq!(estimate.mean(), [1.0]);
    }
    let nothing = updater.update(&mut Estimate::default(), &Measurements::default());
    assert_eq!(nothing.unwrap().log_likelihood, 0.0);
}
