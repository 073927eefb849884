//! Unscented filters as modes, with learnt noise and the smoother.

use nav_imm::nav_core::{
    ConstantVelocity, Ekf, Filter, Gaussian, Huber, Matrix, Measurement, Transition, Ukf, Vector,
};
use nav_imm::{Imm, ImmSmoother, TransitionMatrix};
use nav_vb::VariationalNoise;

use crate::support::{Random, distance};

fn recorded<const N: usize, F: Filter<N>>(modes: Vec<F>) -> ImmSmoother<N, F> {
    let chain = TransitionMatrix::uniform(modes.len(), 0.9, 1.0).unwrap();
    ImmSmoother::new(Imm::new(modes, chain).unwrap()).unwrap()
}

#[test]
fn on_a_linear_problem_the_robust_learning_imm_and_its_smoother_are_those_of_the_ekf() {
    let (start, noise) = (
        Gaussian::from_sigmas([0.0; 4], [3.0; 4]),
        VariationalNoise::robust,
    );
    let motions = [0.01, 1.0].map(ConstantVelocity::new);
    let extended = |m| {
        Ekf::new(start, m)
            .unwrap()
            .with_loss(Huber::default())
            .with_noise(noise())
    };
    let unscented = |m| {
        Ukf::new(start, m)
            .unwrap()
            .with_loss(Huber::default())
            .with_noise(noise())
    };
    let mut theirs = recorded(motions.map(extended).into());
    let mut ours = recorded(motions.map(unscented).into());
    let mut random = Random::new(5);
    for step in 0..60 {
        let rows = [1.0, 4.0, if step % 9 == 0 { 80.0 } else { 0.5 }]
            .map(|sigma| (sigma * random.normal(), random.vector::<4>()));
        theirs.predict(1.0).unwrap();
        ours.predict(1.0).unwrap();
        let linearised =
            |x: &Vector<4>| rows.map(|(z, row)| Measurement::new(z - row.dot(x), row, 1.0));
        let plain =
            |x: &Vector<4>| rows.map(|(z, row)| Measurement::without_jacobian(z - row.dot(x), 1.0));
        theirs.update(&linearised).unwrap();
        ours.update(&plain).unwrap();
        assert!(distance(theirs.estimate(), ours.estimate()) < 1e-8);
    }
    for (theirs, ours) in theirs.smooth().unwrap().iter().zip(ours.smooth().unwrap()) {
        assert!(distance(&theirs.estimate, &ours.estimate) < 1e-6);
        assert!((theirs.probabilities[0] - ours.probabilities[0]).abs() < 1e-6);
    }
}

/// A pendulum's angle and its rate.
fn swing(x: &Vector<2>, dt: f64) -> Transition<2> {
    let rate = x[1] - 9.8 * x[0].sin() * dt;
    Transition::without_jacobian(
        [x[0] + rate * dt, rate].into(),
        Matrix::identity() * 1e-3 * dt,
    )
}

#[test]
fn with_one_mode_the_smoother_is_the_unscented_one() {
    let filter = Ukf::new(Gaussian::from_sigmas([1.0, 0.0], [0.5, 0.5]), swing).unwrap();
    let mut run = recorded(vec![filter.clone()]);
    let (mut random, mut truth) = (Random::new(2), Vector::from([1.3, 0.0]));
    let mut track = Vec::new();
    for _ in 0..20 {
        truth = swing(&truth, 0.1).mean;
        let z = truth[0].sin() + 0.1 * random.normal();
        run.predict(0.1).unwrap();
        run.update(&|x: &Vector<2>| [Measurement::without_jacobian(z - x[0].sin(), 0.01)])
            .unwrap();
        track.push(*run.estimate());
    }
    filter.smooth(&mut track, |_| 0.1).unwrap();
    for (expected, found) in track.iter().zip(run.smooth().unwrap()) {
        assert!(distance(expected, &found.estimate) < 1e-7);
    }
}

#[test]
fn each_nonlinear_sensors_noise_is_learnt_through_outliers() {
    let start = Gaussian::from_sigmas([1.0, 0.0], [0.5, 0.5]);
    let noise = VariationalNoise::new(nav_vb::VbConfig::robust().with_forgetting(0.99)).unwrap();
    let mut filter = Ukf::new(start, swing)
        .unwrap()
        .with_loss(Huber::default())
        .with_noise(noise);
    let (mut random, mut truth) = (Random::new(3), Vector::from([1.3, 0.0]));
    for step in 0..2000 {
        truth = swing(&truth, 0.05).mean + random.vector() * 5e-5_f64.sqrt();
        let spike = if step % 50 == 49 { 30.0 } else { 0.0 };
        let z = [
            truth[0].sin() + 0.1 * random.normal() + spike,
            truth[0].cos() + 0.3 * random.normal(),
        ];
        filter.predict(0.05).unwrap();
        let model = |x: &Vector<2>| {
            [z[0] - x[0].sin(), z[1] - x[0].cos()].map(|v| Measurement::without_jacobian(v, 0.01))
        };
        let fit = filter.update(&model).unwrap().residuals[0];
        // A spike is weighted down, and its own variance is raised too.
        let trust = fit.weight * 0.01 / fit.variance;
        assert!(spike == 0.0 || trust < 0.02, "{fit:?}");
    }
    for (channel, factor) in [(0, 1.0), (1, 9.0)] {
        let learnt = filter.noise().channel(channel).unwrap().factor();
        assert!((learnt / factor - 1.0).abs() < 0.25, "{learnt}");
    }
}
