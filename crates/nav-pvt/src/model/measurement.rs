//! Measurements as linear functions of the state.

use nav_core::{Gaussian, Matrix, Measurement, Residual, Vector};
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{GpsTime, Satellite};

use super::state::{Block, HALF};

/// No reflection is this long, so a larger residual is a fault.
pub(crate) const FAULT_M: f64 = 300.0;

/// What a measurement measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// −e · position + clock + inter-system bias.
    Range,
    /// −e · velocity + drift.
    Doppler,
    /// Time-differenced carrier phase: −e · movement + clock change.
    Tdcp,
    /// The same from the code, for a signal with neither Doppler nor carrier.
    RangeChange,
}

impl Kind {
    const fn block(self) -> Block {
        match self {
            Self::Range => Block::Position,
            Self::Doppler => Block::Velocity,
            Self::Tdcp | Self::RangeChange => Block::Movement,
        }
    }
}

/// A measurement that has been corrected and linearised, so that all modes and passes can share it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub(crate) kind: Kind,
    pub(crate) satellite: Satellite,
    pub(crate) band: u8,
    /// The place in the state of its satellite's inter-system bias.
    pub(crate) bias: Option<u8>,
    /// The signal's place among the fix's reports.
    pub(crate) report: usize,
    /// e: the ECEF unit vector towards the satellite.
    pub(crate) direction: Vector3<f64>,
    pub(crate) value: f64,
    pub(crate) variance: f64,
    pub(crate) share: f64,
    /// The variance of a negative error over that of a positive one.
    pub(crate) skew: f64,
    /// The odds that the signal is reflected, by its C/N0 and elevation.
    pub(crate) nlos_odds: f64,
    /// The median extra path if it is, m.
    pub(crate) nlos_delay_m: f64,
}

impl Row {
    /// A whole, unskewed measurement of a satellite's first signal.
    pub(crate) const fn new(
        kind: Kind,
        satellite: Satellite,
        direction: Vector3<f64>,
        value: f64,
        variance: f64,
    ) -> Self {
        Self {
            kind,
            satellite,
            band: 0,
            bias: None,
            report: 0,
            direction,
            value,
            variance,
            share: 1.0,
            skew: 1.0,
            nlos_odds: 0.0,
            nlos_delay_m: 1.0,
        }
    }

    /// h · `half`: the row's value at the half of the state that it involves.
    #[inline]
    pub(crate) fn predict(&self, half: &Vector<HALF>) -> f64 {
        let block = self.kind.block();
        let bias = self.bias().map_or(0.0, |bias| half[bias]);
        block.clock_of(half) - self.direction.dot(&block.of(half)) + bias
    }

    #[inline]
    pub(crate) fn residual(&self, half: &Vector<HALF>) -> f64 {
        self.value - self.predict(half)
    }

    /// P h: the covariance of that half with the row's value.
    #[inline]
    pub(crate) fn cross(&self, covariance: &Matrix<HALF>) -> Vector<HALF> {
        let columns = covariance.fixed_columns::<4>(self.kind.block().start::<HALF>());
        let cross = columns * (-self.direction).push(1.0);
        self.bias()
            .map_or(cross, |bias| cross + covariance.column(bias))
    }

    #[inline]
    pub(crate) fn measurement(&self, half: &Vector<HALF>) -> Measurement<HALF> {
        let [[x, y, z]] = (-self.direction).data.0;
        let mut jacobian = if self.kind.block().start::<HALF>() == 0 {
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

    /// The residual at the mean of `half`, and the variance of the value there.
    pub(crate) fn misfit(&self, half: &Gaussian<HALF>) -> (f64, f64) {
        (
            self.residual(&half.mean),
            self.predict(&self.cross(&half.covariance)),
        )
    }

    /// Orders and identifies signals.
    pub(crate) const fn signal(&self) -> (Satellite, u8) {
        (self.satellite, self.band)
    }

    /// The variance without a reflection.
    pub(crate) fn direct_variance(&self) -> f64 {
        self.variance * self.skew
    }

    /// `variance` as it is on the side where `residual` lies.
    pub(crate) fn variance_at(&self, residual: f64, variance: f64) -> f64 {
        if residual < 0.0 {
            variance * self.skew
        } else {
            variance
        }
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

    fn bias(&self) -> Option<usize> {
        self.bias
            .filter(|_| self.kind == Kind::Range)
            .map(usize::from)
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

/// How each of some [`Rows`] fared in an update.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fits<'a> {
    pub(crate) ranges: &'a [Residual],
    pub(crate) rates: &'a [Residual],
}

/// How a signal changed since the previous epoch. Each is −e · movement + clock change.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Change {
    pub(crate) by_range_m: Option<f64>,
    pub(crate) by_carrier_m: Option<f64>,
    pub(crate) by_doppler_m: Option<f64>,
}

impl Change {
    /// TDCP less the integrated Doppler: a slip, or a step of the clock.
    pub(crate) fn carrier_gap_m(&self) -> Option<f64> {
        Some(self.by_carrier_m? - self.by_doppler_m?)
    }
}

/// What the rows depend on besides the signals.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Conditions {
    /// The epoch's tag.
    pub(crate) time: GpsTime,
    /// Whether it begins a track. Its step is then a nominal one.
    pub(crate) first: bool,
    pub(crate) dt_s: f64,
    /// The predicted ECEF position, at which the models are linearised.
    pub(crate) position_m: Vector3<f64>,
    pub(crate) speed_mps: f64,
}

/// All that the filter takes from one epoch.
#[derive(Clone, Debug, Default)]
pub(crate) struct Measurements {
    pub(crate) conditions: Conditions,
    /// The ECEF unit vector upward.
    pub(crate) up: Vector3<f64>,
    /// The age of a base station's corrections, if they are in use.
    pub(crate) correction_age_s: Option<f64>,
    pub(crate) rows: Rows,
    /// One for each signal, without the rates that are left out.
    pub(crate) changes: Vec<Change>,
}

/// Whether a range with this residual and robust weight counts as left out.
pub(crate) fn is_fault(residual_m: f64, weight: f64) -> bool {
    residual_m.abs() > FAULT_M && weight < 1.0
}

/// One range of each satellite that has one which is no fault.
pub(crate) fn sound_satellites<'a>(
    ranges: &'a [Row],
    fits: &'a [Residual],
) -> impl Iterator<Item = &'a Row> + Clone {
    let mut last = None;
    let sound = ranges
        .iter()
        .zip(fits)
        .filter(|(_, fit)| !is_fault(fit.residual, fit.weight));
    sound
        .map(|(row, _)| row)
        .filter(move |row| last.replace(row.satellite) != Some(row.satellite))
}
