//! Ordinary uses that are easy to get wrong.

use nav_vb::nav_core::{
    ConstantVelocity, Ekf, Filter, Gaussian, Huber, Measurement, RandomWalk, Vector,
};
use nav_vb::{VariationalNoise, VbConfig};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::{Thermometer, feed, filter};

fn normals(seed: u64) -> impl FnMut() -> f64 {
    let mut random = StdRng::seed_from_u64(seed);
    move || random.sample(StandardNormal)
}

fn sigma(filter: &Thermometer, channel: u64) -> f64 {
    filter.noise().channel(channel).unwrap().factor().sqrt()
}

/// The RMS error of a random walk over the 100 steps after a spike of 1000 σ, on 30 seeds.
fn error_after_a_spike(noise: Option<VariationalNoise>) -> f64 {
    let mut squares = 0.0;
    for seed in 0..30 {
        let plain = Ekf::new(Gaussian::from_sigmas([0.0], [1.0]), RandomWalk::new(1.0)).unwrap();
        let mut filter = plain.with_loss(Huber::default()).with_noise(noise.clone());
        let (mut normal, mut truth) = (normals(seed), 0.0);
        for step in 0..=200 {
            truth += normal();
            let z = truth + if step == 100 { 1000.0 } else { normal() };
            filter.predict(1.0).unwrap();
            filter
                .update(&|x: &Vector<1>| [Measurement::new(z - x[0], [1.0], 1.0)])
                .unwrap();
            if step > 100 {
                squares += (filter.estimate().mean[0] - truth).powi(2);
            }
        }
    }
    (squares / 3000.0).sqrt()
}

#[test]
fn a_spike_does_not_deafen_the_robust_update() {
    let noises = [
        None,
        Some(VariationalNoise::robust()),
        Some(VariationalNoise::default()),
    ];
    let errors @ [huber_alone, robust, unclipped] = noises.map(error_after_a_spike);
    assert!(
        robust < 1.05 * huber_alone && unclipped > 5.0 * huber_alone,
        "{errors:?}"
    );
}

#[test]
fn the_robust_update_learns_noise_that_lasts() {
    let mut normal = normals(1);
    let mut steady = filter(
        VbConfig::robust().with_forgetting(0.999),
        Some(Huber::default()),
    );
    let mut failing = filter(VbConfig::robust(), Some(Huber::default()));
    for step in 0..5000 {
        steady.predict(1.0).unwrap();
        feed(&mut steady, &[(0, 3.0 * normal())]);
        failing.predict(1.0).unwrap();
        feed(
            &mut failing,
            &[(0, normal() * if step < 4950 { 1.0 } else { 30.0 })],
        );
    }
    assert!((sigma(&steady, 0) / 3.0 - 1.0).abs() < 0.05);
    assert!((sigma(&failing, 0) / 30.0 - 1.0).abs() < 0.3);
}

/// Reads a state's entry without a name, and returns the channel and σ that it was given.
fn read<const N: usize>(
    filter: &mut impl Filter<N>,
    state: usize,
    z: f64,
    variance: f64,
) -> (u64, f64) {
    let model = |x: &Vector<N>| {
        [Measurement::new(
            z - x[state],
            Vector::from_fn(|i, _| f64::from(i == state)),
            variance,
        )]
    };
    let residual = filter.update(&model).unwrap().residuals[0];
    (residual.channel, residual.variance.sqrt())
}

#[test]
fn different_sensors_in_separate_updates_learn_their_own_noise() {
    // The second states another variance, or sees another state.
    for (state, variance) in [(0, 100.0), (1, 1.0)] {
        let plain = Ekf::new(
            Gaussian::from_sigmas([0.0; 2], [1.0; 2]),
            ConstantVelocity::new(1e-9),
        );
        let noise = VariationalNoise::new(VbConfig::default().with_forgetting(0.99)).unwrap();
        let (mut filter, mut normal) = (plain.unwrap().with_noise(noise), normals(2));
        for step in 0..1500 {
            filter.predict(1.0).unwrap();
            let fine = read(&mut filter, 0, 0.1 * normal(), 1.0);
            filter.predict(0.0).unwrap();
            let coarse = read(&mut filter, state, 10.0 * normal(), variance);
            assert_eq!((fine.0, coarse.0), (0, 1));
            assert!(
                step < 1000
                    || (fine.1 / 0.1 - 1.0)
                        .abs()
                        .max((coarse.1 / 10.0 - 1.0).abs())
                        < 0.25
            );
        }
    }
}

#[test]
fn one_sensor_read_again_keeps_its_channel() {
    let mut filter = filter(VbConfig::default(), None);
    for variance in [1.0, 2.0, 3.0] {
        assert_eq!(
            read(&mut filter, 0, 0.5, variance).0,
            0,
            "time never passes"
        );
    }
    filter.predict(1.0).unwrap();
    for z in [0.1, 0.2, 0.3] {
        assert_eq!(read(&mut filter, 0, z, 1.0).0, 0);
    }
}

#[test]
fn a_sensor_read_every_300_s_is_learnt() {
    // Alone, and beside one that is read every second.
    for predictions in [1, 300] {
        let (mut filter, mut normal) = (filter(VbConfig::default(), None), normals(3));
        for _ in 0..200 {
            for _ in 0..predictions {
                filter.predict(300.0 / f64::from(predictions)).unwrap();
                feed(&mut filter, &[(0, normal())]);
            }
            feed(&mut filter, &[(1, 5.0 * normal())]);
        }
        // α settles at 1 / 2(1 − ρ).
        assert!((filter.noise().channel(1).unwrap().alpha - 10.0).abs() < 0.01);
        assert!((sigma(&filter, 1) / 5.0 - 1.0).abs() < 0.3);
    }
}

#[test]
fn one_outage_does_not_make_a_sensor_slow() {
    let mut filter = filter(VbConfig::default(), None);
    for (dt, alpha) in [
        (1.0, 1.5),
        (300.0, 1.5),
        (2.0, 1.5 * 0.9025 + 0.5),
        (300.0, 1.5),
    ] {
        filter.predict(dt).unwrap();
        feed(&mut filter, &[(0, 1.0)]);
        assert!((filter.noise().channel(0).unwrap().alpha - alpha).abs() < 1e-12);
    }
}
