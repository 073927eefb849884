//! The float filter: position and one real-valued ambiguity for each arc.
//!
//! The receivers' clocks are states that start afresh at each epoch. That equals double differences
//! with their correlations, but has no reference satellite, so each signal is weighed on its own.

mod learning;
mod predict;
mod update;

use std::collections::BTreeMap;

use nav_core::dynamic::{Estimate, Measurements, Updater};
use nav_core::{Error, Iteration, Reweighting};
use nav_gnss::GpsTime;
use nav_gnss::nalgebra::{Matrix3, Vector3};

use super::difference::{Arc, Difference, Differences, Group};
use super::noise;
use super::solution::Position;
use crate::Config;
use crate::model::loss::{FadingHuber, Losses};
use crate::statistics::Sample;
use learning::EveryEpoch;

/// The states that are always there. The anchor is the last fixed position, and the ranges' offset
/// is what their lasting errors add to a position.
const POSITION: usize = 0;
const ANCHOR: usize = 3;
const ZENITH_DELAY: usize = 6;
const CARRIER_CLOCK: usize = 7;
const RANGE_CLOCK: usize = 8;
const RANGE_OFFSET: usize = 9;
const PERMANENT: usize = 12;

/// The variance of a state that is unknown but for a rough first value, m².
const UNKNOWN_M2: f64 = 900.0;
/// The carriers are screened beforehand, so a few iterations do.
const ITERATION: Iteration = Iteration::new(Reweighting::Updated, 5, 0.5);

/// What one of the other states is.
#[derive(Clone, Copy, Debug)]
enum Slot {
    RangeBias(Group),
    /// λ N plus the carrier's lasting errors, m.
    Ambiguity(Ambiguity),
}

#[derive(Clone, Copy, Debug)]
struct Ambiguity {
    arc: Arc,
    /// The carrier's learnt white noise over the expected, as a variance.
    noise_factor: f64,
    /// The age and variance of the base's correction at the last epoch.
    stale: (f64, f64),
    /// The variance that the carrier's white noise leaves in it, m².
    white_m2: f64,
}

#[derive(Clone, Debug)]
pub(super) struct FloatFilter {
    estimate: Estimate,
    slots: Vec<Slot>,
    updater: Updater<Option<FadingHuber>, Option<EveryEpoch>>,
    rows: Measurements,
    /// When each channel's range was last used.
    ranged: BTreeMap<u64, GpsTime>,
    sample: Sample,
}

impl FloatFilter {
    /// Near the `epoch`'s origin, with no ambiguities.
    pub(super) fn new(epoch: &Differences, config: &Config) -> Result<Self, Error> {
        let mut estimate = Estimate::default();
        for state in 0..PERMANENT {
            let mean = epoch.origin_m.get(state).copied().unwrap_or_default();
            let known = (state == ZENITH_DELAY).then(|| noise::zenith_delay_m2(epoch));
            estimate.push(mean, known.unwrap_or(UNKNOWN_M2));
        }
        Ok(Self {
            estimate,
            slots: Vec::new(),
            updater: Updater::new(
                Losses::new(config)?.ranges,
                config
                    .filter
                    .learns_noise()
                    .then(EveryEpoch::new)
                    .transpose()?,
                ITERATION,
            ),
            rows: Measurements::default(),
            ranged: BTreeMap::new(),
            sample: Sample::default(),
        })
    }

    /// The position from the float ambiguities alone.
    pub(super) fn position(&self) -> Position {
        Position {
            mean_m: self.triple(POSITION),
            covariance: self.block(POSITION, POSITION),
        }
    }

    /// The variance of the troposphere's zenith delay, m².
    pub(super) fn zenith_delay_m2(&self) -> f64 {
        self.estimate.variance(&[(ZENITH_DELAY, 1.0)])
    }

    /// A carrier as its float ambiguity has it, m, and the variance that white noise leaves in that.
    pub(super) fn carrier(&self, signal: &Difference, epoch: &Differences) -> Option<(f64, f64)> {
        let ((state, known), mean) = (self.ambiguity(signal)?, self.estimate.mean());
        let moved_m = signal
            .path
            .slope
            .dot(&(self.triple(POSITION) - epoch.origin_m));
        Some((mean[state] + moved_m, known.white_m2))
    }

    /// Makes the anchor a measurement of the present position with the error of `fixed`. Its value
    /// is kept out of the filter, so that a wrong fix can be let go without a trace.
    pub(super) fn drop_anchor(&mut self, fixed: &Position) {
        for axis in 0..3 {
            self.estimate
                .assign(ANCHOR + axis, &[(POSITION + axis, 1.0)]);
        }
        self.add_noise(ANCHOR, &fixed.covariance);
    }

    /// The position as `anchor_m` plus the movement since. The ranges' lasting errors cancel in it.
    pub(super) fn position_from(&self, anchor_m: &Vector3<f64>) -> Position {
        let cross = self.block(ANCHOR, POSITION);
        Position {
            mean_m: anchor_m + self.triple(POSITION) - self.triple(ANCHOR),
            covariance: self.block(POSITION, POSITION) + self.block(ANCHOR, ANCHOR)
                - cross
                - cross.transpose(),
        }
    }

    fn geometry_m(&self, signal: &Difference, epoch: &Differences) -> f64 {
        signal
            .path
            .slope
            .dot(&(self.triple(POSITION) - epoch.origin_m))
            + signal.path.mapping * self.estimate.mean()[ZENITH_DELAY]
    }

    fn ambiguity(&self, signal: &Difference) -> Option<(usize, Ambiguity)> {
        let (_, arc) = signal.carrier?;
        (PERMANENT..)
            .zip(&self.slots)
            .find_map(|(state, slot)| match slot {
                Slot::Ambiguity(known) if known.arc == arc => Some((state, *known)),
                _ => None,
            })
    }

    fn add_noise(&mut self, first: usize, covariance: &Matrix3<f64>) {
        let root = covariance.cholesky().map_or_else(
            || Matrix3::identity() * UNKNOWN_M2.sqrt(),
            |factor| factor.l(),
        );
        for source in root.column_iter() {
            let combination = [0, 1, 2].map(|axis| (first + axis, source[axis]));
            self.estimate.add_noise(&combination, 1.0);
        }
    }

    fn triple(&self, first: usize) -> Vector3<f64> {
        Vector3::from_column_slice(&self.estimate.mean()[first..first + 3])
    }

    fn block(&self, rows: usize, columns: usize) -> Matrix3<f64> {
        Matrix3::from_fn(|row, column| self.estimate.covariances(columns + column)[rows + row])
    }
}
