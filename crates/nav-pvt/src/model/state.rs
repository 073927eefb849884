//! The layout of the state, and measurements as linear functions of it.
//!
//! Pseudoranges involve only the first eight states, and Doppler and changes in range only the last
//! eight. Each half is updated alone, which is exact and much less work than updating all sixteen.

use nav_core::{Gaussian, Measurement, Vector};
use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Satellite, System};

use crate::observe::signal::Signal;

pub(crate) const STATES: usize = 16;
pub(crate) const HALF: usize = 8;

/// ECEF position, m.
pub(crate) const POSITION: usize = 0;
/// The pseudoranges' clock bias, m.
pub(crate) const CLOCK: usize = 3;
/// Four inter-system biases against GPS, m.
pub(crate) const BIASES: std::ops::Range<usize> = 4..HALF;
/// ECEF velocity, m/s.
pub(crate) const VELOCITY: usize = 8;
/// Clock drift, m/s.
pub(crate) const DRIFT: usize = 11;
/// ECEF movement since the previous epoch, m.
pub(crate) const MOVEMENT: usize = 12;
/// The change of the carrier's clock since the previous epoch, m.
pub(crate) const CLOCK_CHANGE: usize = 15;

pub(crate) type State = Gaussian<STATES>;

/// The three states from `start` on.
pub(crate) fn triple<const N: usize>(mean: &Vector<N>, start: usize) -> Vector3<f64> {
    mean.fixed_rows::<3>(start).into()
}

/// The covariance of the three states from `start` on.
pub(crate) fn triple_covariance(state: &State, start: usize) -> Matrix3<f64> {
    state.covariance.fixed_view::<3, 3>(start, start).into()
}

/// The inter-system bias in a satellite's ranges, as an index into the state.
///
/// QZSS sends GPS's own signals and has none. BeiDou's two generations differ by metres.
pub(crate) fn bias_of(satellite: Satellite) -> Option<usize> {
    const LAST_OF_BEIDOU_2: u8 = 18;
    let offset = match satellite.system {
        System::Glonass => 0,
        System::Galileo => 1,
        System::BeiDou => 2 + usize::from(satellite.number > LAST_OF_BEIDOU_2),
        _ => return None,
    };
    Some(BIASES.start + offset)
}

/// What a measurement measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// −e · position + clock + inter-system bias.
    Range,
    /// −e · velocity + drift.
    Doppler,
    /// −e · movement + clock change, from the carrier.
    CarrierChange,
    /// The same from the code, for a signal with neither Doppler nor carrier.
    RangeChange,
}

/// A measurement that has been corrected and linearised, so that all modes and passes can share it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub(crate) kind: Kind,
    pub(crate) satellite: Satellite,
    pub(crate) band: u8,
    /// The signal's place among the fix's reports.
    pub(crate) report: usize,
    /// e: the ECEF unit vector towards the satellite.
    pub(crate) direction: Vector3<f64>,
    pub(crate) value: f64,
    pub(crate) variance: f64,
    pub(crate) share: f64,
    /// The variance of a negative error over that of a positive one.
    pub(crate) skew: f64,
}

impl Row {
    /// A whole, unskewed measurement of `signal`.
    pub(crate) fn new(signal: &Signal, kind: Kind, value: f64, variance: f64) -> Self {
        let Signal {
            satellite,
            band_rank: band,
            report,
            direction,
            ..
        } = *signal;
        Self {
            kind,
            satellite,
            band,
            report,
            direction,
            value,
            variance,
            share: 1.0,
            skew: 1.0,
        }
    }

    /// The measurement less its value at `half`, the half of the state that it involves.
    #[inline]
    pub(crate) fn residual(&self, half: &Vector<HALF>) -> f64 {
        let start = self.start();
        let bias = self.bias().map_or(0.0, |bias| half[bias]);
        self.value + self.direction.dot(&triple(half, start)) - half[start + 3] - bias
    }

    #[inline]
    pub(crate) fn measurement(&self, half: &Vector<HALF>) -> Measurement<HALF> {
        let [[x, y, z]] = (-self.direction).data.0;
        let mut jacobian = if self.start() == 0 {
            [x, y, z, 1.0, 0.0, 0.0, 0.0, 0.0]
        } else {
            [0.0, 0.0, 0.0, 0.0, x, y, z, 1.0]
        };
        if let Some(bias) = self.bias() {
            jacobian[bias] = 1.0;
        }

        Measurement::new(self.residual(half), jacobian, self.variance)
            .on_channel(self.channel())
            .with_share(self.share)
            .with_skew(self.skew)
    }

    /// `variance` as it is on the side where `residual` lies.
    pub(crate) fn variance_at(&self, residual: f64, variance: f64) -> f64 {
        if residual < 0.0 {
            variance * self.skew
        } else {
            variance
        }
    }

    /// `residual` in standard deviations.
    pub(crate) fn standardised(&self, residual: f64, variance: f64) -> f64 {
        residual / self.variance_at(residual, variance).sqrt()
    }

    /// Names what is measured from epoch to epoch. Rows come in the order of their channels.
    pub(crate) fn channel(&self) -> u64 {
        u32::from_be_bytes([
            self.kind as u8,
            self.satellite.system as u8,
            self.satellite.number,
            self.band,
        ])
        .into()
    }

    /// Where its vector and clock states begin within their half.
    fn start(&self) -> usize {
        match self.kind {
            Kind::Range => POSITION,
            Kind::Doppler => VELOCITY - HALF,
            Kind::CarrierChange | Kind::RangeChange => MOVEMENT - HALF,
        }
    }

    fn bias(&self) -> Option<usize> {
        bias_of(self.satellite).filter(|_| self.kind == Kind::Range)
    }
}

/// One epoch's measurements, by the half of the state that they involve.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    pub(crate) ranges: Vec<Row>,
    pub(crate) rates: Vec<Row>,
}

impl Rows {
    /// The rates as the Dopplers, which come first, and the changes.
    pub(crate) fn dopplers_and_changes(&self) -> (&[Row], &[Row]) {
        self.rates
            .split_at(self.rates.partition_point(|row| row.kind == Kind::Doppler))
    }
}

/// The means of the halves that ranges and rates involve.
pub(crate) fn halves(mean: &Vector<STATES>) -> (Vector<HALF>, Vector<HALF>) {
    (
        mean.fixed_rows::<HALF>(0).into(),
        mean.fixed_rows::<HALF>(HALF).into(),
    )
}
