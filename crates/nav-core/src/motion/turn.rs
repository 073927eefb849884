//! The coordinated turn.

use super::{ConstantVelocity, MotionModel, Transition};
use crate::{Matrix, Vector};

/// Below this angle, rad, series replace quotients that cancel. Both are good to 10⁻¹² there.
const SMALL_ANGLE: f64 = 0.02;

/// A turn in a plane at a steady speed and an unknown rate: \[x, y, ẋ, ẏ, ω\], with ω in radians for
/// each unit of time, positive from x towards y.
///
/// With θ = ω dt, the velocity turns by θ, and the position gains
/// \[sin θ, cos θ − 1; 1 − cos θ, sin θ\] v / ω. At ω = 0 that is a straight line. The first four
/// states have the noise of [`ConstantVelocity`], and ω is a random walk.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct CoordinatedTurn {
    velocity_density: f64,
    rate_density: f64,
}

impl CoordinatedTurn {
    /// With the variances that a velocity and ω gain in one unit of time. A negative one makes a
    /// prediction fail.
    pub const fn new(velocity_density: f64, rate_density: f64) -> Self {
        Self {
            velocity_density,
            rate_density,
        }
    }
}

impl MotionModel<5> for CoordinatedTurn {
    fn transition(&self, state: &Vector<5>, dt: f64) -> Transition<5> {
        let [[x, y, vx, vy, rate]] = state.data.0;
        let angle = rate * dt;
        let (sin, cos) = libm::sincos(angle);
        let ([along, across], [d_along, d_across]) = chord(angle, sin, cos);
        let (along, across) = (along * dt, across * dt);
        let (d_along, d_across) = (d_along * dt * dt, d_across * dt * dt);
        let (new_vx, new_vy) = (cos * vx - sin * vy, sin * vx + cos * vy);
        let (new_x, new_y) = (x + along * vx - across * vy, y + across * vx + along * vy);
        let rows = [
            [1.0, 0.0, along, -across, d_along * vx - d_across * vy],
            [0.0, 1.0, across, along, d_across * vx + d_along * vy],
            [0.0, 0.0, cos, -sin, -dt * new_vy],
            [0.0, 0.0, sin, cos, dt * new_vx],
            [0.0, 0.0, 0.0, 0.0, 1.0],
        ];

        let straight = ConstantVelocity::new(self.velocity_density);
        let straight = straight.transition(&Vector::<4>::zeros(), dt);
        let mut noise: Matrix<5> = straight.noise.fixed_resize(0.0);
        noise[(4, 4)] = self.rate_density * dt;
        let mean = [new_x, new_y, new_vx, new_vy, rate];
        Transition::new(mean.into(), Matrix::from(rows).transpose(), noise)
    }
}

/// The chord of an arc of unit length that turns by θ, along and across its first direction:
/// sin θ / θ and (1 − cos θ) / θ. Then their derivatives by θ.
fn chord(angle: f64, sin: f64, cos: f64) -> ([f64; 2], [f64; 2]) {
    if angle.abs() >= SMALL_ANGLE {
        let (along, across) = (sin / angle, (1.0 - cos) / angle);
        return (
            [along, across],
            [(cos - along) / angle, (sin - across) / angle],
        );
    }
    let square = angle * angle;
    let series = |a: f64, b: f64, c: f64| 1.0 / a - square * (1.0 / b - square / c);
    (
        [series(1.0, 6.0, 120.0), angle * series(2.0, 24.0, 720.0)],
        [-angle * series(3.0, 30.0, 840.0), series(2.0, 8.0, 144.0)],
    )
}
