//! A cart with a known thrust, a speedometer that is read every second and a range finder that is
//! read every fifth, and sometimes sees a reflection. The filter learns how noisy each is.

use nav_vb::nav_core::{
    ConstantVelocity, Ekf, Error, Filter, Gaussian, Huber, Measurement, MotionModel, Transition,
    Vector,
};
use nav_vb::{VariationalNoise, VbConfig};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

const SPEEDOMETER: u64 = 0;
const RANGE_FINDER: u64 = 1;

/// The state is position, m, and speed, m/s.
struct Cart {
    thrust_mps2: f64,
}

impl MotionModel<2> for Cart {
    fn transition(&self, state: &Vector<2>, dt: f64) -> Transition<2> {
        let mut step = ConstantVelocity::new(1e-4).transition(state, dt);
        step.mean += Vector::from([dt * dt / 2.0, dt]) * self.thrust_mps2;
        step
    }
}

fn main() -> Result<(), Error> {
    let mut random = StdRng::seed_from_u64(1);
    let mut noise = |sigma: f64| sigma * random.sample::<f64, _>(StandardNormal);
    let start = Gaussian::from_sigmas([0.0, 0.0], [1.0, 1.0]);
    let mut filter = Ekf::new(start, Cart { thrust_mps2: 0.0 })?
        .with_loss(Huber::default())
        .with_noise(VariationalNoise::new(
            VbConfig::robust().with_forgetting(0.99),
        )?);
    let mut truth = Vector::zeros();
    for second in 1..=1000 {
        filter.motion_mut().thrust_mps2 = (f64::from(second) / 20.0).cos();
        truth = filter.motion().transition(&truth, 1.0).mean;
        filter.predict(1.0)?;

        // Both claim a variance of 1. They come in separate updates, so each names its channel.
        let speed = truth[1] + noise(0.1);
        filter.update(&|x: &Vector<2>| {
            [Measurement::new(speed - x[1], [0.0, 1.0], 1.0).on_channel(SPEEDOMETER)]
        })?;
        if second % 5 == 0 {
            let range = truth[0] + noise(10.0) + if second % 335 == 0 { 1e4 } else { 0.0 };
            filter.update(&|x: &Vector<2>| {
                [Measurement::new(range - x[0], [1.0, 0.0], 1.0).on_channel(RANGE_FINDER)]
            })?;
        }
        if second % 200 == 0 {
            let learnt = |id| {
                filter
                    .noise()
                    .channel(id)
                    .map_or(f64::NAN, |belief| belief.factor().sqrt())
            };
            println!(
                "{second:4} s: {:+.1} m off; learnt {:.2} m/s (0.1) and {:.1} m (10)",
                filter.estimate().mean[0] - truth[0],
                learnt(SPEEDOMETER),
                learnt(RANGE_FINDER)
            );
        }
    }
    Ok(())
}
