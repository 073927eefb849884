//! An IMM-VBHEKF without GNSS: four beacons range a robot that turns a corner. One beacon grows
//! noisy, and another hears echoes. It needs only `nav-core`, `nav-vb` and `nav-imm`.

use nav_core::{ConstantVelocity, Ekf, Error, Filter, Gaussian, Huber, Measurement, Vector};
use nav_imm::{Imm, TransitionMatrix};
use nav_vb::{VariationalNoise, VbConfig};

const BEACONS: [[f64; 2]; 4] = [[-20.0, -20.0], [80.0, -20.0], [80.0, 80.0], [-20.0, 80.0]];

fn main() -> Result<(), Error> {
    // The state is x, y and their rates. The modes differ in how hard the robot may accelerate.
    let start = Gaussian::from_sigmas([0.0; 4], [1.0; 4]);
    let mode = |density| {
        let noise = VariationalNoise::new(VbConfig::robust().with_forgetting(0.9))?;
        let filter = Ekf::new(start, ConstantVelocity::new(density))?;
        Ok::<_, Error>(filter.with_loss(Huber::default()).with_noise(noise))
    };
    let switching = TransitionMatrix::uniform(2, 0.95, 1.0)?;
    let mut tracker = Imm::new(vec![mode(1e-4)?, mode(0.5)?], switching)?;

    for second in 1..=60 {
        let t = f64::from(second);
        let truth = Vector::from([t.min(30.0), (t - 30.0).max(0.0)]);
        let mut errors = [1.0, 2.0, 3.0, 4.0].map(|k| 0.15 * (k * t * t).sin());
        errors[0] *= if second > 40 { 20.0 } else { 1.0 };
        errors[1] += if second % 13 == 0 { 25.0 } else { 0.0 };

        tracker.predict(1.0)?;
        tracker.update(&|state: &Vector<4>| {
            [0, 1, 2, 3].map(|i| {
                let range = (truth - Vector::from(BEACONS[i])).norm() + errors[i];
                let line = state.xy() - Vector::from(BEACONS[i]);
                let jacobian = [line.x / line.norm(), line.y / line.norm(), 0.0, 0.0];
                Measurement::new(range - line.norm(), jacobian, 0.01)
            })
        })?;
        let miss = (tracker.estimate().mean.xy() - truth).norm();
        let turning = tracker.probabilities()[1];
        println!("{second:2} s: {miss:.2} m off, turning with probability {turning:.2}");
    }
    Ok(())
}
