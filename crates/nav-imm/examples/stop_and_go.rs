//! Tells from noisy positions whether a conveyor keeps its speed or changes it.

use nav_imm::nav_core::{ConstantVelocity, Ekf, Error, Filter, Gaussian, Measurement, Vector};
use nav_imm::{Imm, TransitionMatrix};
use rand::{RngExt, SeedableRng, rngs::StdRng};

fn main() -> Result<(), Error> {
    let start = Gaussian::from_sigmas([0.0, 0.0], [1.0, 0.1]);
    let steady = Ekf::new(start, ConstantVelocity::new(1e-5))?;
    let changing = Ekf::new(start, ConstantVelocity::new(1.0))?;
    let mut imm = Imm::new(
        vec![steady, changing],
        TransitionMatrix::uniform(2, 0.95, 1.0)?,
    )?;
    let mut random = StdRng::seed_from_u64(1);
    for second in 1..=24 {
        let reading = 2.0 * f64::from(second.clamp(8, 16) - 8) + random.random_range(-0.15..0.15);
        imm.predict(1.0)?;
        imm.update(&|x: &Vector<2>| [Measurement::new(reading - x[0], [1.0, 0.0], 0.01)])?;
        println!(
            "{second:2} s: speed {:5.2}, changing with probability {:.2}",
            imm.estimate().mean[1],
            imm.probabilities()[1]
        );
    }
    Ok(())
}
