//! What must hold for each of the eight filters, in each of its forms, extended and unscented.

use nav_imm::nav_core::{
    ConstantVelocity, Ekf, Filter, Gaussian, Huber, Iteration, Measurement, Ukf, Vector,
};
use nav_imm::{Imm, TransitionMatrix};
use nav_vb::{VariationalNoise, VbConfig};
use proptest::prelude::*;

use crate::on_simplex;
use crate::support::{Random, distance, seeded};

type Composed = Imm<4, Box<dyn Filter<4>>>;

#[derive(Clone, Copy, Debug)]
enum Form {
    Printed,
    Default,
    Robust,
    UnscentedPrinted,
    UnscentedRobust,
}

fn forms() -> impl Strategy<Value = Form> {
    prop::sample::select(
        &[
            Form::Printed,
            Form::Default,
            Form::Robust,
            Form::UnscentedPrinted,
            Form::UnscentedRobust,
        ][..],
    )
}

/// The eight, for lengths in the given `unit`. Bits 0, 1 and 2 of the index are VB, Huber and IMM.
fn eight(form: Form, unit: f64) -> [Composed; 8] {
    let (learning, iteration) = match form {
        Form::Printed | Form::UnscentedPrinted => (VbConfig::printed(), Iteration::PRINTED),
        Form::Default => (VbConfig::default(), Iteration::default()),
        Form::Robust | Form::UnscentedRobust => {
            (VbConfig::robust().with_relaxing(true), Iteration::default())
        }
    };
    std::array::from_fn(|index| {
        let mode = |density: &f64| -> Box<dyn Filter<4>> {
            let start = Gaussian::from_sigmas([0.0; 4], [3.0 * unit; 4]);
            let motion = ConstantVelocity::new(density * unit * unit);
            let loss = (index & 2 != 0).then(Huber::default);
            let noise = (index & 1 != 0).then(|| VariationalNoise::new(learning).unwrap());
            if matches!(form, Form::UnscentedPrinted | Form::UnscentedRobust) {
                let plain = Ukf::new(start, motion).unwrap().with_iteration(iteration);
                Box::new(plain.with_loss(loss).with_noise(noise))
            } else {
                let plain = Ekf::new(start, motion).unwrap().with_iteration(iteration);
                Box::new(plain.with_loss(loss).with_noise(noise))
            }
        };
        let densities = &[0.01, 1.0][..1 + index / 4];
        let chain = TransitionMatrix::uniform(densities.len(), 0.9, 1.0).unwrap();
        Imm::new(densities.iter().map(mode).collect(), chain).unwrap()
    })
}

#[derive(Clone, Copy)]
struct Reading {
    z: f64,
    row: Vector<4>,
    variance: f64,
    channel: u64,
}

/// Readings of a state at zero, one in ten of them `spike` times too noisy.
fn readings(random: &mut Random, count: u64, spike: f64) -> Vec<Reading> {
    let reading = |channel| Reading {
        z: random.normal() * if random.uniform() < 0.1 { spike } else { 1.0 },
        row: random.vector(),
        variance: random.normal().exp(),
        channel,
    };
    (0..count).map(reading).collect()
}

fn step(filter: &mut Composed, dt: f64, readings: &[Reading]) -> f64 {
    filter.predict(dt).unwrap();
    update(filter, readings)
}

fn update(filter: &mut Composed, readings: &[Reading]) -> f64 {
    let model = |&x: &Vector<4>| {
        readings.iter().map(move |given| {
            Measurement::new(given.z - given.row.dot(&x), given.row, given.variance)
                .on_channel(given.channel)
        })
    };
    let update = filter.update(&model).unwrap();
    for residual in update.residuals.iter().filter(|residual| residual.used) {
        assert!((0.0..=1.0).contains(&residual.weight) && residual.variance > 0.0);
    }
    update.log_likelihood
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn estimates_and_probabilities_stay_sound(seed: u64, form in forms(), spike_power in 0..6_i32, noise_power in -6..=6_i32) {
        for mut filter in eight(form, 1.0) {
            let mut random = Random::new(seed);
            for index in 0..150 {
                let mut readings = readings(&mut random, index % 7, 10_f64.powi(spike_power));
                readings.iter_mut().for_each(|given| given.variance *= 10_f64.powi(noise_power));
                prop_assert!(step(&mut filter, (2.0 * random.normal()).exp(), &readings).is_finite());
                let covariance = filter.estimate().covariance;
                prop_assert_eq!(covariance, covariance.transpose());
                prop_assert_eq!(filter.estimate().validate(), Ok(()));
                prop_assert!(on_simplex(filter.probabilities()));
            }
        }
    }

    #[test]
    fn order_and_unusable_readings_do_not_matter(seed: u64, form in forms(), order in Just((0..6).collect::<Vec<usize>>()).prop_shuffle()) {
        for (mut filter, mut twin) in eight(form, 1.0).into_iter().zip(eight(form, 1.0)) {
            let mut random = Random::new(seed);
            for _ in 0..10 {
                let given = readings(&mut random, 6, 30.0);
                let mut shuffled: Vec<_> = order.iter().map(|&i| given[i]).collect();
                shuffled.insert(order[0], Reading { z: f64::NAN, ..given[0] });
                prop_assert!((step(&mut filter, 1.0, &given) - step(&mut twin, 1.0, &shuffled)).abs() < 1e-6);
                prop_assert!(distance(filter.estimate(), twin.estimate()) < 1e-6);
            }
        }
    }

    #[test]
    fn the_unit_of_length_does_not_matter(seed: u64, form in forms(), power in -6..=6_i32) {
        let unit = 10_f64.powi(power);
        for (mut filter, mut twin) in eight(form, 1.0).into_iter().zip(eight(form, unit)) {
            let mut random = Random::new(seed);
            for _ in 0..10 {
                let given = readings(&mut random, 6, 30.0);
                let scale = |given: &Reading| Reading { z: given.z * unit, variance: given.variance * unit * unit, ..*given };
                step(&mut filter, 1.0, &given);
                step(&mut twin, 1.0, &given.iter().map(scale).collect::<Vec<_>>());
                let back = Gaussian::new(twin.estimate().mean / unit, twin.estimate().covariance / (unit * unit));
                prop_assert!(distance(filter.estimate(), &back) < 1e-6);
            }
        }
    }

    #[test]
    fn an_update_never_widens_a_mode(seed: u64, form in forms()) {
        for mut filter in eight(form, 1.0) {
            let mut random = Random::new(seed);
            for _ in 0..10 {
                filter.predict(1.0).unwrap();
                let predicted: Vec<_> = filter.modes().iter().map(|mode| *mode.estimate()).collect();
                update(&mut filter, &readings(&mut random, 6, 30.0));
                for (before, after) in predicted.iter().zip(filter.modes()) {
                    let shrunk = before.covariance * (1.0 + 1e-9) - after.estimate().covariance;
                    prop_assert!(shrunk.cholesky().is_some());
                }
            }
        }
    }
}

#[test]
fn a_spike_does_not_decide_the_mode() {
    for seed in 0..20 {
        let [.., mut filter] = eight(Form::Robust, 1.0);
        let mut random = Random::new(seed);
        for _ in 0..30 {
            step(&mut filter, 1.0, &readings(&mut random, 6, 1.0));
        }
        let mut given = readings(&mut random, 6, 1.0);
        given[0].z = 1e4;
        step(&mut filter, 1.0, &given);
        assert!(filter.probabilities()[1] < 0.99, "seed {seed}");
    }
}
