//! Motion along straight axes, driven by white noise in one derivative.

use super::{MotionModel, Transition};
use crate::{Matrix, Vector};

/// Each state wanders on its own: F = I, Q = q dt I.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct RandomWalk {
    density: f64,
}

impl RandomWalk {
    /// With `density` q, the variance that a state gains in one unit of time. A negative one makes
    /// a prediction fail.
    pub const fn new(density: f64) -> Self {
        Self { density }
    }
}

impl<const N: usize> MotionModel<N> for RandomWalk {
    fn transition(&self, state: &Vector<N>, dt: f64) -> Transition<N> {
        Transition::new(
            *state,
            Matrix::identity(),
            Matrix::identity() * (self.density * dt),
        )
    }
}

/// `N / 2` positions followed by their velocities, such as \[x, y, ẋ, ẏ\], driven by white
/// acceleration.
///
/// On each axis, F = \[1 dt; 0 1\] and Q = q \[dt³/3 dt²/2; dt²/2 dt\]. An odd `N` does not compile.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ConstantVelocity {
    density: f64,
}

impl ConstantVelocity {
    /// With `density` q, the variance that a velocity gains in one unit of time. A negative one
    /// makes a prediction fail.
    pub const fn new(density: f64) -> Self {
        Self { density }
    }
}

impl<const N: usize> MotionModel<N> for ConstantVelocity {
    fn transition(&self, state: &Vector<N>, dt: f64) -> Transition<N> {
        const { assert!(N.is_multiple_of(2), "each position needs a velocity") };
        let mut step = Transition::new(*state, Matrix::identity(), Matrix::zeros());
        let gained = self.density * dt;
        for (position, velocity) in (0..N / 2).zip(N / 2..) {
            step.mean[position] += dt * state[velocity];
            step.jacobian[(position, velocity)] = dt;
            step.noise[(position, position)] = gained * dt * dt / 3.0;
            step.noise[(position, velocity)] = gained * dt / 2.0;
            step.noise[(velocity, position)] = gained * dt / 2.0;
            step.noise[(velocity, velocity)] = gained;
        }
        step
    }
}

/// `N / 3` positions, then their velocities, then their accelerations, such as
/// \[x, y, ẋ, ẏ, ẍ, ÿ\], driven by white jerk.
///
/// On each axis, F = \[1 dt dt²/2; 0 1 dt; 0 0 1\] and
/// Q = q \[dt⁵/20 dt⁴/8 dt³/6; dt⁴/8 dt³/3 dt²/2; dt³/6 dt²/2 dt\]. An `N` that is no multiple of
/// three does not compile.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ConstantAcceleration {
    density: f64,
}

impl ConstantAcceleration {
    /// With `density` q, the variance that an acceleration gains in one unit of time. A negative
    /// one makes a prediction fail.
    pub const fn new(density: f64) -> Self {
        Self { density }
    }
}

impl<const N: usize> MotionModel<N> for ConstantAcceleration {
    fn transition(&self, state: &Vector<N>, dt: f64) -> Transition<N> {
        const {
            assert!(
                N.is_multiple_of(3),
                "each position needs a velocity and an acceleration"
            )
        };
        // dtᵏ / k!: what a derivative adds to the one that is k orders below it.
        let taylor = [1.0, dt, dt * dt / 2.0];
        let (mut matrix, mut noise) = (Matrix::zeros(), Matrix::zeros());
        for axis in 0..N / 3 {
            for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
                let place = (axis + i * N / 3, axis + j * N / 3);
                matrix[place] = if j >= i { taylor[j - i] } else { 0.0 };
                noise[place] =
                    self.density * dt * (taylor[2 - i] * taylor[2 - j]) / (5 - i - j) as f64;
            }
        }
        Transition::linear(state, matrix, noise)
    }
}
