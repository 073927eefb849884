//! Where the Sun and the Moon are, to a few minutes of arc.
//!
//! The series are those of Montenbruck and Gill, Satellite Orbits, section 3.3.2, and of the
//! Astronomical Almanac, for the equinox of date.

use nalgebra::{Rotation3, Vector3};

use crate::GpsTime;
use crate::constants::SECONDS_PER_DAY;

/// From the start of GPS time to noon of 2000-01-01, days.
const J2000_DAYS: f64 = 7_300.5;
const ASTRONOMICAL_UNIT_M: f64 = 1.495_978_707e11;
const ARC_SECOND: f64 = std::f64::consts::PI / 648_000.0;

/// An amplitude, and how many times the Moon's anomaly, the Sun's anomaly, the Moon's argument of
/// latitude and its elongation enter the angle.
type Term = (f64, [i8; 4]);
const MOON_LONGITUDE: [Term; 14] = [
    (22_640.0, [1, 0, 0, 0]),
    (769.0, [2, 0, 0, 0]),
    (-4_586.0, [1, 0, 0, -2]),
    (2_370.0, [0, 0, 0, 2]),
    (-668.0, [0, 1, 0, 0]),
    (-412.0, [0, 0, 2, 0]),
    (-212.0, [2, 0, 0, -2]),
    (-206.0, [1, 1, 0, -2]),
    (192.0, [1, 0, 0, 2]),
    (-165.0, [0, 1, 0, -2]),
    (148.0, [1, -1, 0, 0]),
    (-125.0, [0, 0, 0, 1]),
    (-110.0, [1, 1, 0, 0]),
    (-55.0, [0, 0, 2, -2]),
];
const MOON_DISTANCE_KM: [Term; 9] = [
    (385_000.0, [0, 0, 0, 0]),
    (-20_905.0, [1, 0, 0, 0]),
    (-3_699.0, [-1, 0, 0, 2]),
    (-2_956.0, [0, 0, 0, 2]),
    (-570.0, [2, 0, 0, 0]),
    (246.0, [2, 0, 0, -2]),
    (-205.0, [0, 1, 0, -2]),
    (-171.0, [1, 0, 0, 2]),
    (-152.0, [1, 1, 0, -2]),
];

/// The Sun at `time`, ECEF, m.
pub fn sun_position_m(time: GpsTime) -> Vector3<f64> {
    Sky::at(time).sun_m()
}

/// The angles that the sky turns by, at one instant, rad.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sky {
    /// Greenwich mean sidereal time.
    pub(crate) sidereal: f64,
    /// Mean longitudes.
    pub(crate) sun: f64,
    pub(crate) moon: f64,
    /// In the order of a [`Term`].
    pub(crate) arguments: [f64; 4],
    obliquity: f64,
}

impl Sky {
    pub(crate) fn at(time: GpsTime) -> Self {
        const TERRESTRIAL_LEAD_S: f64 = 51.184;
        let days =
            |lead_s: f64| (time - GpsTime::default() + lead_s) / SECONDS_PER_DAY - J2000_DAYS;
        let centuries = days(TERRESTRIAL_LEAD_S) / 36_525.0;
        let angle = |start: f64, rate: f64| ((start + rate * centuries) % 360.0).to_radians();
        let universal_days = days(-f64::from(time.leap_seconds()));
        Self {
            sidereal: ((280.460_618 + 360.985_647_366 * universal_days) % 360.0).to_radians(),
            sun: angle(280.460, 36_000.770),
            moon: angle(218.316_17, 481_267.880_88),
            arguments: [
                angle(134.962_92, 477_198.867_53),
                angle(357.525_43, 35_999.049_44),
                angle(93.272_83, 483_202.018_73),
                angle(297.850_27, 445_267.111_35),
            ],
            obliquity: angle(23.439_291, -0.013_004),
        }
    }

    fn to_ecef(self, longitude: f64, latitude: f64, distance_m: f64) -> Vector3<f64> {
        let ((sin_lon, cos_lon), (sin_lat, cos_lat)) = (longitude.sin_cos(), latitude.sin_cos());
        let ecliptic = Vector3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat) * distance_m;
        Rotation3::from_axis_angle(&Vector3::z_axis(), -self.sidereal)
            * (Rotation3::from_axis_angle(&Vector3::x_axis(), self.obliquity) * ecliptic)
    }

    /// ECEF, m.
    pub(crate) fn sun_m(&self) -> Vector3<f64> {
        let anomaly = self.arguments[1];
        let centre_deg = 1.914_666 * anomaly.sin() + 0.019_995 * (2.0 * anomaly).sin();
        let distance = 1.000_141 - 0.016_709 * anomaly.cos() - 0.000_140 * (2.0 * anomaly).cos();
        self.to_ecef(
            self.sun + centre_deg.to_radians(),
            0.0,
            distance * ASTRONOMICAL_UNIT_M,
        )
    }

    /// ECEF, m.
    pub(crate) fn moon_m(&self) -> Vector3<f64> {
        let sum = |terms: &[Term], wave: fn(f64) -> f64| -> f64 {
            let angle = |counts: &[i8; 4]| {
                let parts = counts.iter().zip(self.arguments);
                parts
                    .map(|(&count, argument)| f64::from(count) * argument)
                    .sum()
            };
            terms
                .iter()
                .map(|(amplitude, counts)| amplitude * wave(angle(counts)))
                .sum()
        };
        let [_, sun_anomaly, node, elongation] = self.arguments;
        let lead = sum(&MOON_LONGITUDE, f64::sin) * ARC_SECOND;
        let wobble = (412.0 * (2.0 * node).sin() + 541.0 * sun_anomaly.sin()) * ARC_SECOND;
        let latitude =
            18_520.0 * (node + lead + wobble).sin() - 526.0 * (node - 2.0 * elongation).sin();
        let distance_m = 1e3 * sum(&MOON_DISTANCE_KM, f64::cos);
        self.to_ecef(self.moon + lead, latitude * ARC_SECOND, distance_m)
    }
}
