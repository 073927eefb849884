//! How a satellite is turned, and what that does to the phase of a circularly polarised carrier.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, Vector3};

use crate::constants::{EARTH_ROTATION_RATE, WGS84_SEMI_MAJOR_AXIS};
use crate::{LocalFrame, SatelliteState};

/// With the Sun nearer than this to the orbit's plane, some types cannot yaw fast enough at noon
/// and midnight. The slowest in service, GPS IIF at 0.11°/s, needs 4.4° (Kouba 2009, 2017).
const TURN_BETA_DEG: f64 = 4.5;
/// The part of the orbit around noon or midnight that holds every type's turn: Galileo starts 10°
/// early, and GPS IIF ends up to 14° late.
const TURN_DEG: std::ops::Range<f64> = -10.0..15.0;

/// A satellite's body axes in the IGS convention (Montenbruck et al. 2015).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attitude {
    /// From ECEF to the body: its rows are x, y along the solar panels, and z towards the Earth.
    pub rotation: Matrix3<f64>,
    /// The satellite is in a turn or an eclipse in which its yaw may be anything.
    pub is_yaw_unknown: bool,
}

impl Attitude {
    /// The attitude of a satellite of the ANTEX type `block`, with the Sun at `sun_m`, ECEF.
    ///
    /// It steers x to the Sun's side, or along the track where its type flies normal to the orbit.
    pub fn new(state: &SatelliteState, sun_m: &Vector3<f64>, block: &str) -> Self {
        let (position_m, sun) = (state.position_m, sun_m.normalize());
        let up = position_m.normalize();
        let inertial_mps =
            state.velocity_mps + Vector3::z().cross(&position_m) * EARTH_ROTATION_RATE;
        let normal = up.cross(&inertial_mps).normalize();
        let beta_deg = sun.dot(&normal).asin().to_degrees().abs();
        let from_midnight = sun.dot(&normal.cross(&up)).atan2(-sun.dot(&up));

        let is_geostationary = normal.z > 0.99;
        let is_normal = is_geostationary
            || block == "QZSS" && beta_deg < 20.0
            || block.starts_with("BEIDOU-2") && beta_deg < 4.0;
        let y = match is_normal {
            true => -normal,
            false => sun.cross(&up).try_normalize(1e-12).unwrap_or(-normal),
        };

        let from_turn_deg = ((from_midnight + PI / 2.0).rem_euclid(PI) - PI / 2.0).to_degrees();
        let is_turning = beta_deg < TURN_BETA_DEG && TURN_DEG.contains(&from_turn_deg);
        let shadow_deg = (WGS84_SEMI_MAJOR_AXIS / position_m.norm())
            .asin()
            .to_degrees();
        let half_night_deg = (shadow_deg.powi(2) - beta_deg.powi(2)).sqrt();
        // The other types keep steering in the dark. The oldest need half an hour to recover.
        let recovery_deg = match block {
            "BLOCK II" | "BLOCK IIA" => Some(15.0),
            "BLOCK IIF" | "GLONASS" | "GLONASS-M" | "" => Some(0.0),
            _ => None,
        };
        let is_lost = recovery_deg.is_some_and(|recovery_deg| {
            (-half_night_deg..half_night_deg + recovery_deg).contains(&from_midnight.to_degrees())
        });
        Self {
            rotation: Matrix3::from_columns(&[up.cross(&y), y, -up]).transpose(),
            // Not every BeiDou-2 satellite makes the change to flying normal.
            is_yaw_unknown: !is_geostationary && (is_turning || is_lost)
                || block.starts_with("BEIDOU-2") && is_normal && !is_geostationary,
        }
    }

    /// The wind-up of Wu et al. (1993) for a level antenna that points north in `frame`, in cycles
    /// from −½ to ½. It adds to the carrier phase. `direction` is towards the satellite, ECEF.
    pub fn wind_up_cycles(&self, direction: &Vector3<f64>, frame: &LocalFrame) -> f64 {
        let travel = -direction;
        let axis = |rotation: &Matrix3<f64>, row: usize| rotation.row(row).transpose();
        let dipole =
            |x: Vector3<f64>, y: Vector3<f64>| x - travel * travel.dot(&x) - travel.cross(&y);
        let sent = dipole(axis(&self.rotation, 0), axis(&self.rotation, 1));
        let received = dipole(axis(frame.rotation(), 1), axis(frame.rotation(), 0));
        travel
            .dot(&sent.cross(&received))
            .atan2(sent.dot(&received))
            / TAU
    }
}
