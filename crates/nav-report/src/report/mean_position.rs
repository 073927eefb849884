//! The mean of a stream of positions, and whether they are those of a still antenna.

use nav_gnss::Geodetic;
use nav_gnss::nalgebra::{Vector2, Vector3};

use super::Sample;
use super::histogram::Histogram;

#[derive(Clone, Debug, Default)]
pub(crate) struct MeanPosition {
    pub(crate) count: u64,
    ecef_m: Vector3<f64>,
    map_m: Vector2<f64>,
    /// The sum of squared distances from `map_m`, by Welford's recurrence.
    scatter_m2: f64,
    radii_95_m: Histogram,
}

impl MeanPosition {
    pub(super) fn add(&mut self, sample: &Sample, position_m: &Vector3<f64>) {
        self.count += 1;
        let share = 1.0 / self.count as f64;
        self.ecef_m += share * (position_m - self.ecef_m);
        let offset_m = sample.map_m - self.map_m;
        self.map_m += share * offset_m;
        self.scatter_m2 += offset_m.dot(&(sample.map_m - self.map_m));
        if sample.horizontal_95_m.is_finite() {
            self.radii_95_m.add(sample.horizontal_95_m);
        }
    }

    /// The mean, if the RMS distance from it is within twice the median 95 % radius. Honest
    /// errors alone give under 0.6 of that radius, so more is motion.
    pub(crate) fn if_still(&self) -> Option<Geodetic> {
        let radius_m = self.radii_95_m.quantile(0.5)?;
        let scatter_m = (self.scatter_m2 / self.count as f64).sqrt();
        (scatter_m <= 2.0 * radius_m).then(|| Geodetic::from_ecef(&self.ecef_m))
    }
}
