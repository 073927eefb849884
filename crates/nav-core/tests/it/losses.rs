use nav_core::{
    Gaussian, Huber, Iteration, KnownNoise, Loss, Measurement, Quadratic, Reweighting, StudentT,
    Tukey, Updater,
};

#[test]
fn each_weight_is_the_slope_of_its_cost_over_the_residual() {
    let losses: [&dyn Loss; 4] = [
        &Quadratic,
        &Huber::default(),
        &StudentT::default(),
        &Tukey::default(),
    ];
    for loss in losses {
        assert_eq!((loss.cost(0.0), loss.weight(0.0)), (0.0, 1.0));
        for residual in [-30.0, -4.0, -1.0, 0.2, 1.4, 4.6, 4.8] {
            let slope = (loss.cost(residual + 1e-6) - loss.cost(residual - 1e-6)) / 2e-6;
            assert!((slope / residual - loss.weight(residual)).abs() < 1e-6);
        }
    }
}

#[test]
fn predicted_reweighting_follows_the_papers_equations() {
    let mut estimate = Gaussian::from_sigmas([0.0], [3.0]);
    let mut updater = Updater::new(
        Huber::default(),
        KnownNoise,
        Iteration::new(Reweighting::Predicted, 20, 0.0),
    );
    let update = updater
        .update(&mut estimate, &[Measurement::new(20.0, [1.0], 4.0)])
        .unwrap();
    let s = 9.0 + 4.0 / (1.345 / 10.0);
    assert!((estimate.mean.x - 9.0 / s * 20.0).abs() < 1e-12);
    assert!(
        (update.log_likelihood + 0.5 * (400.0 / s + (std::f64::consts::TAU * s).ln())).abs()
            < 1e-12
    );
}

#[test]
fn a_poor_prediction_does_not_make_outliers_of_good_measurements() {
    let mut estimate = Gaussian::from_sigmas([0.0], [1e4]);
    let measurements = [5000.0, 5001.0, 4999.0].map(|z| Measurement::new(z, [1.0], 1.0));
    let mut updater = Updater::new(Tukey::default(), KnownNoise, Iteration::default());
    assert!(
        updater
            .update(&mut estimate, &measurements)
            .unwrap()
            .residuals
            .iter()
            .all(|residual| residual.weight > 0.9)
    );
    assert!((estimate.mean.x - 5000.0).abs() < 0.01);
}

#[test]
fn a_skewed_measurement_has_a_variance_for_each_side() {
    for (innovation, variance) in [(3.0, 4.0), (-3.0, 1.0)] {
        let mut estimate = Gaussian::from_sigmas([0.0], [1.0]);
        let skewed = Measurement::new(innovation, [1.0], 4.0).with_skew(0.25);
        Updater::default().update(&mut estimate, &[skewed]).unwrap();
        assert!((estimate.mean.x - innovation / (1.0 + variance)).abs() < 1e-12);
    }
}
