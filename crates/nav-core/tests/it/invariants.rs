use nav_core::{
    ConstantVelocity, Ekf, Filter, Gaussian, Huber, Measurement, MotionModel, Quadratic, StudentT,
    Tukey, Ukf, Vector,
};
use proptest::prelude::*;

use crate::support::{Random, assert_close, seeded, updated};

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn covariance_stays_symmetric_and_positive_definite(
        seed: u64, prior_power in -6..=9_i32, noise_power in -12..=12_i32, motion_power in -14..=6_i32,
        is_unscented: bool,
    ) {
        let mut random = Random::new(seed);
        let start = Gaussian::from_sigmas([0.0; 4], [10_f64.powi(prior_power); 4]);
        let motion = ConstantVelocity::new(10_f64.powi(motion_power));
        let mut filter: Box<dyn Filter<4>> = match is_unscented {
            true => Box::new(Ukf::new(start, motion).unwrap().with_loss(Huber::default())),
            false => Box::new(Ekf::new(start, motion).unwrap().with_loss(Huber::default())),
        };
        for step in 0..2000 {
            filter.predict((2.0 * random.normal()).exp()).unwrap();
            let mut measurements = random.measurements(step % 4);
            measurements.iter_mut().for_each(|given| given.variance *= 10_f64.powi(noise_power));
            let mean = filter.estimate().mean;
            let model = |&x: &Vector<4>| measurements.iter().map(move |given| {
                Measurement::new(given.innovation - given.jacobian.dot(&(x - mean)), given.jacobian, given.variance)
            });
            filter.update(&model).unwrap();
            let covariance = filter.estimate().covariance;
            prop_assert_eq!(covariance, covariance.transpose());
            prop_assert!(covariance.cholesky().is_some(), "step {step}: {covariance}");
        }
    }

    #[test]
    fn measurement_order_does_not_matter(seed: u64, order in Just((0..12).collect::<Vec<usize>>()).prop_shuffle()) {
        let mut random = Random::new(seed);
        let (prior, measurements) = (random.estimate(), random.measurements(12));
        let shuffled: Vec<_> = order.iter().map(|&i| measurements[i]).collect();
        let (first, second) = (updated(&prior, &measurements, Huber::default()), updated(&prior, &shuffled, Huber::default()));
        assert_close(&first.0, &second.0, 1e-8);
        prop_assert!((first.1.log_likelihood - second.1.log_likelihood).abs() < 1e-8);
    }

    #[test]
    fn huber_with_a_huge_threshold_is_the_ekf(seed: u64, count in 0..20_usize) {
        let mut random = Random::new(seed);
        let (prior, measurements) = (random.estimate(), random.measurements(count));
        prop_assert_eq!(updated(&prior, &measurements, Huber::new(1e12).unwrap()), updated(&prior, &measurements, Quadratic));
    }

    #[test]
    fn one_outliers_pull_is_bounded(seed: u64, power in 2..12_i32) {
        let mut random = Random::new(seed);
        let (prior, mut measurements) = (random.estimate(), random.measurements(12));
        let clean = updated(&prior, &measurements, Huber::default()).0.mean;
        let row = random.vector::<4>();
        measurements.push(Measurement::new(10_f64.powi(power), row, 1.0));
        // The outlier's force is at most γ h, against a stiffness of at least P⁻¹.
        let pull = updated(&prior, &measurements, Huber::default()).0.mean - clean;
        let length = pull.dot(&(prior.covariance.try_inverse().unwrap() * pull)).sqrt();
        prop_assert!(length <= 1.345 * row.dot(&(prior.covariance * row)).sqrt() + 1e-6);

        prop_assert!(updated(&prior, &measurements, StudentT::default()).1.residuals[12].weight < 0.01);
        prop_assert_eq!(updated(&prior, &measurements, Tukey::default()).1.residuals[12].weight, 0.0);
    }
}

#[test]
fn normalised_errors_of_a_matched_filter_are_chi_square() {
    assert_chi_square(|start, motion| Ekf::new(start, motion).unwrap());
    assert_chi_square(|start, motion| Ukf::new(start, motion).unwrap());
}

fn assert_chi_square<F: Filter<4>>(new: impl Fn(Gaussian<4>, ConstantVelocity) -> F) {
    const RUNS: usize = 4000;
    let mut random = Random::new(3);
    let motion = ConstantVelocity::new(0.5);
    let noise_root = motion
        .transition(&Vector::<4>::zeros(), 1.0)
        .noise
        .cholesky()
        .unwrap()
        .l();
    let (mut state_errors, mut innovations) = (Vec::new(), Vec::new());
    for _ in 0..RUNS {
        let mut truth = random.vector::<4>() * 3.0;
        let mut filter = new(Gaussian::from_sigmas([0.0; 4], [3.0; 4]), motion);
        let mut last = 0.0;
        for _ in 0..8 {
            truth = motion.transition(&truth, 1.0).mean + noise_root * random.vector();
            let readings = [(); 4].map(|()| (random.vector::<4>(), 2.0 * random.normal()));
            filter.predict(1.0).unwrap();
            let model = |x: &Vector<4>| {
                readings
                    .map(|(row, noise)| Measurement::new(row.dot(&(truth - x)) + noise, row, 4.0))
            };
            last = filter.update(&model).unwrap().normalized_innovation_squared;
        }
        let error = filter.estimate().mean - truth;
        state_errors
            .push(error.dot(&(filter.estimate().covariance.try_inverse().unwrap() * error)));
        innovations.push(last);
    }
    for mut sample in [state_errors, innovations] {
        // Kolmogorov-Smirnov at the 0.1 % level, against four degrees of freedom.
        sample.sort_by(f64::total_cmp);
        let cumulative = |x: f64| 1.0 - (-x / 2.0).exp() * (1.0 + x / 2.0);
        let gaps = sample
            .iter()
            .enumerate()
            .map(|(rank, &x)| (cumulative(x) - rank as f64 / RUNS as f64).abs());
        assert!(gaps.fold(0.0, f64::max) < 1.95 / (RUNS as f64).sqrt());
    }
}
