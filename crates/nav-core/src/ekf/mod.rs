//! The extended Kalman filter.

mod relinearize;
#[cfg(feature = "serde")]
mod stored;

use alloc::vec::Vec;

use crate::numbering::Numbering;
use crate::updater::Stage;
use crate::{
    Error, Filter, Gaussian, Iteration, KnownNoise, Loss, Measurement, MeasurementModel,
    MotionModel, NoiseModel, Quadratic, Transition, Update, Updater, Vector,
};
use relinearize::Relinearizer;

/// An extended Kalman filter with motion model `M`, loss `L` and noise model `V`. Step it through
/// the [`Filter`] trait.
///
/// With the `serde` feature the whole filter can be saved, with all that it has learnt, and the
/// restored one goes on bit for bit as the original. The motion model must then be a type that
/// serde knows, not a closure, and the format must keep every bit of an `f64`: serde_json needs its
/// `float_roundtrip` feature for that.
#[derive(Clone, Debug)]
pub struct Ekf<const N: usize, M, L = Quadratic, V = KnownNoise> {
    estimate: Gaussian<N>,
    motion: M,
    updater: Updater<N, L, V>,
    measurements: Vec<Measurement<N>>,
    numbering: Numbering,
    relinearizer: Option<Relinearizer<N>>,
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
            numbering: Numbering::default(),
            relinearizer: None,
        })
    }
}

impl<const N: usize, M: MotionModel<N>, L: Loss, V: NoiseModel> Ekf<N, M, L, V> {
    /// With a robust loss, such as [`Huber`](crate::Huber).
    pub fn with_loss<K: Loss>(self, loss: K) -> Ekf<N, M, K, V> {
        self.with_updater(|old| Updater::new(loss, old.noise, old.iteration))
    }

    /// With a model that learns the measurement noise, such as `nav_vb::VariationalNoise::robust()`.
    /// Give each sensor a [channel](Measurement::on_channel).
    pub fn with_noise<W: NoiseModel>(self, noise: W) -> Ekf<N, M, L, W> {
        self.with_updater(|old| Updater::new(old.loss, noise, old.iteration))
    }

    fn with_updater<K, W>(
        self,
        replace: impl FnOnce(Updater<N, L, V>) -> Updater<N, K, W>,
    ) -> Ekf<N, M, K, W> {
        Ekf {
            estimate: self.estimate,
            motion: self.motion,
            updater: replace(self.updater),
            measurements: self.measurements,
            numbering: self.numbering,
            relinearizer: self.relinearizer,
        }
    }

    /// With another stopping rule or kind of reweighting.
    #[must_use]
    pub fn with_iteration(mut self, iteration: Iteration) -> Self {
        self.updater.iteration = iteration;
        self
    }

    /// The iterated EKF, for a sensor whose h(x) bends within the prediction's uncertainty.
    ///
    /// An update linearises again at each solution xᵢ, and solves with the innovation
    /// z − h(xᵢ) + Hᵢ (xᵢ − x⁻). That is Gauss-Newton on the posterior's mode; a step that fits worse
    /// is halved until it fits better. It ends when a step is shorter than the [`Iteration`]'s
    /// tolerance, in standard deviations of the posterior, or after its limit of linearisations.
    /// The model is called several times, and must give the same sensors in the same order.
    ///
    /// ```
    /// use nav_core::{Ekf, Filter, Gaussian, Measurement, RandomWalk, Vector};
    ///
    /// // A precise sensor reads x³ = 8, where x was thought to be near 0.5.
    /// let cube = |x: &Vector<1>| [Measurement::new(8.0 - x[0].powi(3), [3.0 * x[0] * x[0]], 1e-4)];
    /// let mut once = Ekf::new(Gaussian::from_sigmas([0.5], [2.0]), RandomWalk::new(0.0))?;
    /// let mut iterated = once.clone().with_relinearization();
    /// once.update(&cube)?;
    /// iterated.update(&cube)?;
    /// assert!(once.estimate().mean[0] > 10.0);
    /// assert!((iterated.estimate().mean[0] - 2.0).abs() < 1e-4);
    /// # Ok::<(), nav_core::Error>(())
    /// ```
    #[must_use]
    pub fn with_relinearization(mut self) -> Self {
        self.relinearizer = Some(Relinearizer::default());
        self
    }

    /// The noise model, with what it has learnt.
    pub fn noise(&self) -> &V {
        self.updater.noise()
    }

    /// The motion model.
    pub fn motion(&self) -> &M {
        &self.motion
    }

    /// The motion model, to change it or give it a [control input](MotionModel#a-control-input).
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
        self.estimate.predict(&transition)?; // (8), (9)
        self.updater.noise.predict(dt); // (27)
        self.numbering.predict(dt);
        Ok(())
    }

    fn update(&mut self, model: &dyn MeasurementModel<N>) -> Result<&Update, Error> {
        let Self {
            estimate,
            updater,
            measurements,
            ..
        } = self;
        measurements.clear();
        model.linearize(&estimate.mean, measurements);
        let mut numbering = self.numbering;
        let first_place = if updater.noise.learns() {
            numbering.first_place(measurements)
        } else {
            0
        };
        match &mut self.relinearizer {
            None => updater.run(Stage::Both, estimate, measurements, first_place)?,
            Some(again) => again.update(updater, estimate, model, measurements, first_place)?,
        }
        self.numbering = numbering;
        Ok(updater.last_update())
    }

    fn next_step(&self, state: &Vector<N>, dt: f64) -> Option<Transition<N>> {
        Some(self.motion.transition(state, dt))
    }
}
