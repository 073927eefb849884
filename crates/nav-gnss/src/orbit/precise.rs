//! A satellite's orbit between two epochs of a table of precise positions.

use nalgebra::Vector3;

use super::SatelliteState;
use crate::constants::{EARTH_ROTATION_RATE, SPEED_OF_LIGHT};
use crate::{GpsTime, Satellite};

/// Over a quarter of an hour, higher powers of time add under 0.1 mm.
const TERMS: usize = 7;

/// A precise orbit and clock from one tabulated epoch to the next.
/// [`Navigation::select`](crate::Navigation::select) makes it from the products at hand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PreciseEphemeris {
    /// The satellite described.
    pub satellite: Satellite,
    /// The middle of the interval.
    pub toe: GpsTime,
    /// The centre of mass as a polynomial in seconds since `toe`, in the ECEF axes of that instant.
    terms: [Vector3<f64>; TERMS],
    /// The straight line through the clock at both ends, on the broadcast time scale.
    pub(crate) clock_offset_s: f64,
    pub(crate) clock_drift: f64,
    /// How fast the clock wanders from such a line, m²/s.
    pub(crate) clock_wander_m2ps: f32,
    /// From the centre of mass towards the Earth, to the point that the clock refers to.
    pub(crate) antenna_offset_m: f32,
    /// What the furthest position changes in the interpolation.
    pub(crate) sigma_m: f32,
}

/// `vector` in axes that have turned with the Earth by an angle of this sine and cosine.
fn turned(vector: &Vector3<f64>, (sin, cos): (f64, f64)) -> Vector3<f64> {
    Vector3::new(
        cos * vector.x + sin * vector.y,
        cos * vector.y - sin * vector.x,
        vector.z,
    )
}

impl PreciseEphemeris {
    /// The polynomial through ECEF `positions` at distinct times, with no clock yet.
    pub(crate) fn through(
        satellite: Satellite,
        toe: GpsTime,
        positions: impl Iterator<Item = (GpsTime, Vector3<f64>)>,
    ) -> Self {
        // In axes that do not turn, the orbit is smoother.
        let at_rest = |(time, position_m): (GpsTime, Vector3<f64>)| {
            let since_s = time - toe;
            (
                since_s,
                turned(&position_m, (-EARTH_ROTATION_RATE * since_s).sin_cos()),
            )
        };
        let mut nodes: Vec<_> = positions.map(at_rest).collect();
        nodes.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        // Newton's divided differences, and then Horner's rule on whole polynomials.
        for order in 1..nodes.len() {
            for at in (order..nodes.len()).rev() {
                nodes[at].1 = (nodes[at].1 - nodes[at - 1].1) / (nodes[at].0 - nodes[at - order].0);
            }
        }
        let mut terms = [Vector3::zeros(); TERMS];
        for (since_s, difference) in nodes.iter().rev() {
            for power in (1..TERMS).rev() {
                terms[power] = terms[power - 1] - terms[power] * *since_s;
            }
            terms[0] = difference - terms[0] * *since_s;
        }
        let sigma_m = nodes.split_last().map_or(0.0, |(last, others)| {
            last.1.norm() * others.iter().map(|node| node.0.abs()).product::<f64>()
        });
        Self {
            satellite,
            toe,
            terms,
            clock_offset_s: 0.0,
            clock_drift: 0.0,
            clock_wander_m2ps: 0.0,
            antenna_offset_m: 0.0,
            sigma_m: sigma_m as f32,
        }
    }

    /// The centre of mass, and as its clock only what relativity adds: −2 r·v / c².
    pub(crate) fn centre_of_mass(&self, since_toe_s: f64) -> SatelliteState {
        let [mut position, mut velocity, mut half_acceleration] = [Vector3::zeros(); 3];
        for term in self.terms.iter().rev() {
            half_acceleration = half_acceleration * since_toe_s + velocity;
            velocity = velocity * since_toe_s + position;
            position = position * since_toe_s + term;
        }
        let turn = (EARTH_ROTATION_RATE * since_toe_s).sin_cos();
        let position_m = turned(&position, turn);
        let relativity = -2.0 / (SPEED_OF_LIGHT * SPEED_OF_LIGHT);
        SatelliteState {
            position_m,
            velocity_mps: turned(&velocity, turn)
                - Vector3::z().cross(&position_m) * EARTH_ROTATION_RATE,
            clock_offset_s: relativity * position.dot(&velocity),
            clock_drift: relativity
                * (velocity.norm_squared() + 2.0 * position.dot(&half_acceleration)),
        }
    }

    pub(crate) fn clock_polynomial(&self, since_toe_s: f64) -> (f64, f64) {
        (
            self.clock_offset_s + self.clock_drift * since_toe_s,
            self.clock_drift,
        )
    }

    pub(crate) fn state_after(&self, since_toe_s: f64) -> SatelliteState {
        let mut state = self.centre_of_mass(since_toe_s);
        let (offset_s, drift) = self.clock_polynomial(since_toe_s);
        state.position_m *= 1.0 - f64::from(self.antenna_offset_m) / state.position_m.norm();
        state.clock_offset_s += offset_s;
        state.clock_drift += drift;
        state
    }
}
