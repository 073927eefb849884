//! The Keplerian model of IS-GPS-200 table 20-IV, which Galileo, BeiDou and QZSS share.

use nalgebra::Vector3;

use super::SatelliteState;
use crate::constants::{EARTH_ROTATION_RATE, SPEED_OF_LIGHT};
use crate::{KeplerEphemeris, System};

/// Sine and cosine of the −5° by which BeiDou tilts the frame of a geostationary orbit.
const GEOSTATIONARY_TILT: Angle = Angle {
    sin: -0.087_155_742_747_658_17,
    cos: 0.996_194_698_091_745_5,
};

/// An angle held as its sine and cosine, so that sums and small steps need no library call.
#[derive(Clone, Copy)]
struct Angle {
    sin: f64,
    cos: f64,
}

impl Angle {
    fn new(angle_rad: f64) -> Self {
        let (sin, cos) = angle_rad.sin_cos();
        Self { sin, cos }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            sin: self.sin * other.cos + self.cos * other.sin,
            cos: self.cos * other.cos - self.sin * other.sin,
        }
    }

    /// Adds an angle that is nearly always small. The series are good to 10⁻¹⁵.
    fn nudged(self, step_rad: f64) -> Self {
        let square = step_rad * step_rad;
        if square > 5e-4 {
            return self.plus(Self::new(step_rad));
        }
        self.plus(Self {
            sin: step_rad * (1.0 + square * (-1.0 / 6.0 + square * (1.0 / 120.0))),
            cos: 1.0 + square * (-0.5 + square * (1.0 / 24.0 - square * (1.0 / 720.0))),
        })
    }

    /// Turns a vector anticlockwise about the z axis.
    fn about_z(self, v: Vector3<f64>) -> Vector3<f64> {
        let Self { sin, cos } = self;
        Vector3::new(cos * v.x - sin * v.y, sin * v.x + cos * v.y, v.z)
    }

    /// Turns a vector clockwise about the x axis.
    fn back_about_x(self, v: Vector3<f64>) -> Vector3<f64> {
        let Self { sin, cos } = self;
        Vector3::new(v.x, cos * v.y + sin * v.z, cos * v.z - sin * v.y)
    }
}

/// Solves M = E − e sin E by Newton's method.
fn eccentric_anomaly(mean_anomaly_rad: f64, eccentricity: f64) -> Angle {
    let mut anomaly = Angle::new(mean_anomaly_rad);
    let mut excess_rad = 0.0;
    for _ in 0..12 {
        let step = (eccentricity * anomaly.sin - excess_rad) / (1.0 - eccentricity * anomaly.cos);
        excess_rad += step;
        anomaly = anomaly.nudged(step);
        // What remains after a step is at most about e step² / 2.
        if eccentricity * step * step < 1e-13 {
            break;
        }
    }
    anomaly
}

/// The velocity of a point at `position_m` that turns about the z axis.
fn spin(rate_radps: f64, position_m: &Vector3<f64>) -> Vector3<f64> {
    Vector3::new(-position_m.y, position_m.x, 0.0) * rate_radps
}

impl KeplerEphemeris {
    /// Offset, s, and drift of the clock, without relativity.
    pub(super) fn clock_polynomial(&self, since_toe_s: f64) -> (f64, f64) {
        let t = since_toe_s + (self.toe - self.toc);
        (
            self.af0 + t * (self.af1 + t * self.af2),
            self.af1 + 2.0 * t * self.af2,
        )
    }

    /// √μ in m^1.5/s, the Earth's rotation rate in rad/s, and `toe` in seconds of the week, each
    /// as the constellation defines it.
    pub(crate) fn conventions(&self) -> (f64, f64, f64) {
        let (mu, earth_rate, toe_s): (f64, _, _) = match self.satellite.system {
            System::BeiDou => (
                3.986_004_418e14,
                7.292_115e-5,
                self.toe.beidou_week_seconds().1,
            ),
            System::Galileo => (
                3.986_004_418e14,
                EARTH_ROTATION_RATE,
                self.toe.seconds_of_week(),
            ),
            _ => (
                3.986_005e14,
                EARTH_ROTATION_RATE,
                self.toe.seconds_of_week(),
            ),
        };
        (mu.sqrt(), earth_rate, toe_s)
    }

    /// The number says so, but numbers get reassigned: the orbit must be high and flat as well.
    fn is_beidou_geostationary(&self) -> bool {
        self.satellite.system == System::BeiDou
            && !(6..59).contains(&self.satellite.number)
            && self.sqrt_a > 6_000.0
            && self.i0.abs() < 0.5
    }

    pub(super) fn state_after(&self, t: f64) -> SatelliteState {
        let (sqrt_mu, earth_rate, toe_s) = self.conventions();
        let (e, a) = (self.eccentricity, self.sqrt_a * self.sqrt_a);
        let mean_motion = sqrt_mu / (a * self.sqrt_a) + self.delta_n;
        let eccentric = eccentric_anomaly(self.m0 + mean_motion * t, e);
        let a_over_r = 1.0 / (1.0 - e * eccentric.cos);
        let eccentric_rate = mean_motion * a_over_r;
        let axis_ratio = (1.0 - e * e).sqrt();
        let true_anomaly = Angle {
            sin: axis_ratio * eccentric.sin * a_over_r,
            cos: (eccentric.cos - e) * a_over_r,
        };
        let true_rate = eccentric_rate * axis_ratio * a_over_r;

        let latitude = true_anomaly.plus(Angle::new(self.omega));
        let twice = latitude.plus(latitude);
        let harmonic = |sine: f64, cosine: f64| {
            (
                sine * twice.sin + cosine * twice.cos,
                2.0 * true_rate * (sine * twice.cos - cosine * twice.sin),
            )
        };
        let (du, du_rate) = harmonic(self.cus, self.cuc);
        let (dr, dr_rate) = harmonic(self.crs, self.crc);
        let (di, di_rate) = harmonic(self.cis, self.cic);

        let latitude = latitude.nudged(du);
        let radius = a * (1.0 - e * eccentric.cos) + dr;
        let radial_speed = a * e * eccentric.sin * eccentric_rate + dr_rate;
        let in_plane = latitude.about_z(Vector3::new(radius, 0.0, 0.0));
        let along_speed = radius * (true_rate + du_rate);
        let in_plane_rate = latitude.about_z(Vector3::new(radial_speed, along_speed, 0.0));

        let inclination = Angle::new(self.i0 + self.i_dot * t + di);
        let tilting_speed = in_plane.y * (self.i_dot + di_rate);
        let inclined = Vector3::new(
            in_plane.x,
            in_plane.y * inclination.cos,
            in_plane.y * inclination.sin,
        );
        let inclined_rate = Vector3::new(
            in_plane_rate.x,
            in_plane_rate.y * inclination.cos - tilting_speed * inclination.sin,
            in_plane_rate.y * inclination.sin + tilting_speed * inclination.cos,
        );

        // A geostationary orbit is given in a tilted inertial frame: the Earth turns afterwards.
        let geostationary = self.is_beidou_geostationary();
        let node_rate = self.omega_dot - if geostationary { 0.0 } else { earth_rate };
        let node = Angle::new(self.omega0 + node_rate * t - earth_rate * toe_s);
        let mut position_m = node.about_z(inclined);
        let mut velocity_mps = node.about_z(inclined_rate) + spin(node_rate, &position_m);
        if geostationary {
            let earth = Angle::new(-earth_rate * t);
            let to_ecef = |v| earth.about_z(GEOSTATIONARY_TILT.back_about_x(v));
            position_m = to_ecef(position_m);
            velocity_mps = to_ecef(velocity_mps) + spin(-earth_rate, &position_m);
        }

        let relativity_s = sqrt_mu * e * self.sqrt_a * (-2.0 / (SPEED_OF_LIGHT * SPEED_OF_LIGHT));
        let (offset_s, drift) = self.clock_polynomial(t);
        SatelliteState {
            position_m,
            velocity_mps,
            clock_offset_s: offset_s + relativity_s * eccentric.sin,
            clock_drift: drift + relativity_s * eccentric.cos * eccentric_rate,
        }
    }
}
