//! The paper's IMM-VBHEKF twice: written out in `reference.rs`, and built from the crates. Both follow
//! a level that two gauges read, one of which spikes.

mod reference;

use nav_imm::nalgebra::{DMatrix, DVector};
use nav_imm::nav_core::{
    Ekf, Error, Filter, Gaussian, Huber, Iteration, Measurement, RandomWalk, Vector,
};
use nav_imm::{Imm, TransitionMatrix};
use nav_vb::{VariationalNoise, VbConfig};

const PROCESS_NOISES: [f64; 2] = [0.01, 1.0];
const RHO: f64 = 0.9;

fn main() -> Result<(), Error> {
    let mut iteration = Iteration::PRINTED;
    iteration.tolerance = 1e-9;
    let mode = |q| {
        let noise = VariationalNoise::new(VbConfig::printed().with_forgetting(RHO))?;
        let plain = Ekf::new(Gaussian::from_sigmas([0.0], [1.0]), RandomWalk::new(q))?;
        Ok(plain
            .with_loss(Huber::default())
            .with_noise(noise)
            .with_iteration(iteration))
    };
    let modes = PROCESS_NOISES
        .into_iter()
        .map(mode)
        .collect::<Result<_, _>>()?;
    let mut crates = Imm::new(modes, TransitionMatrix::uniform(2, 0.9, 1.0)?)?;

    // The crates' prior, α = β = 1, is the belief after the first prediction.
    let mode = |q| reference::Mode {
        x: DVector::zeros(1),
        p: DMatrix::identity(1, 1),
        q: DMatrix::repeat(1, 1, q),
        alpha: DVector::repeat(2, 1.0 / RHO),
        beta: DVector::repeat(2, 1.0 / RHO),
    };
    let mut paper = reference::ImmVbhekf {
        modes: PROCESS_NOISES.map(mode).into(),
        mu: DVector::repeat(2, 0.5),
        switching: DMatrix::from_row_slice(2, 2, &[0.9, 0.1, 0.1, 0.9]),
        gamma: 1.345,
        rho: Some(RHO),
        iterations: iteration.limit,
    };

    for z in [[0.3, -0.4], [0.1, 0.5], [0.2, 30.0], [2.6, 3.3], [5.1, 4.4]] {
        crates.predict(1.0)?;
        crates.update(&|x: &Vector<1>| z.map(|z| Measurement::new(z - x[0], [1.0], 1.0)))?;
        let (x, _, _) = paper.step(
            |x| (x.clone(), DMatrix::identity(1, 1)),
            |x| (DVector::repeat(2, x[0]), DMatrix::repeat(2, 1, 1.0)),
            &DVector::from_row_slice(&z),
        );
        println!(
            "paper {:9.6}, crates {:9.6}",
            x[0],
            crates.estimate().mean[0]
        );
    }
    Ok(())
}
