//! The crates against the paper written out, for each of its eight filters.

use nav_imm::nalgebra::{DMatrix, DVector};
use nav_imm::nav_core::{
    Ekf, Filter, Gaussian, Huber, Iteration, Matrix, Measurement, Transition, Vector,
};
use nav_imm::{Imm, TransitionMatrix};
use nav_vb::{InverseGamma, VariationalNoise, VbConfig};
use proptest::prelude::*;

use crate::reference::{ImmVbhekf, Mode};
use crate::support::{Random, distance, seeded};

/// Enough for both sides to converge. Before that, the crates' (44) has the R of one round later.
const ITERATIONS: usize = 150;

fn dynamic(matrix: &Matrix<3>) -> DMatrix<f64> {
    DMatrix::from_column_slice(3, 3, matrix.as_slice())
}

/// The largest difference in any estimate, probability, log-likelihood or learnt variance over a
/// random problem with nonlinear motion, linear sensors and outliers.
fn disagreement(seed: u64, modes: usize, huber: bool, learning: Option<VbConfig>) -> f64 {
    let mut random = Random::new(seed);
    let start = Gaussian::new(random.vector::<3>(), random.covariance());
    let coupling = Matrix::<3>::from_fn(|_, _| 0.3 * random.normal());
    let f = move |x: &Vector<3>| {
        let slope = coupling * Matrix::from_diagonal(&x.map(f64::cos));
        (
            0.9 * x + coupling * x.map(f64::sin),
            Matrix::identity() * 0.9 + slope,
        )
    };
    let count = 1 + (6.0 * random.uniform()) as usize;
    let h = DMatrix::from_fn(count, 3, |_, _| random.normal());
    let stated = DVector::from_fn(count, |_, _| random.normal().exp());
    let (gamma, rho) = (1.0 + random.uniform(), 0.7 + 0.3 * random.uniform());
    let noises: Vec<_> = (0..modes)
        .map(|_| 0.1 * random.normal().exp() * random.covariance())
        .collect();
    let priors: Vec<_> = (0..modes)
        .map(|_| InverseGamma::new(2.0 + 3.0 * random.uniform(), 3.0 * random.normal().exp()))
        .collect();
    let rows: Vec<_> = (0..modes).map(|_| random.distribution(modes)).collect();
    let mu = random.distribution(modes);

    let mut iteration = Iteration::PRINTED;
    (iteration.limit, iteration.tolerance) = (ITERATIONS, 0.0);
    let filters = noises.iter().zip(&priors).map(|(&q, &prior)| {
        let motion = move |x: &Vector<3>, _: f64| Transition::new(f(x).0, f(x).1, q);
        let learning = learning.map(|config| config.with_prior(prior).with_forgetting(rho));
        Ekf::new(start, motion)
            .unwrap()
            .with_loss(huber.then(|| Huber::new(gamma).unwrap()))
            .with_noise(learning.map(|config| VariationalNoise::new(config).unwrap()))
            .with_iteration(iteration)
    });
    // The paper knows steps, not time, and its ρ must not depend on their length.
    let dt = 0.5 + 5.0 * random.uniform();
    let imm = Imm::new(filters.collect(), TransitionMatrix::new(&rows, dt).unwrap());
    let mut ours = imm.unwrap().with_probabilities(&mu).unwrap();

    let mode = |(q, prior): (&Matrix<3>, &InverseGamma)| {
        let prior = learning.map_or(InverseGamma::new(1.0, 1.0), |_| *prior);
        Mode {
            x: DVector::from_column_slice(start.mean.as_slice()),
            p: dynamic(&start.covariance),
            q: dynamic(q),
            alpha: DVector::repeat(count, prior.alpha / rho),
            beta: &stated * (prior.beta / rho),
        }
    };
    let mut theirs = ImmVbhekf {
        modes: noises.iter().zip(&priors).map(mode).collect(),
        mu: DVector::from_vec(mu),
        switching: DMatrix::from_fn(modes, modes, |i, j| rows[i][j]),
        gamma: if huber { gamma } else { f64::INFINITY },
        rho: learning.map(|_| rho),
        iterations: learning.map_or(1, |_| ITERATIONS),
    };

    let (mut truth, mut gaps) = (start.mean, Vec::new());
    for _ in 0..6 {
        truth = f(&truth).0 + 0.3 * random.vector();
        let mut error = |r: f64| {
            r.sqrt() * random.normal()
                + if random.uniform() < 0.15 {
                    6.0 * r.sqrt()
                } else {
                    0.0
                }
        };
        let z = &h * truth + stated.map(&mut error);
        ours.predict(dt).unwrap();
        let readings = |x: &Vector<3>| {
            let row = |i| Vector::<3>::from_fn(|j, _| h[(i, j)]);
            (0..count)
                .map(|i| Measurement::new(z[i] - row(i).dot(x), row(i), stated[i]))
                .collect::<Vec<_>>()
        };
        let log_likelihood = ours.update(&readings).unwrap().log_likelihood;
        let motion = |x: &DVector<f64>| {
            let (mean, jacobian) = f(&Vector::from_column_slice(x.as_slice()));
            (
                DVector::from_column_slice(mean.as_slice()),
                dynamic(&jacobian),
            )
        };
        let (x, p, c) = theirs.step(motion, |x| (&h * x, h.clone()), &z);

        let expected = Gaussian::<3>::new(x.fixed_rows::<3>(0), p.fixed_view::<3, 3>(0, 0).into());
        gaps.extend([
            distance(ours.estimate(), &expected),
            log_likelihood - c.ln(),
        ]);
        gaps.extend(
            ours.probabilities()
                .iter()
                .zip(&theirs.mu)
                .map(|(a, b)| a - b),
        );
        for (filter, mode) in ours.modes().iter().zip(&theirs.modes) {
            for (noise, i) in filter
                .noise()
                .iter()
                .flat_map(|noise| (0..count).map(move |i| (noise, i)))
            {
                let belief = noise.channel(i as u64).unwrap();
                gaps.extend([
                    belief.alpha - mode.alpha[i],
                    belief.beta * stated[i] / mode.beta[i] - 1.0,
                ]);
            }
        }
    }
    gaps.into_iter()
        .map(f64::abs)
        .max_by(f64::total_cmp)
        .unwrap()
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn all_eight_filters_agree_with_the_paper(seed: u64, several in 2..=3_usize) {
        for modes in [1, several] {
            for huber in [false, true] {
                for learning in [None, Some(VbConfig::printed())] {
                    let gap = disagreement(seed, modes, huber, learning);
                    prop_assert!(gap < 1e-7, "{modes} modes, Huber {huber}, {learning:?}: {gap}");
                }
            }
        }
    }
}

#[test]
fn each_of_our_changes_departs_from_the_paper() {
    let printed = VbConfig::printed();
    for changed in [
        printed.with_penalty(true),
        printed.with_relaxing(true),
        printed.with_per_reading(false),
        printed.with_clipping(Some(3.0)),
    ] {
        assert!(
            disagreement(1, 2, true, Some(changed)) > 1e-3,
            "{changed:?}"
        );
    }
}
