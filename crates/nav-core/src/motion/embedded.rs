//! Motion models of different states and types in one IMM.

use alloc::vec::Vec;

use super::{MotionModel, Transition};
use crate::{Error, Gaussian, Matrix, Vector};

/// A motion model of `K` states within a state of `K + L`, so that modes with different states can
/// interact in an IMM and share one measurement model.
///
/// The `L` states that the model lacks are drawn afresh at each step, from a distribution that says
/// **what they will be when a mode that has them takes over**: for constant velocity beside a
/// coordinated turn, zero give or take the usual rate of turn. Zeros without variance would tell the
/// turning mode that turns begin gently, and it would follow them late.
///
/// In an IMM's combined estimate, such a state has this distribution as far as the mode is probable.
/// A sensor that reads it directly, such as a gyroscope, needs a mode that holds it near zero
/// instead.
///
/// ```
/// use nav_core::{ConstantVelocity, Ekf, Embedded, Filter, Gaussian};
///
/// // Straight flight within [x, y, ẋ, ẏ, ω]. Turns begin at some 0.1 rad/s either way.
/// let turn_rate = Gaussian::from_sigmas([0.0], [0.1]);
/// let straight = Embedded::new(ConstantVelocity::new(0.01), [0, 1, 2, 3], turn_rate)?;
/// let mut filter = Ekf::new(Gaussian::from_sigmas([0.0, 0.0, 5.0, 0.0, 0.3], [1.0; 5]), straight)?;
/// filter.predict(2.0)?;
/// assert_eq!(filter.estimate().mean.as_slice(), [10.0, 0.0, 5.0, 0.0, 0.0]);
/// # Ok::<(), nav_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Stored<L, M>")
)]
pub struct Embedded<const K: usize, const L: usize, M> {
    model: M,
    places: Vec<usize>,
    lacking: Gaussian<L>,
}

impl<const K: usize, const L: usize, M: MotionModel<K>> Embedded<K, L, M> {
    /// The `model`'s state i stands at `places[i]` of the whole, and `lacking` describes the other
    /// states in their order. Fails if a place is used twice or lies outside the whole, or if
    /// `lacking` does not pass [`Gaussian::validate`].
    pub fn new(model: M, places: [usize; K], lacking: Gaussian<L>) -> Result<Self, Error> {
        Self::checked(model, places.to_vec(), lacking)
    }
}

impl<const K: usize, const L: usize, M> Embedded<K, L, M> {
    fn checked(model: M, places: Vec<usize>, lacking: Gaussian<L>) -> Result<Self, Error> {
        Error::require_size("places", K, places.len())?;
        for (own, &place) in places.iter().enumerate() {
            if place >= K + L || places[..own].contains(&place) {
                let range = "within the whole state, and used once";
                return Err(Error::out_of_range("a state's place", range, place as f64));
            }
        }
        lacking.validate()?;
        Ok(Self {
            model,
            places,
            lacking,
        })
    }

    /// The model, to change it or give it a control input.
    pub fn model_mut(&mut self) -> &mut M {
        &mut self.model
    }
}

impl<const N: usize, const K: usize, const L: usize, M: MotionModel<K>> MotionModel<N>
    for Embedded<K, L, M>
{
    fn transition(&self, state: &Vector<N>, dt: f64) -> Transition<N> {
        const {
            assert!(
                K + L == N,
                "the model's states and those it lacks must make up the whole"
            )
        };
        let own = Vector::from_fn(|i, _| state[self.places[i]]);
        let own = self.model.transition(&own, dt);
        let mut whole = Transition::new(Vector::zeros(), Matrix::zeros(), Matrix::zeros());
        for (i, &row) in self.places.iter().enumerate() {
            whole.mean[row] = own.mean[i];
            for (j, &column) in self.places.iter().enumerate() {
                whole.jacobian[(row, column)] = own.jacobian[(i, j)];
                whole.noise[(row, column)] = own.noise[(i, j)];
            }
        }
        let others = (0..N).filter(|place| !self.places.contains(place));
        for (i, row) in others.clone().enumerate() {
            whole.mean[row] = self.lacking.mean[i];
            for (j, column) in others.clone().enumerate() {
                whole.noise[(row, column)] = self.lacking.covariance[(i, j)];
            }
        }
        whole
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
#[serde(rename = "Embedded", deny_unknown_fields)]
struct Stored<const L: usize, M> {
    model: M,
    places: Vec<usize>,
    lacking: Gaussian<L>,
}

#[cfg(feature = "serde")]
impl<const K: usize, const L: usize, M> TryFrom<Stored<L, M>> for Embedded<K, L, M> {
    type Error = Error;

    fn try_from(stored: Stored<L, M>) -> Result<Self, Error> {
        Self::checked(stored.model, stored.places, stored.lacking)
    }
}

/// One of two motion models. It gives an IMM's modes one type, which unlike `Box<dyn Filter<N>>`
/// can be cloned, saved and asked for its noise. Nest it for a third model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Either<A, B> {
    /// The one.
    Left(A),
    /// The other.
    Right(B),
}

impl<const N: usize, A: MotionModel<N>, B: MotionModel<N>> MotionModel<N> for Either<A, B> {
    fn transition(&self, state: &Vector<N>, dt: f64) -> Transition<N> {
        match self {
            Self::Left(model) => model.transition(state, dt),
            Self::Right(model) => model.transition(state, dt),
        }
    }
}
