use nav_gnss::simulation::{Disturbance, Multipath};

use crate::assert_near;

fn samples(mut process: Multipath, step_s: f64, count: u32) -> Vec<Disturbance> {
    (0..count)
        .map(|index| process.sample(f64::from(index) * step_s, 1.0))
        .collect()
}

fn autocovariance(errors: &[Disturbance], lag: usize) -> f64 {
    let products = errors
        .iter()
        .zip(&errors[lag..])
        .map(|(a, b)| a.error_m * b.error_m);
    products.sum::<f64>() / (errors.len() - lag) as f64
}

#[test]
fn noise_follows_its_schedule_and_is_white() {
    let process = Multipath::new(1)
        .with_noise(100.0, 3.0)
        .with_noise(0.0, 1.0)
        .with_burst(200.0, 300.0, 4.0);
    let errors = samples(process, 0.01, 40_000);
    for (part, variance) in errors.chunks(10_000).zip([1.0, 9.0, 25.0, 9.0]) {
        assert!(part.iter().all(|error| error.variance_m2 == variance));
        assert_near(autocovariance(part, 0) / variance, 1.0, 0.05);
        assert_near(autocovariance(part, 1) / variance, 0.0, 0.04);
    }
}

#[test]
fn correlated_multipath_decays_with_its_time_constant_at_any_rate() {
    for (step_s, lag) in [(1.0, 5), (5.0, 1)] {
        let errors = samples(
            Multipath::new(2).with_correlated(2.0, 5.0),
            step_s,
            1_000_000,
        );
        assert_near(autocovariance(&errors, 0), 4.0, 0.06);
        assert_near(autocovariance(&errors, lag), 4.0 * (-1.0_f64).exp(), 0.06);
    }
}

#[test]
fn reflections_only_lengthen_and_have_their_share_size_and_duration() {
    let errors = samples(
        Multipath::new(3).with_reflections(0.3, 20.0, 4.0),
        0.2,
        200_000,
    );
    assert!(
        errors
            .iter()
            .all(|error| error.error_m >= 0.0 && error.error_m == error.reflection_m)
    );
    let present = errors
        .iter()
        .filter(|error| error.reflection_m > 0.0)
        .count() as f64;
    let starts = errors
        .windows(2)
        .filter(|pair| pair[0].error_m == 0.0 && pair[1].error_m > 0.0);
    assert_near(present / 200_000.0, 0.3, 0.02);
    assert_near(
        errors.iter().map(|error| error.error_m).sum::<f64>() / present,
        20.0,
        1.5,
    );
    assert_near(present * 0.2 / starts.count() as f64, 4.0, 0.3);
}
