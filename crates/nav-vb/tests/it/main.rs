//! Tests of the noise learning against known variances and the paper's equations.

mod traps;

use nav_vb::nav_core::{
    Ekf, Filter, Gaussian, Huber, Iteration, Measurement, RandomWalk, Reweighting, Vector,
};
use nav_vb::{InverseGamma, VariationalNoise, VbConfig};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

type Thermometer = Ekf<1, RandomWalk, Option<Huber>, VariationalNoise>;

fn filter(config: VbConfig, loss: Option<Huber>) -> Thermometer {
    let plain = Ekf::new(Gaussian::from_sigmas([0.0], [2.0]), RandomWalk::new(1e-12)).unwrap();
    plain
        .with_loss(loss)
        .with_noise(VariationalNoise::new(config).unwrap())
}

/// Feeds (channel, reading) pairs of stated variance 1, and returns the iterations taken.
fn feed(filter: &mut Thermometer, readings: &[(u64, f64)]) -> usize {
    let model = |x: &Vector<1>| {
        let level = x[0];
        readings
            .iter()
            .map(move |&(channel, z)| Measurement::new(z - level, [1.0], 1.0).on_channel(channel))
    };
    filter.update(&model).unwrap().iterations
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(24) })]

    #[test]
    fn known_variances_are_found(seed: u64, sigmas in prop::array::uniform3(0.3..30.0_f64), robust: bool) {
        let mut random = StdRng::seed_from_u64(seed);
        let mut filter = filter(VbConfig::default().with_forgetting(1.0), robust.then(Huber::default));
        for _ in 0..4000 {
            filter.predict(1.0).unwrap();
            feed(&mut filter, &[0, 1, 2].map(|i| (i as u64, 1.0 + sigmas[i] * random.sample::<f64, _>(StandardNormal))));
        }
        for (channel, sigma) in (0..).zip(sigmas) {
            // The sample variance of 4,000 readings has a relative deviation of 2.2 %.
            prop_assert!((filter.noise().channel(channel).unwrap().factor() / (sigma * sigma) - 1.0).abs() < 0.1);
        }
    }
}

#[test]
fn update_follows_the_papers_loop() {
    for robust in [false, true] {
        let (z, rounds) = (9.0_f64, 4);
        let (alpha, mut beta, mut x) = (2.5, 3.0_f64, 0.0);
        for _ in 0..rounds {
            let r = beta / alpha;
            let weight = if robust {
                (1.345 * r.sqrt() / z).min(1.0)
            } else {
                1.0
            };
            let gain = 4.0 / (4.0 + r / weight);
            x = gain * z;
            beta = 3.0 + 0.5 * ((z - x).powi(2) + (1.0 - gain) * 4.0);
        }
        let config = VbConfig::default().with_prior(InverseGamma::new(2.0, 3.0));
        let mut filter = filter(config, robust.then(Huber::default))
            .with_iteration(Iteration::new(Reweighting::Predicted, rounds, 0.0));
        assert_eq!(feed(&mut filter, &[(5, z)]), rounds);
        let learnt = filter.noise().channel(5).unwrap();
        assert!((filter.estimate().mean[0] - x).abs() < 1e-12);
        assert!(learnt.alpha == alpha && (learnt.beta - beta).abs() < 1e-11);
    }
}

#[test]
fn iteration_stops_at_the_fixed_point() {
    let run = |tolerance| {
        let mut filter = filter(VbConfig::default(), None).with_iteration(Iteration::new(
            Reweighting::Updated,
            500,
            tolerance,
        ));
        (
            feed(&mut filter, &[(0, 1.0), (1, 1.5), (2, 12.0)]),
            filter.estimate().mean[0],
        )
    };
    let (loose, tight) = (run(0.01), run(1e-12));
    assert!(loose.0 < tight.0 && tight.0 < 500);
    assert!((loose.1 - tight.1).abs() < 0.01);
}

#[test]
fn channels_keep_their_own_belief_as_they_come_and_go() {
    let mut filter = filter(VbConfig::default().with_forgetting(0.9), None);
    feed(&mut filter, &[(70, 30.0), (3, 0.0)]);
    let noisy = filter.noise().channel(70).unwrap();
    assert!(noisy.factor() > 100.0 && filter.noise().channel(3).unwrap().factor() < 2.0);

    for dt in [0.5, 2.0, 0.5] {
        filter.predict(dt).unwrap();
        feed(&mut filter, &[(99, 0.0), (1, 0.0), (3, 0.0)]);
    }
    let absent = filter.noise().channel(70).unwrap();
    assert!((absent.alpha - noisy.alpha * 0.9_f64.powi(3)).abs() < 1e-12);
    assert!((absent.factor() - noisy.factor()).abs() < 1e-9);

    filter.predict(100.0).unwrap();
    assert_eq!(filter.noise().channel(70), None);
}

#[test]
fn a_relaxing_belief_returns_to_the_prior() {
    let mut filter = filter(
        VbConfig::default().with_forgetting(0.5).with_relaxing(true),
        None,
    );
    feed(&mut filter, &[(0, 5.0), (1, -5.0)]);
    assert!(filter.noise().channel(0).unwrap().factor() > 5.0);
    filter.predict(9.0).unwrap();
    assert!((filter.noise().channel(0).unwrap().factor() - 1.0).abs() < 0.05);
}

#[test]
fn a_stuck_sensor_keeps_the_filter_finite() {
    let mut filter = filter(VbConfig::default().with_forgetting(0.1), None);
    for _ in 0..5000 {
        filter.predict(1.0).unwrap();
        feed(&mut filter, &[(0, 0.0), (1, 0.0), (1, 0.0)]);
    }
    assert_eq!(filter.estimate().validate(), Ok(()));
}

#[test]
fn settings_out_of_range_are_refused() {
    let default = VbConfig::default();
    for config in [
        default.with_forgetting(0.0),
        default.with_forgetting(1.1),
        default.with_clipping(Some(1.0)),
        default.with_clipping(Some(f64::NAN)),
        default.with_prior(InverseGamma::new(f64::NAN, 1.0)),
    ] {
        assert!(VariationalNoise::new(config).is_err());
    }
}
