//! What all filters have in common.

use alloc::boxed::Box;

use crate::{Error, Gaussian, MeasurementModel, Transition, Update, Vector};

/// A recursive estimator of `N` states.
pub trait Filter<const N: usize> {
    /// The current estimate.
    fn estimate(&self) -> &Gaussian<N>;

    /// Replaces the estimate. Whatever else the filter has learnt stays.
    fn set_estimate(&mut self, estimate: &Gaussian<N>);

    /// Moves the estimate `dt` forward, in the motion model's unit of time.
    fn predict(&mut self, dt: f64) -> Result<(), Error>;

    /// Takes in the readings of one instant: any number of them, or none.
    fn update(&mut self, model: &dyn MeasurementModel<N>) -> Result<&Update, Error>;

    /// The step that [`predict`](Self::predict) would take from `state` over `dt`, which a smoother
    /// needs. The default, for a filter that has no single motion model, is `None`.
    fn next_step(&self, state: &Vector<N>, dt: f64) -> Option<Transition<N>> {
        let _ = (state, dt);
        None
    }

    /// The same from a whole estimate, whose covariance matters to a [`Ukf`](crate::Ukf).
    fn step_from(&self, start: &Gaussian<N>, dt: f64) -> Option<Transition<N>> {
        self.next_step(&start.mean, dt)
    }
}

/// Lets filters of different types stand in one list.
impl<const N: usize, F: Filter<N> + ?Sized> Filter<N> for Box<F> {
    fn estimate(&self) -> &Gaussian<N> {
        (**self).estimate()
    }

    fn set_estimate(&mut self, estimate: &Gaussian<N>) {
        (**self).set_estimate(estimate);
    }

    fn predict(&mut self, dt: f64) -> Result<(), Error> {
        (**self).predict(dt)
    }

    fn update(&mut self, model: &dyn MeasurementModel<N>) -> Result<&Update, Error> {
        (**self).update(model)
    }

    fn next_step(&self, state: &Vector<N>, dt: f64) -> Option<Transition<N>> {
        (**self).next_step(state, dt)
    }

    fn step_from(&self, start: &Gaussian<N>, dt: f64) -> Option<Transition<N>> {
        (**self).step_from(start, dt)
    }
}
