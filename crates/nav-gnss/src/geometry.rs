//! Range, range rate and dilution of precision.

use nalgebra::{Matrix4, Vector3};

use crate::constants::{EARTH_ROTATION_RATE, SPEED_OF_LIGHT};
use crate::{Dop, SatelliteState};

/// The path from a satellite, as it was at transmission, to a receiver.
///
/// With the receiver's clock bias b and drift ḃ in metres and m/s, and wavelength λ:
///
/// - pseudorange = `range_m` + b − c (clock offset − group delay) + ionosphere + troposphere
/// - −λ Doppler = `range_rate_mps` + ḃ − c (clock drift)
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineOfSight {
    /// Distance travelled, m: |s − r| + ω (s × r)_z / c, as the Earth turns during the flight.
    pub range_m: f64,
    /// Its derivative by the time of reception, m/s.
    pub range_rate_mps: f64,
    /// ECEF unit vector towards the satellite. Its negative is the Jacobian of the range by the
    /// receiver's position and of the range rate by its velocity, to one part in 10⁵.
    pub direction: Vector3<f64>,
}

impl LineOfSight {
    /// From the state at transmission and the receiver's ECEF position, m, and velocity, m/s.
    #[inline]
    pub fn new(
        satellite: &SatelliteState,
        position_m: &Vector3<f64>,
        velocity_mps: &Vector3<f64>,
    ) -> Self {
        let earth_rotation = |s: &Vector3<f64>, r: &Vector3<f64>| {
            (s.x * r.y - s.y * r.x) * (EARTH_ROTATION_RATE / SPEED_OF_LIGHT)
        };
        let offset = satellite.position_m - position_m;
        let distance = offset.norm();
        let direction = offset * distance.recip();
        let by_satellite = direction.dot(&satellite.velocity_mps)
            + earth_rotation(&satellite.velocity_mps, position_m);
        let by_receiver =
            earth_rotation(&satellite.position_m, velocity_mps) - direction.dot(velocity_mps);
        Self {
            range_m: distance + earth_rotation(&satellite.position_m, position_m),
            // The time of transmission advances at 1 − rate / c.
            range_rate_mps: (by_satellite + by_receiver)
                * (1.0 - by_satellite * SPEED_OF_LIGHT.recip()),
            direction,
        }
    }
}

impl Dop {
    /// From unit vectors towards the satellites in east, north and up: the roots of sums on the
    /// diagonal of (GᵀG)⁻¹. `None` if they do not fix a position and a clock.
    pub fn from_directions(directions_enu: impl IntoIterator<Item = Vector3<f64>>) -> Option<Self> {
        // Beyond this the matrix is singular but for rounding.
        const LARGEST: f64 = 1e5;
        let mut normal = Matrix4::zeros();
        for direction in directions_enu {
            let row = direction.push(1.0);
            normal += row * row.transpose();
        }
        let cofactors = normal.cholesky()?.inverse().diagonal();
        let dop = Self {
            geometric: cofactors.sum().sqrt(),
            position: cofactors.xyz().sum().sqrt(),
            horizontal: cofactors.xy().sum().sqrt(),
            vertical: cofactors.z.sqrt(),
        };
        (dop.geometric < LARGEST).then_some(dop)
    }
}
