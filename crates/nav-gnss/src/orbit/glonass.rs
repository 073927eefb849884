//! GLONASS orbits, integrated as in appendix A.3.1.2 of its interface control document, edition 5.1.

use nalgebra::Vector3;

use super::SatelliteState;
use crate::GlonassEphemeris;

const MU: f64 = 3.986_004_4e14;
const EARTH_RADIUS_M: f64 = 6_378_136.0;
const J2: f64 = 1.082_625_7e-3;
const EARTH_RATE: f64 = 7.292_115e-5;
/// Costs about a centimetre in 15 minutes, against the metres of the broadcast orbit itself.
const STEP_S: f64 = 150.0;
/// Bounds the work for a time that is absurdly far from the ephemeris.
const MAX_STEPS: usize = 600;

impl GlonassEphemeris {
    /// Offset, s, and drift of the clock. The broadcast values include relativity.
    pub(super) fn clock_polynomial(&self, since_toe_s: f64) -> (f64, f64) {
        (
            self.clock_offset_s + self.clock_drift * since_toe_s,
            self.clock_drift,
        )
    }

    /// Central, oblateness, centrifugal, Coriolis and lunisolar acceleration, m/s².
    fn acceleration(&self, p: &Vector3<f64>, v: &Vector3<f64>) -> Vector3<f64> {
        let inverse_square = 1.0 / p.norm_squared();
        let central = MU * inverse_square * inverse_square.sqrt();
        let oblate = 1.5 * J2 * EARTH_RADIUS_M * EARTH_RADIUS_M * inverse_square * central;
        let pull = -central - oblate * (1.0 - 5.0 * p.z * p.z * inverse_square);
        let equatorial = pull + EARTH_RATE * EARTH_RATE;
        Vector3::new(
            equatorial * p.x + 2.0 * EARTH_RATE * v.y,
            equatorial * p.y - 2.0 * EARTH_RATE * v.x,
            (pull - 2.0 * oblate) * p.z,
        ) + self.acceleration_mps2
    }

    /// One classical Runge-Kutta step.
    fn advance(&self, p: &mut Vector3<f64>, v: &mut Vector3<f64>, step_s: f64) {
        let half_s = 0.5 * step_s;
        let a1 = self.acceleration(p, v);
        let v2 = *v + a1 * half_s;
        let a2 = self.acceleration(&(*p + *v * half_s), &v2);
        let v3 = *v + a2 * half_s;
        let a3 = self.acceleration(&(*p + v2 * half_s), &v3);
        let v4 = *v + a3 * step_s;
        let a4 = self.acceleration(&(*p + v3 * step_s), &v4);
        *p += (*v + (v2 + v3) * 2.0 + v4) * (step_s / 6.0);
        *v += (a1 + (a2 + a3) * 2.0 + a4) * (step_s / 6.0);
    }

    pub(super) fn state_after(&self, since_toe_s: f64) -> SatelliteState {
        let (mut position_m, mut velocity_mps) = (self.position_m, self.velocity_mps);
        // Whole steps and a remainder, unlike equal steps, keep the orbit continuous in time.
        let whole_steps = ((since_toe_s.abs() / STEP_S) as usize).min(MAX_STEPS);
        let step_s = STEP_S.copysign(since_toe_s);
        for _ in 0..whole_steps {
            self.advance(&mut position_m, &mut velocity_mps, step_s);
        }
        let rest_s = since_toe_s - step_s * whole_steps as f64;
        self.advance(&mut position_m, &mut velocity_mps, rest_s);
        let (clock_offset_s, clock_drift) = self.clock_polynomial(since_toe_s);
        SatelliteState {
            position_m,
            velocity_mps,
            clock_offset_s,
            clock_drift,
        }
    }
}
