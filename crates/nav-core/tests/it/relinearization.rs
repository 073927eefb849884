use nav_core::{
    Ekf, Error, Filter, Gaussian, Huber, Iteration, Loss, Measurement, NoiseModel, RandomWalk,
    Residual, Reweighting, Vector,
};
use proptest::prelude::*;

use crate::support::{Random, assert_close, seeded};

const TIGHT: Iteration = Iteration::new(Reweighting::Updated, 500, 1e-9);

fn iterated<const N: usize>(prior: Gaussian<N>) -> Ekf<N, RandomWalk> {
    Ekf::new(prior, RandomWalk::new(0.0))
        .unwrap()
        .with_relinearization()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_linear_model_gives_the_plain_update(seed: u64, count in 0..10_usize) {
        let mut random = Random::new(seed);
        let (prior, given) = (random.estimate(), random.measurements(count));
        let model = |x: &Vector<4>| {
            let mut moved = given.clone();
            moved.iter_mut().for_each(|row| row.innovation -= row.jacobian.dot(x));
            moved
        };
        let (mut once, mut again) = (Ekf::new(prior, RandomWalk::new(0.0)).unwrap(), iterated(prior));
        let (expected, found) = (once.update(&model).unwrap(), again.update(&model).unwrap());
        prop_assert!((found.log_likelihood - expected.log_likelihood).abs() < 1e-9);
        assert_close(again.estimate(), once.estimate(), 1e-9);
    }

    #[test]
    fn it_ends_where_the_posterior_is_level(seed: u64, robust: bool) {
        let mut random = Random::new(seed);
        let prior = Gaussian::from_sigmas([0.0; 2], [3.0; 2]);
        let truth = 3.0 * random.vector::<2>();
        let beacons = [(); 4].map(|()| 5.0 * random.vector::<2>());
        let mut ranges = beacons.map(|beacon| (truth - beacon).norm() + 0.1 * random.normal());
        ranges[0] += if robust { 3.0 } else { 0.0 };
        let model = |x: &Vector<2>| [0, 1, 2, 3].map(|i| {
            let line = x - beacons[i];
            Measurement::new(ranges[i] - line.norm(), line.normalize(), 0.01)
        });
        let loss = robust.then(Huber::default);
        let cost = |x: Vector<2>| x.norm_squared() / 18.0 + model(&x).iter().map(|row| loss.cost(row.innovation / 0.1)).sum::<f64>();

        let mut filter = iterated(prior).with_loss(loss).with_iteration(TIGHT);
        let update = filter.update(&model).unwrap().clone();
        let x = filter.estimate().mean;
        for nudge in [Vector::x() * 1e-6, Vector::y() * 1e-6] {
            prop_assert!((cost(x + nudge) - cost(x - nudge)).abs() / 2e-6 < 1e-3);
        }
        for (i, residual) in update.residuals.iter().enumerate() {
            prop_assert_eq!(residual.innovation, model(&prior.mean)[i].innovation);
            prop_assert!((residual.residual - model(&x)[i].innovation).abs() < 1e-9);
        }
    }
}

#[test]
fn steps_that_overshoot_or_leave_the_domain_are_halved() {
    // Whole steps diverge on the arctangent from 3, and reach the logarithm of a negative number.
    let arctangent = |x: &Vector<1>| {
        [Measurement::new(
            -x[0].atan(),
            [1.0 / (1.0 + x[0] * x[0])],
            1e-6,
        )]
    };
    let mut filter = iterated(Gaussian::from_sigmas([3.0], [5.0]));
    filter.update(&arctangent).unwrap();
    assert_close(
        filter.estimate(),
        &Gaussian::from_sigmas([0.0], [1e-3]),
        1e-6,
    );

    let logarithm = |x: &Vector<1>| [Measurement::new(-3.0 - x[0].ln(), [1.0 / x[0]], 1e-6)];
    let mut filter = iterated(Gaussian::from_sigmas([3.0], [5.0]));
    filter.update(&logarithm).unwrap();
    assert!((filter.estimate().mean[0].ln() + 3.0).abs() < 1e-4);

    let mut filter = iterated(Gaussian::from_sigmas([3.0], [5.0])).with_iteration(Iteration::new(
        Reweighting::Updated,
        1,
        0.01,
    ));
    filter.update(&arctangent).unwrap();
    assert!(filter.estimate().mean[0].abs() < 3.0);
}

#[test]
fn a_jacobian_of_the_wrong_sign_is_an_error() {
    let prior = Gaussian::from_sigmas([0.0], [5.0]);
    let mut filter = iterated(prior);
    let outcome = filter.update(&|x: &Vector<1>| [Measurement::new(4.0 - x[0], [-1.0], 1.0)]);
    assert_eq!(outcome.err(), Some(Error::WrongJacobian));
    assert_eq!(filter.estimate(), &prior);
}

#[test]
fn noise_is_learnt_once() {
    #[derive(Default)]
    struct Calls {
        begun: usize,
        committed: usize,
    }
    impl NoiseModel for Calls {
        fn predict(&mut self, _: f64) {}
        fn begin(&mut self, _: &mut [Residual]) {
            self.begun += 1;
        }
        fn refine(&mut self, _: &mut [Residual], _: &[f64]) {}
        fn commit(&mut self) -> f64 {
            self.committed += 1;
            0.0
        }
    }
    let mut filter = iterated(Gaussian::from_sigmas([1.0], [5.0])).with_noise(Calls::default());
    filter
        .update(&|x: &Vector<1>| [Measurement::new(9.0 - x[0] * x[0], [2.0 * x[0]], 0.01)])
        .unwrap();
    assert!(filter.noise().begun > 2 && filter.noise().committed == 1);
}
