use nav_core::nalgebra::DMatrix;
use nav_core::{
    Ekf, Error, Filter, Gaussian, Huber, Matrix, Measurement, Quadratic, RandomWalk, Updater,
    whiten,
};

use crate::support::{Random, assert_close, updated};

#[test]
fn unusable_measurements_cost_only_themselves() {
    let mut random = Random::new(1);
    let (prior, good) = (random.estimate(), random.measurements(3));
    let mut mixed = vec![
        Measurement::new(f64::NAN, [1.0; 4], 1.0),
        Measurement::new(1.0, [1.0, 0.0, f64::NAN, 0.0], 1.0),
        Measurement::new(1.0, [0.0, 0.0, 0.0, f64::INFINITY], 1.0),
        Measurement::new(1.0, [1.0; 4], 0.0),
        Measurement::new(1.0, [1.0; 4], f64::INFINITY),
        Measurement::new(1.0, [1.0; 4], 1.0).with_share(-1.0),
    ];
    mixed.extend(&good);
    let ((found, update), (expected, clean)) = (
        updated(&prior, &mixed, Huber::default()),
        updated(&prior, &good, Huber::default()),
    );
    assert_eq!(
        (found, update.log_likelihood),
        (expected, clean.log_likelihood)
    );
    assert!(
        update
            .residuals
            .iter()
            .enumerate()
            .all(|(row, residual)| residual.used == (row >= 6))
    );
}

#[test]
fn no_measurements_change_nothing() {
    let prior = Random::new(2).estimate();
    let (found, update) = updated(&prior, &[], Quadratic);
    assert_close(&found, &prior, 1e-11);
    assert_eq!(update.log_likelihood, 0.0);
}

#[test]
fn bad_covariances_are_typed_errors() {
    let singular = Matrix::<2>::repeat(1.0);
    let indefinite = Matrix::<2>::new(1.0, 2.0, 2.0, 1.0);
    for covariance in [
        singular,
        indefinite,
        Matrix::zeros(),
        Matrix::<2>::new(1.0, 0.5, 0.0, 1.0),
    ] {
        let built = Ekf::new(Gaussian::new([0.0; 2], covariance), RandomWalk::new(1.0));
        assert_eq!(built.err(), Some(Error::NotPositiveDefinite));
    }
    let mut measurements = [Measurement::new(1.0, [1.0, 0.0], 1.0); 2];
    let mut estimate = Gaussian::new([0.0; 2], indefinite);
    assert_eq!(
        Updater::default()
            .update(&mut estimate, &measurements)
            .err(),
        Some(Error::NotPositiveDefinite)
    );
    assert_eq!(
        whiten(&mut measurements, &DMatrix::repeat(2, 2, 1.0)),
        Err(Error::NotPositiveDefinite)
    );
    assert!(matches!(
        whiten(&mut measurements, &DMatrix::identity(3, 3)),
        Err(Error::WrongSize { .. })
    ));
}

#[test]
fn a_failed_prediction_leaves_the_estimate() {
    let start = Gaussian::from_sigmas([1.0], [1.0]);
    let mut filter = Ekf::new(start, RandomWalk::new(f64::MAX)).unwrap();
    assert!(matches!(
        filter.predict(-1.0),
        Err(Error::OutOfRange { .. })
    ));
    assert!(matches!(
        filter.predict(f64::NAN),
        Err(Error::OutOfRange { .. })
    ));
    assert_eq!(filter.predict(10.0), Err(Error::NotFinite));
    assert_eq!(filter.estimate(), &start);
    assert!(Huber::new(0.0).is_err());
}
