//! The moments when a simulated camera fires.

use nav_gnss::Fix;

use crate::scenario::format::File;
use crate::trajectory::Vehicle;

/// The true time, position and velocity of the antenna at each mark.
pub(crate) fn truths(file: &File) -> Vec<Fix> {
    let Some(marks) = &file.marks else {
        return Vec::new();
    };
    let mut vehicle = Vehicle::new(&file.trajectory);
    let end_s = marks
        .to_s
        .map_or(f64::INFINITY, |to_s| to_s.0)
        .min(file.duration_s.0);
    let times_s =
        (0..).map(|index| marks.from_s.0 + f64::from(index) * marks.interval_s.get_ref().0);
    let truth = |time_s| {
        vehicle.advance_to(time_s);
        let mut truth = Fix::new(file.start.0.plus(time_s), vehicle.position_m);
        truth.velocity_mps = vehicle.velocity_mps();
        truth
    };
    times_s
        .take_while(|&time_s| time_s < end_s)
        .map(truth)
        .collect()
}
