//! One step of motion, and the trait of what makes it.

use crate::{Error, Matrix, Vector};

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

    /// A step to `mean` = f(x) with noise covariance Q, for a [`Ukf`](crate::Ukf). Its Jacobian is
    /// NaN, and an [`Ekf`](crate::Ekf) refuses it.
    #[inline]
    pub fn without_jacobian(mean: Vector<N>, noise: Matrix<N>) -> Self {
        Self::new(mean, nalgebra::SMatrix::from([[f64::NAN; N]; N]), noise)
    }

    /// The cause of an `error` in taking this step.
    #[cold]
    pub(crate) fn explain(&self, error: Error) -> Error {
        let is_absent = self.jacobian.iter().all(|slope| slope.is_nan());
        let is_sound = self.mean.iter().all(|value| value.is_finite());
        if is_absent && is_sound {
            Error::NoJacobian
        } else {
            error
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

/// A process x' = f(x) + w with w ~ N(0, Q), as in (1). A closure or function
/// `|state: &Vector<N>, dt: f64| Transition` is one.
///
/// # A control input
///
/// Keep the input in the model, and set it through [`Ekf::motion_mut`](crate::Ekf::motion_mut)
/// before each prediction.
///
/// ```
/// use nav_core::{ConstantVelocity, Ekf, Filter, Gaussian, MotionModel, Transition, Vector};
///
/// struct Cart {
///     thrust: f64,
/// }
///
/// impl MotionModel<2> for Cart {
///     fn transition(&self, state: &Vector<2>, dt: f64) -> Transition<2> {
///         let mut step = ConstantVelocity::new(0.01).transition(state, dt);
///         step.mean += Vector::from([dt * dt / 2.0, dt]) * self.thrust; // B u
///         step
///     }
/// }
///
/// let mut filter = Ekf::new(Gaussian::from_sigmas([0.0; 2], [1.0; 2]), Cart { thrust: 0.0 })?;
/// filter.motion_mut().thrust = 3.0;
/// filter.predict(2.0)?;
/// assert_eq!(filter.estimate().mean.as_slice(), [6.0, 6.0]);
/// # Ok::<(), nav_core::Error>(())
/// ```
pub trait MotionModel<const N: usize> {
    /// The step from `state` over `dt`, in whatever unit of time the model uses.
    fn transition(&self, state: &Vector<N>, dt: f64) -> Transition<N>;
}

impl<const N: usize, F: Fn(&Vector<N>, f64) -> Transition<N>> MotionModel<N> for F {
    fn transition(&self, state: &Vector<N>, dt: f64) -> Transition<N> {
        self(state, dt)
    }
}
