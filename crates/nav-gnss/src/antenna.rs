//! Where an antenna receives or sends each frequency, by direction.

use nalgebra::Vector3;

use crate::{GpsTime, Satellite};

/// An antenna's calibration at one frequency.
///
/// A receiver's axes are east, north and up from its reference point. A satellite's are x, y and z
/// of the IGS body frame from its centre of mass, with z towards the Earth.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PhaseCentre {
    /// The carrier frequency, Hz.
    pub frequency_hz: f64,
    /// The mean phase centre, m.
    pub offset_m: Vector3<f64>,
    /// What each direction adds to the range, m. A row runs away from the third axis. There is one
    /// row for all azimuths, or there are rows in equal steps from 0° to 360°, which turn from the
    /// second axis towards the first.
    pub variations_m: Vec<Vec<f32>>,
}

/// The calibration of a type of receiver antenna, or of one satellite's antenna.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Antenna {
    /// The IGS name with the radome, such as `TRM59800.00     SCIS`, or a satellite's block.
    pub name: String,
    /// The serial number, if the calibration is of one receiver antenna and not of its type.
    pub serial: String,
    /// The satellite that carries it.
    pub satellite: Option<Satellite>,
    /// When that satellite took its number.
    pub valid_from: Option<GpsTime>,
    /// When it gave the number up.
    pub valid_until: Option<GpsTime>,
    /// The set of calibrations that it belongs to, such as `IGS20_2239`.
    pub model: String,
    /// The angle from the third axis of a row's first variation, rad.
    pub first_angle_rad: f64,
    /// The angle from one variation to the next, rad.
    pub angle_step_rad: f64,
    /// One for each calibrated frequency.
    pub phase_centres: Vec<PhaseCentre>,
}

/// Linear interpolation among `count` values at a fractional index. The ends hold beyond them.
fn interpolate(count: usize, place: f64, value: impl Fn(usize) -> f64) -> f64 {
    let Some(last) = count.checked_sub(1) else {
        return 0.0;
    };
    let place = place.max(0.0).min(last as f64);
    let below = place as usize;
    let first = value(below);
    first + (place - below as f64) * (value(last.min(below + 1)) - first)
}

impl Antenna {
    /// The calibration that is nearest to `frequency_hz`.
    pub fn phase_centre(&self, frequency_hz: f64) -> Option<&PhaseCentre> {
        let distance = |centre: &PhaseCentre| (centre.frequency_hz - frequency_hz).abs();
        (self.phase_centres.iter()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// What the antenna adds to the range, m: variation − offset · `direction`. That is a unit
    /// vector towards the other end of the path, in the axes of [`PhaseCentre`].
    pub fn range_m(&self, direction: &Vector3<f64>, frequency_hz: f64) -> f64 {
        let Some(centre) = self.phase_centre(frequency_hz) else {
            return 0.0;
        };
        let rows = &centre.variations_m;
        let angle_rad = direction.z.clamp(-1.0, 1.0).acos();
        let along = (angle_rad - self.first_angle_rad) / self.angle_step_rad;
        let around = match rows.len() {
            0 | 1 => 0.0,
            count => {
                let turns = direction.x.atan2(direction.y) / std::f64::consts::TAU;
                turns.rem_euclid(1.0) * (count - 1) as f64
            }
        };
        let in_row = |row: &[f32]| interpolate(row.len(), along, |at| f64::from(row[at]));
        interpolate(rows.len(), around, |at| in_row(&rows[at])) - centre.offset_m.dot(direction)
    }
}
