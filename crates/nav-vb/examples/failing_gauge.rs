//! Three gauges watch a tank. One starts to rattle, and the filter learns to trust it less.

use nav_vb::VariationalNoise;
use nav_vb::nav_core::{Ekf, Error, Filter, Gaussian, Huber, Measurement, RandomWalk, Vector};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

fn main() -> Result<(), Error> {
    let mut random = StdRng::seed_from_u64(1);
    let start = Gaussian::from_sigmas([0.0], [100.0]);
    let mut filter = Ekf::new(start, RandomWalk::new(0.01))?
        .with_loss(Huber::default())
        .with_noise(VariationalNoise::robust());
    for minute in 1..=200 {
        let sigmas = [1.0, 2.0, if minute > 100 { 20.0 } else { 1.0 }];
        let readings = sigmas.map(|sigma| 50.0 + sigma * random.sample::<f64, _>(StandardNormal));
        filter.predict(1.0)?;
        let update = filter
            .update(&|x: &Vector<1>| readings.map(|z| Measurement::new(z - x[0], [1.0], 1.0)))?;
        if minute % 40 == 0 {
            let learnt: Vec<f64> = update
                .residuals
                .iter()
                .map(|gauge| gauge.variance.sqrt())
                .collect();
            println!(
                "minute {minute}: level {:.1}, gauge sigmas {learnt:.1?}",
                filter.estimate().mean[0]
            );
        }
    }
    Ok(())
}
