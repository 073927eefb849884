//! What goes into an update, and what comes out.

use alloc::vec::Vec;

use crate::{Vector, wrap_angle};

/// One scalar measurement z = h(x) + v, as in (2), linearised at the predicted state.
///
/// Measurements of one update have independent noise; [`whiten`](crate::whiten) makes them so. One
/// that holds NaN or infinity, or whose variance, share or skew is not positive, is left out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement<const N: usize> {
    /// z − h(x). For an angle, see [`of_angle`](Self::of_angle).
    pub innovation: f64,
    /// ∂h/∂x.
    pub jacobian: Vector<N>,
    /// Variance of v. A [`NoiseModel`](crate::NoiseModel) learns a factor on it.
    pub variance: f64,
    /// The sensor that it comes from; see [`on_channel`](Self::on_channel).
    pub channel: Option<u64>,
    /// How much of an independent measurement it is worth, up to 1.
    pub share: f64,
    /// The factor on the variance where v is negative.
    pub skew: f64,
    pub(crate) has_jacobian: bool,
    pub(crate) is_angle: bool,
}

impl<const N: usize> Measurement<N> {
    /// From z − h(x), ∂h/∂x and the noise variance.
    #[inline]
    pub fn new(innovation: f64, jacobian: impl Into<Vector<N>>, variance: f64) -> Self {
        Self {
            innovation,
            jacobian: jacobian.into(),
            variance,
            channel: None,
            share: 1.0,
            skew: 1.0,
            has_jacobian: true,
            is_angle: false,
        }
    }

    /// From z − h(x) and the noise variance, for a [`Ukf`](crate::Ukf). Its Jacobian is NaN, and an
    /// [`Ekf`](crate::Ekf) refuses it.
    #[inline]
    pub fn without_jacobian(innovation: f64, variance: f64) -> Self {
        Self {
            has_jacobian: false,
            ..Self::new(innovation, [f64::NAN; N], variance)
        }
    }

    /// Says that z is an angle, rad. The innovation is brought within −π to π, and a
    /// [`Ukf`](crate::Ukf) compares its sigma points the short way round.
    #[must_use]
    pub fn of_angle(self) -> Self {
        Self {
            innovation: wrap_angle(self.innovation),
            is_angle: true,
            ..self
        }
    }

    /// Names the sensor, so that its learnt noise follows it. **Do so whenever noise is learnt and
    /// the updates do not all hold the same sensors in the same order.**
    ///
    /// Without a name, the channel is the measurement's place in the update. An
    /// [`Ekf`](crate::Ekf) that learns noise counts on through further updates between two
    /// predictions, if they state other variances or see other states than the update before.
    /// Sensors that are alike in both, or that take turns between predictions, look like one
    /// sensor read twice: only names keep them apart.
    #[must_use]
    pub fn on_channel(self, channel: u64) -> Self {
        Self {
            channel: Some(channel),
            ..self
        }
    }

    /// Counts the measurement as `share` of an independent one: its likelihood is raised to that
    /// power. For noise that stays correlated over a time τ and is sampled every dt, use
    /// tanh(dt / 2τ). Unlike a larger variance, this does not hide outliers.
    #[must_use]
    pub fn with_share(self, share: f64) -> Self {
        Self { share, ..self }
    }

    /// Gives negative errors `skew` times the variance of positive ones. A time of flight, which an
    /// echo can only lengthen, has a skew below 1.
    #[must_use]
    pub fn with_skew(self, skew: f64) -> Self {
        Self { skew, ..self }
    }

    /// How it stands before any solution, at `place` in an update where h(x) has the variance
    /// `spread`. It is not used unless all is finite and in range.
    #[inline(always)]
    pub(crate) fn first_residual(&self, place: u64, spread: f64) -> Residual {
        let Self {
            innovation,
            variance,
            share,
            skew,
            ..
        } = *self;
        let channel = self.channel.unwrap_or(place);
        let size = (innovation * innovation + variance) + (share + skew) + spread;
        if size < f64::INFINITY && variance >= f64::MIN_POSITIVE && share > 0.0 && skew > 0.0 {
            Residual {
                channel,
                innovation,
                residual: innovation,
                variance,
                weight: 1.0,
                share,
                used: true,
            }
        } else {
            Residual {
                channel,
                ..Residual::UNUSED
            }
        }
    }
}

/// The readings of one instant, and how they depend on the state.
///
/// A closure from the state to an array or other collection of [`Measurement`]s is one.
pub trait MeasurementModel<const N: usize> {
    /// Appends the readings, linearised at `state`, to `measurements`.
    fn linearize(&self, state: &Vector<N>, measurements: &mut Vec<Measurement<N>>);
}

impl<const N: usize, F, I> MeasurementModel<N> for F
where
    F: Fn(&Vector<N>) -> I,
    I: IntoIterator<Item = Measurement<N>>,
{
    fn linearize(&self, state: &Vector<N>, measurements: &mut Vec<Measurement<N>>) {
        measurements.extend(self(state));
    }
}

/// How one measurement fared in an update.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Residual {
    /// The measurement's channel, or its place in the update.
    pub channel: u64,
    /// z − h(x) at the predicted state.
    pub innovation: f64,
    /// z − h(x) at the updated state, to first order.
    pub residual: f64,
    /// The noise variance, as given or as learnt, before the robust weight.
    pub variance: f64,
    /// The robust weight, from 0 to 1.
    pub weight: f64,
    /// The measurement's share.
    pub share: f64,
    /// False for a measurement that was left out. Its other numbers are then placeholders.
    pub used: bool,
}

impl Residual {
    pub(crate) const UNUSED: Self = Self {
        channel: 0,
        innovation: 0.0,
        residual: 0.0,
        variance: 1.0,
        weight: 0.0,
        share: 0.0,
        used: false,
    };
}

/// The outcome of an update.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Update {
    /// One entry for each measurement, in their order.
    pub residuals: Vec<Residual>,
    /// (44): ln N(ν; 0, S) with S = H P Hᵀ + R, for the innovations ν. See
    /// [`Reweighting`](crate::Reweighting) for what a robust loss makes of it.
    pub log_likelihood: f64,
    /// νᵀ S⁻¹ ν, with the weighted R. For a matched filter it is chi-square, with one degree of
    /// freedom for each measurement.
    pub normalized_innovation_squared: f64,
    /// How many times the state was solved for.
    pub iterations: usize,
}
