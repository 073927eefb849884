//! Tracks a pendulum from a camera that sees only its sideways offset, and sometimes a reflection.

use nav_core::{Ekf, Error, Filter, Gaussian, Huber, Matrix, Measurement, Transition, Vector};

/// The state is the angle, rad, and its rate, rad/s, of a pendulum 1 m long.
fn swing(state: &Vector<2>, dt: f64) -> Transition<2> {
    let rate = state[1] - 9.81 * state[0].sin() * dt;
    let stiffness = -9.81 * state[0].cos() * dt;
    let jacobian = Matrix::<2>::new(1.0 + stiffness * dt, dt, stiffness, 1.0);
    Transition::new(
        [state[0] + rate * dt, rate].into(),
        jacobian,
        Matrix::identity() * (1e-4 * dt),
    )
}

fn main() -> Result<(), Error> {
    let mut truth = Vector::from([1.0, 0.0]);
    let mut filter =
        Ekf::new(Gaussian::from_sigmas([0.7, 0.0], [0.5, 0.5]), swing)?.with_loss(Huber::default());
    for frame in 1..=200 {
        truth = swing(&truth, 0.02).mean;
        let seen = if frame % 25 == 0 { 3.0 } else { truth[0].sin() };
        filter.predict(0.02)?;
        let update = filter.update(&|x: &Vector<2>| {
            [Measurement::new(seen - x[0].sin(), [x[0].cos(), 0.0], 4e-4)]
        })?;
        let weight = update.residuals[0].weight;
        if weight < 0.1 {
            let error = filter.estimate().mean[0] - truth[0];
            println!(
                "frame {frame}: reflection given weight {weight:.3}, angle off by {error:+.4} rad"
            );
        }
    }
    Ok(())
}
