//! The unscented Kalman filter.

mod motion;
mod points;
mod readings;
#[cfg(feature = "serde")]
mod stored;

use alloc::vec::Vec;

use crate::angle::wrap_angles;
use crate::numbering::Numbering;
use crate::{
    Error, Filter, Gaussian, Iteration, KnownNoise, Loss, MeasurementModel, MotionModel,
    NoiseModel, Quadratic, Transition, Update, Vector, reweighting, smooth,
};
use motion::Step;
pub use points::SigmaPoints;
use readings::Readings;

/// An unscented Kalman filter with motion model `M`, loss `L` and noise model `V`. It needs no
/// Jacobians. Step it through the [`Filter`] trait.
///
/// It calls each model at 2N + 1 [`SigmaPoints`], and so also sees how the model bends within the
/// estimate's uncertainty. It takes the models of an [`Ekf`](crate::Ekf) and ignores their
/// Jacobians, and on a linear problem it gives the same results. It is saved as an `Ekf` is.
///
/// ```
/// use nav_core::{Filter, Gaussian, Huber, Matrix, Measurement, Transition, Ukf, Vector};
///
/// // A boat keeps a speed of 2 on a steady heading. The state is east, north and that heading.
/// let motion = |x: &Vector<3>, dt: f64| {
///     let moved = x + Vector::from([x[2].sin(), x[2].cos(), 0.0]) * 2.0 * dt;
///     Transition::without_jacobian(moved, Matrix::identity() * 1e-4 * dt)
/// };
/// let start = Gaussian::from_sigmas([0.0, -50.0, 3.0], [1.0, 1.0, 0.3]);
/// let mut filter = Ukf::new(start, motion)?.with_angles(&[2])?.with_loss(Huber::default());
/// for step in 1..=20 {
///     // A radar at the origin sees it go due south.
///     let (range, bearing) = (50.0 + 2.0 * f64::from(step), -3.1416);
///     filter.predict(1.0)?;
///     filter.update(&|x: &Vector<3>| {
///         [
///             Measurement::without_jacobian(range - x[0].hypot(x[1]), 0.25),
///             Measurement::without_jacobian(bearing - x[0].atan2(x[1]), 1e-4).of_angle(),
///         ]
///     })?;
/// }
/// assert!(filter.estimate().mean[2].abs() > 3.13);
/// # Ok::<(), nav_core::Error>(())
/// ```
///
/// - Noise is added to f(x) and h(x). Its variances are those that the models give at the mean.
/// - A measurement model must give the same sensors in the same order at every point. A reading
///   that is not finite at one of them is left out.
/// - For correlated readings, [`whiten`](crate::whiten) them inside the model.
/// - With learnt noise, [name](crate::Measurement::on_channel) the sensors that come in separate
///   updates. Without Jacobians, only their variances tell them apart.
#[derive(Clone, Debug)]
pub struct Ukf<const N: usize, M, L = Quadratic, V = KnownNoise> {
    motion: M,
    loss: L,
    noise: V,
    core: Core<N>,
}

/// All that does not depend on the three models.
#[derive(Clone, Debug)]
struct Core<const N: usize> {
    estimate: Gaussian<N>,
    points: SigmaPoints,
    angles: Vec<usize>,
    iteration: Iteration,
    numbering: Numbering,
    readings: Readings<N>,
    outcome: Update,
}

impl<const N: usize, M: MotionModel<N>> Ukf<N, M> {
    /// The plain filter, starting from `estimate`, which must pass [`Gaussian::validate`].
    pub fn new(estimate: Gaussian<N>, motion: M) -> Result<Self, Error> {
        estimate.validate()?;
        Ok(Self {
            motion,
            loss: Quadratic,
            noise: KnownNoise,
            core: Core {
                estimate,
                points: SigmaPoints::default(),
                angles: Vec::new(),
                iteration: Iteration::default(),
                numbering: Numbering::default(),
                readings: Readings::new(),
                outcome: Update::default(),
            },
        })
    }
}

impl<const N: usize, M: MotionModel<N>, L: Loss, V: NoiseModel> Ukf<N, M, L, V> {
    /// With a robust loss, such as [`Huber`](crate::Huber).
    pub fn with_loss<K: Loss>(self, loss: K) -> Ukf<N, M, K, V> {
        let Self {
            motion,
            noise,
            core,
            ..
        } = self;
        Ukf {
            motion,
            loss,
            noise,
            core,
        }
    }

    /// With a model that learns the measurement noise, such as `nav_vb::VariationalNoise::robust()`.
    pub fn with_noise<W: NoiseModel>(self, noise: W) -> Ukf<N, M, L, W> {
        let Self {
            motion, loss, core, ..
        } = self;
        Ukf {
            motion,
            loss,
            noise,
            core,
        }
    }

    /// With another stopping rule or kind of reweighting.
    #[must_use]
    pub fn with_iteration(mut self, iteration: Iteration) -> Self {
        self.core.iteration = iteration;
        self
    }

    /// With other sigma points, such as [`SigmaPoints::CUBATURE`]. Fails unless α² (N + κ) is
    /// positive and α² κ + N β is not negative, since a covariance could then turn negative.
    pub fn with_sigma_points(mut self, points: SigmaPoints) -> Result<Self, Error> {
        self.core.points = points;
        points.rule::<N>().map(|_| self)
    }

    /// With the indices of the states that are angles, rad. The motion model may then wrap them or
    /// not, and they are reported from −π to π. Fails if an index lies outside the state.
    pub fn with_angles(mut self, angles: &[usize]) -> Result<Self, Error> {
        if let Some(&index) = angles.iter().find(|&&index| index >= N) {
            let (name, range) = ("an angle's index", "within the state");
            return Err(Error::out_of_range(name, range, index as f64));
        }
        self.core.angles = angles.to_vec();
        Ok(self)
    }

    /// The noise model, with what it has learnt.
    pub fn noise(&self) -> &V {
        &self.noise
    }

    /// The motion model.
    pub fn motion(&self) -> &M {
        &self.motion
    }

    /// The motion model, to change it or give it a [control input](MotionModel#a-control-input).
    pub fn motion_mut(&mut self) -> &mut M {
        &mut self.motion
    }

    /// The unscented Rauch-Tung-Striebel smoother: as [`smooth`], with this filter's motion model,
    /// sigma points and angles. `dt(k)` is the time from `estimates[k]` to the next.
    ///
    /// If the model was changed during the run, as by a control input, record each step with
    /// [`Filter::step_from`] and give those to [`smooth`].
    pub fn smooth(
        &self,
        estimates: &mut [Gaussian<N>],
        mut dt: impl FnMut(usize) -> f64,
    ) -> Result<(), Error> {
        let angles = &self.core.angles;
        for next in (1..estimates.len()).rev() {
            let pair = &mut estimates[next - 1..=next];
            let mut step = self.step(&pair[0], dt(next - 1))?.transition()?;
            step.mean = pair[1].mean - wrap_angles(pair[1].mean - step.mean, angles);
            smooth(pair, |_, _| step)?;
            pair[0].mean = wrap_angles(pair[0].mean, angles);
        }
        Ok(())
    }

    fn step(&self, start: &Gaussian<N>, dt: f64) -> Result<Step<N>, Error> {
        Step::new(
            &self.motion,
            self.core.points.rule()?,
            &self.core.angles,
            start,
            dt,
        )
    }
}

impl<const N: usize, M: MotionModel<N>, L: Loss, V: NoiseModel> Filter<N> for Ukf<N, M, L, V> {
    fn estimate(&self) -> &Gaussian<N> {
        &self.core.estimate
    }

    fn set_estimate(&mut self, estimate: &Gaussian<N>) {
        self.core.estimate = *estimate;
    }

    fn predict(&mut self, dt: f64) -> Result<(), Error> {
        self.core.estimate = self.step(&self.core.estimate, dt)?.end()?;
        self.noise.predict(dt);
        self.core.numbering.predict(dt);
        Ok(())
    }

    fn update(&mut self, model: &dyn MeasurementModel<N>) -> Result<&Update, Error> {
        let Self {
            loss, noise, core, ..
        } = self;
        let (readings, outcome) = (&mut core.readings, &mut core.outcome);
        readings.sample(model, core.points.rule()?, &core.estimate)?;
        let mut numbering = core.numbering;
        let first_place = match noise.learns() {
            true => numbering.first_place(&readings.measurements),
            false => 0,
        };
        readings.admit(first_place, &mut outcome.residuals);
        reweighting::iterate(readings, loss, noise, &core.iteration, outcome, false)?;
        readings.apply(&mut core.estimate)?;
        reweighting::assess(readings, loss, noise, core.iteration.reweighting, outcome);
        core.estimate.mean = wrap_angles(core.estimate.mean, &core.angles);
        core.numbering = numbering;
        Ok(outcome)
    }

    /// The sigma points are spread about `state` by the present covariance.
    fn next_step(&self, state: &Vector<N>, dt: f64) -> Option<Transition<N>> {
        self.step_from(&Gaussian::new(*state, self.core.estimate.covariance), dt)
    }

    fn step_from(&self, start: &Gaussian<N>, dt: f64) -> Option<Transition<N>> {
        self.step(start, dt).and_then(|step| step.transition()).ok()
    }
}
