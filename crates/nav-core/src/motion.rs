//! How the state moves between measurements.

use crate::{Matrix, Vector};

/// One step of motion, linearised at the state it starts from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transition<const N: usize> {
    /// The state after the step, f(x).
    pub mean: Vector<N>,
    /// F = ∂f/∂x.
    pub jacobian: Matrix<N>,
    /// Covariance of the noise that the step adds, Q: symmetric and positive semi-definite.
    pub noise: Matrix<N>,
}

impl<const N: usize> Transition<N> {
    /// A step to `mean` = f(x), with its Jacobian F and noise covariance Q.
    pub fn new(mean: Vector<N>, jacobian: Matrix<N>, noise: Matrix<N>) -> Self {
        Self {
            mean,
            jacobian,
            noise,
        }
    }

    /// The linear step f(x) = F x from `state`, with noise covariance Q.
    #[inline]
    pub fn linear(state: &Vector<N>, matrix: Matrix<N>, noise: Matrix<N>) -> Self {
        let mut mean = Vector::zeros();
        for (column, factor) in matrix.data.0.iter().zip(state) {
            mean.data.0[0]
                .iter_mut()
                .zip(column)
                .for_each(|(sum, entry)| *sum += entry * factor);
        }
        Self::new(mean, matrix, noise)
    }
}

/// A process x' = f(x) + w with w ~ N(0, Q). A closure `|state, dt| Transition` is one.
pub trait MotionModel<const N: usize> {
    /// The step from `state` over `dt`, in whatever unit of time the model uses.
    fn transition(&self, state: &Vector<N>, dt: f64) -> Transition<N>;
}

impl<const N: usize, F: Fn(&Vector<N>, f64) -> Transition<N>> MotionModel<N> for F {
    fn transition(&self, state: &Vector<N>, dt: f64) -> Transition<N> {
        self(state, dt)
    }
}

/// Each state wanders on its own: F = I, Q = q dt I.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct RandomWalk {
    density: f64,
}

impl RandomWalk {
    /// With `density` q, the variance that a state gains in one unit of time.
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
    /// With `density` q, the variance that a velocity gains in one unit of time.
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
