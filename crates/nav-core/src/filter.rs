//! The filter trait and the extended Kalman filter.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::{
    Error, Gaussian, Iteration, KnownNoise, Loss, Measurement, MeasurementModel, MotionModel,
    NoiseModel, Quadratic, Update, Updater,
};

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
}

/// An extended Kalman filter with motion model `M`, loss `L` and noise model `V`.
#[derive(Clone, Debug)]
pub struct Ekf<const N: usize, M, L = Quadratic, V = KnownNoise> {
    estimate: Gaussian<N>,
    motion: M,
    updater: Updater<N, L, V>,
    measurements: Vec<Measurement<N>>,
}

impl<const N: usize, M: MotionModel<N>> Ekf<N, M> {
    /// The plain filter, starting from `estimate`, which must pass [`Gaussian::validate`].
    pub fn new(estimate: Gaussian<N>, motion: M) -> Result<Self, Error> {
        estimate.validate()?;
        Ok(Self {
            estimate,
            motion,
            updater: Updater::default(),
            measurements: Vec::new(),
        })
    }
}

impl<const N: usize, M: MotionModel<N>, L: Loss, V: NoiseModel> Ekf<N, M, L, V> {
    /// With a robust loss, such as [`Huber`](crate::Huber).
    pub fn with_loss<K: Loss>(self, loss: K) -> Ekf<N, M, K, V> {
        let Self {
            estimate,
            motion,
            updater,
            measurements,
        } = self;
        Ekf {
            estimate,
            motion,
            updater: Updater::new(loss, updater.noise, updater.iteration),
            measurements,
        }
    }

    /// With a model that learns the measurement noise.
    pub fn with_noise<W: NoiseModel>(self, noise: W) -> Ekf<N, M, L, W> {
        let Self {
            estimate,
            motion,
            updater,
            measurements,
        } = self;
        Ekf {
            estimate,
            motion,
            updater: Updater::new(updater.loss, noise, updater.iteration),
            measurements,
        }
    }

    /// With another stopping rule or kind of reweighting.
    #[must_use]
    pub fn with_iteration(mut self, iteration: Iteration) -> Self {
        self.updater.iteration = iteration;
        self
    }

    /// The noise model, with what it has learnt.
    pub fn noise(&self) -> &V {
        self.updater.noise()
    }

    /// The motion model, to change it or give it a control input.
    pub fn motion_mut(&mut self) -> &mut M {
        &mut self.motion
    }
}

impl<const N: usize, M: MotionModel<N>, L: Loss, V: NoiseModel> Filter<N> for Ekf<N, M, L, V> {
    fn estimate(&self) -> &Gaussian<N> {
        &self.estimate
    }

    fn set_estimate(&mut self, estimate: &Gaussian<N>) {
        self.estimate = *estimate;
    }

    fn predict(&mut self, dt: f64) -> Result<(), Error> {
        let transition = self
            .motion
            .transition(&self.estimate.mean, Error::require_time_step(dt)?);
        self.estimate.predict(&transition)?;
        self.updater.noise.predict(dt);
        Ok(())
    }

    fn update(&mut self, model: &dyn MeasurementModel<N>) -> Result<&Update, Error> {
        self.measurements.clear();
        model.linearize(&self.estimate.mean, &mut self.measurements);
        self.updater.update(&mut self.estimate, &self.measurements)
    }
}
