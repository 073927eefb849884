//! How far the tides move the ground, by chapter 7 of the IERS Conventions (2010).

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::Vector3;

use crate::constants::WGS84_SEMI_MAJOR_AXIS;
use crate::sun_and_moon::Sky;
use crate::{Geodetic, GpsTime};

/// Masses in units of the Earth's.
const SUN_MASS: f64 = 332_946.048;
const MOON_MASS: f64 = 0.012_300_037;

/// The solid Earth's tide at an ECEF position: what to add to tide-free coordinates such as the
/// ITRF's, ECEF, m.
///
/// It has degrees 2 and 3 and the diurnal resonance. What it leaves out is under 3 mm.
pub fn solid_earth_tide_m(position_m: &Vector3<f64>, time: GpsTime) -> Vector3<f64> {
    let Some(up) = position_m.try_normalize(1.0) else {
        return Vector3::zeros();
    };
    let sky = Sky::at(time);
    let flattening = 1.5 * up.z * up.z - 0.5;
    let (love, shida) = (0.6078 - 0.0006 * flattening, 0.0847 + 0.0002 * flattening);
    let raised_by = |body_m: Vector3<f64>, mass: f64| {
        let (towards, parallax) = (body_m.normalize(), WGS84_SEMI_MAJOR_AXIS / body_m.norm());
        let cosine = towards.dot(&up);
        let (across, square) = (towards - up * cosine, cosine * cosine);
        let second = up * (love * (1.5 * square - 0.5)) + across * (3.0 * shida * cosine);
        let third =
            up * (0.292 * cosine * (2.5 * square - 1.5)) + across * (0.015 * (7.5 * square - 1.5));
        (second + third * parallax) * (mass * WGS84_SEMI_MAJOR_AXIS * parallax.powi(3))
    };
    // Table 7.3a: K1, its nodal neighbour, P1, O1 and ψ1, each with its phase less that of K1.
    let diurnal_mm = [
        (12.00, 0.0),
        (1.73, sky.arguments[2] - sky.moon),
        (-1.23, -2.0 * sky.sun),
        (-0.51, -2.0 * sky.moon),
        (-0.50, sky.arguments[1]),
    ];
    let k1 = sky.sidereal + PI + up.y.atan2(up.x);
    let waves_mm = diurnal_mm.map(|(mm, phase)| mm * (k1 + phase).sin());
    let resonance_m = 2e-3 * up.z * up.xy().norm() * waves_mm.iter().sum::<f64>();
    raised_by(sky.sun_m(), SUN_MASS) + raised_by(sky.moon_m(), MOON_MASS) + up * resonance_m
}

/// For M2, S2, N2, K2, K1, O1, P1, Q1, Mf, Mm and Ssa: how many times universal time, the
/// longitudes of the Sun, the Moon and its perigee, and a right angle enter the tide's phase.
const CONSTITUENTS: [[i8; 5]; 11] = [
    [2, 2, -2, 0, 0],
    [2, 0, 0, 0, 0],
    [2, 2, -3, 1, 0],
    [2, 2, 0, 0, 0],
    [1, 1, 0, 0, 1],
    [1, 1, -2, 0, -1],
    [1, -1, 0, 0, -1],
    [1, 1, -3, 1, -1],
    [0, 0, 2, 0, 0],
    [0, 0, 1, -1, 0],
    [0, 2, 0, 0, 0],
];

/// How the weight of the ocean's tides moves one station, as a BLQ file gives it.
///
/// Rows are up, west and south. Columns are M2, S2, N2, K2, K1, O1, P1, Q1, Mf, Mm and Ssa.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OceanLoading {
    /// The station.
    pub place: Geodetic,
    /// Amplitudes, m.
    pub amplitudes_m: [[f64; 11]; 3],
    /// Phase lags behind Greenwich, rad.
    pub lags_rad: [[f64; 11]; 3],
}

impl OceanLoading {
    /// The loading at `place`.
    pub const fn new(
        place: Geodetic,
        amplitudes_m: [[f64; 11]; 3],
        lags_rad: [[f64; 11]; 3],
    ) -> Self {
        Self {
            place,
            amplitudes_m,
            lags_rad,
        }
    }

    /// The displacement in east, north and up, m, without the 18.6-year modulation.
    pub fn displacement_enu_m(&self, time: GpsTime) -> Vector3<f64> {
        let sky = Sky::at(time);
        let (universal, perigee) = (sky.sidereal - sky.sun + PI, sky.moon - sky.arguments[0]);
        let angles = [universal, sky.sun, sky.moon, perigee, FRAC_PI_2];
        let phases = CONSTITUENTS.map(|counts| {
            let parts = counts.iter().zip(angles);
            parts
                .map(|(&count, angle)| f64::from(count) * angle)
                .sum::<f64>()
        });
        let [up, west, south] = [0, 1, 2].map(|row| {
            let waves = phases
                .iter()
                .zip(self.amplitudes_m[row])
                .zip(self.lags_rad[row]);
            waves
                .map(|((phase, amplitude), lag)| amplitude * (phase - lag).cos())
                .sum::<f64>()
        });
        Vector3::new(-west, -south, up)
    }
}
