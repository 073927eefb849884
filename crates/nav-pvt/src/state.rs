//! The layout of the state, and measurements as linear functions of it.
//!
//! Pseudoranges involve only the first eight states, and Doppler and changes in range only the last
//! eight. Each half is updated alone, which is exact and much less work than updating all sixteen.

use nav_core::{Gaussian, Measurement, Vector};
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Satellite, System};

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

/// The inter-system bias in a satellite's ranges, as an index into the state.
pub(crate) fn bias_of(satellite: Satellite) -> Option<usize> {
    match satellite.system {
        System::Glonass => Some(BIASES.start),
        System::Galileo => Some(BIASES.start + 1),
        System::BeiDou if k!("bds3", 0.0) > 0.0 && satellite.number > 18 => Some(BIASES.start + 3),
        System::BeiDou => Some(BIASES.start + 2),
        System::Qzss if k!("bds3", 0.0) == 0.0 => Some(BIASES.start + 3),
        _ => None,
    }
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

impl Kind {
    pub(crate) const ALL: [Self; 4] = [
        Self::Range,
        Self::Doppler,
        Self::CarrierChange,
        Self::RangeChange,
    ];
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
}

impl Row {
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
        let channel = u64::from_be_bytes([
            0,
            0,
            0,
            0,
            self.kind as u8,
            self.satellite.system as u8,
            self.satellite.number,
            self.band,
        ]);
        Measurement::new(self.residual(half), jacobian, self.variance)
            .on_channel(channel)
            .with_share(self.share)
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

/// The means of the halves that ranges and rates involve.
pub(crate) fn halves(mean: &Vector<STATES>) -> (Vector<HALF>, Vector<HALF>) {
    (
        mean.fixed_rows::<HALF>(0).into(),
        mean.fixed_rows::<HALF>(HALF).into(),
    )
}
