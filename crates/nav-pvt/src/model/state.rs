//! The layout of the state.
//!
//! Pseudoranges involve only the first eight states, and Doppler and changes in range only the last
//! eight. Each half is updated alone, which is exact and much less work than updating all sixteen.

use std::ops::Range;

use nav_core::{Gaussian, Vector};
use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Ephemeris, System};

pub(crate) const STATES: usize = 16;
pub(crate) const HALF: usize = 8;

/// Three coordinates and a clock.
pub(crate) const FEWEST_SATELLITES: usize = 4;

/// Four inter-system biases against GPS, m.
pub(crate) const BIASES: Range<usize> = 4..HALF;

pub(crate) type State = Gaussian<STATES>;

/// An ECEF vector, followed by the clock term that is measured together with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Block {
    /// With the pseudoranges' clock bias, m.
    Position = 0,
    /// With the clock drift, m/s.
    Velocity = 8,
    /// Since the previous epoch, with the change of the carrier's clock, m.
    Movement = 12,
}

impl Block {
    /// The index of its first state, in the whole state or in the half that holds it.
    pub(crate) const fn start<const N: usize>(self) -> usize {
        self as usize % N
    }

    /// The index of its clock term in the whole state.
    pub(crate) const fn clock(self) -> usize {
        self as usize + 3
    }

    pub(crate) fn of<const N: usize>(self, mean: &Vector<N>) -> Vector3<f64> {
        mean.fixed_rows::<3>(self.start::<N>()).into()
    }

    pub(crate) fn clock_of<const N: usize>(self, mean: &Vector<N>) -> f64 {
        mean[self.start::<N>() + 3]
    }

    pub(crate) fn covariance<const N: usize>(self, state: &Gaussian<N>) -> Matrix3<f64> {
        let start = self.start::<N>();
        state.covariance.fixed_view::<3, 3>(start, start).into()
    }
}

/// The inter-system bias in a satellite's ranges, as an index into the state.
///
/// QZSS sends GPS's own signals and has none. BeiDou's two generations differ by metres.
pub(crate) fn bias_of(ephemeris: &Ephemeris) -> Option<u8> {
    let offset = match ephemeris.satellite().system {
        System::Glonass => 0,
        System::Galileo => 1,
        System::BeiDou => 3 - u8::from(ephemeris.is_beidou_2()),
        _ => return None,
    };
    Some(BIASES.start as u8 + offset)
}

/// The means of the halves that ranges and rates involve.
pub(crate) fn halves(mean: &Vector<STATES>) -> (Vector<HALF>, Vector<HALF>) {
    (
        mean.fixed_rows::<HALF>(0).into(),
        mean.fixed_rows::<HALF>(HALF).into(),
    )
}
