//! A base station, as a scenario of its own.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Geodetic, LocalFrame};

use super::format::{File, Trajectory};
use super::values::Within;

/// The `rover`'s receiver at rest under an open sky, with a clock that errs the other way.
pub(super) fn file(rover: &File) -> Option<File> {
    let (base, from) = (rover.base.as_ref()?, &rover.trajectory);
    let start = Geodetic::from_degrees(from.latitude_deg.0, from.longitude_deg.0, from.height_m.0);
    let level_m = Vector3::new(base.east_m.0, base.north_m.0, 0.0);
    let place = Geodetic::from_ecef(&LocalFrame::new(start).to_ecef(&level_m));

    let mut file = rover.clone();
    file.trajectory = Trajectory {
        latitude_deg: Within(place.latitude_rad.to_degrees()),
        longitude_deg: Within(place.longitude_rad.to_degrees()),
        height_m: Within(from.height_m.0 + base.up_m.0),
        heading_deg: Within(0.0),
        speed_mps: Within(0.0),
        velocity_walk_mps: Within(0.0),
        legs: Vec::new(),
    };
    file.interval_s = base.interval_s.clone().unwrap_or(file.interval_s);
    file.sky.streets.clear();
    file.outliers.clear();
    file.reflections = None;
    file.marks = None;
    file.receiver.clock_bias_m.0 *= -1.0;
    file.receiver.clock_drift_mps.0 *= -1.0;
    Some(file)
}
