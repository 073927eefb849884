//! The receiver's signal level and noise levels, as learnt from all its signals together.

use super::measurement::{Fits, Kind, Row, Rows};
use super::state::FEWEST_SATELLITES;
use crate::statistics::{NORMAL_MEDIAN_SQUARE, fading_gain};

/// The C/N0 of a strong signal in a good antenna, and the highest of any, dB-Hz.
const NOMINAL_CN0_DBHZ: f64 = 45.0;
const HIGHEST_CN0_DBHZ: f64 = 60.0;
/// How far the reference for "strong" follows this receiver's strongest signals. Antennas differ
/// by 15 dB, and NLOS shows by how far it falls below its peers; but noise depends on the level
/// itself, and under a roof even the strongest signal is a poor one.
const OWN_LEVEL_SHARE: f64 = 0.75;
/// That reference rises quickly, and falls too slowly for a street canyon to lower it, s.
const RISE_S: f64 = 5.0;
const FALL_S: f64 = 200.0;
/// How long what is learnt of a receiver's noise is remembered, in epochs of up to a second.
const MEMORY_S: f64 = 60.0;
/// The median squared standardised residual of a range. It is below a normal one's, as the fix and
/// the biases absorb much of the lasting errors.
const RANGE_MEDIAN_SQUARE: f64 = 0.2;
/// Turns the excess share of large residuals into a step of the variance's logarithm. For normal
/// noise that share changes by 0.43 with each unit.
const STEP_PER_VOTE: f64 = 3.0;
/// The bounds of a level. A wrong position would pass for multipath, so that has less room to rise.
const LOWEST: f64 = 0.02;
const HIGHEST: f64 = 1e3;
const HIGHEST_MULTIPATH: f64 = 4.0;

/// The weight of the newest of `count` values in what is learnt of a receiver's noise: a plain mean
/// at first, then a fading one. An epoch after a gap says no more than a few in a row.
pub(super) fn learning_gain(count: f64, dt_s: f64) -> f64 {
    fading_gain(dt_s.min(RISE_S), MEMORY_S).max(1.0 / count)
}

/// A factor on one kind of variance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    pub(super) factor: f64,
    /// How many epochs it rests on.
    epochs: f64,
}

impl Level {
    const fn new(factor: f64) -> Self {
        Self {
            factor,
            epochs: 1.0,
        }
    }

    /// Moves towards where half of some squared residuals are above their usual median. `excesses`
    /// are the differences.
    fn learn(&mut self, excesses: impl Iterator<Item = f64>, dt_s: f64) {
        let (votes, count) = excesses.fold((0.0, 0), |(votes, count), excess| {
            (votes + excess.signum(), count + 1)
        });
        // A fit absorbs four.
        if count > FEWEST_SATELLITES && votes.is_finite() {
            self.epochs += 1.0;
            let step = learning_gain(self.epochs, dt_s) * STEP_PER_VOTE * votes / count as f64;
            self.factor = (self.factor * step.exp()).clamp(LOWEST, HIGHEST);
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Levels {
    strongest_dbhz: Option<f64>,
    /// A strong signal's white range noise, m².
    pub(super) white: Level,
    pub(super) multipath: Level,
    pub(super) doppler: Level,
    pub(super) carrier: Level,
}

impl Default for Levels {
    /// A phone's, since too much early trust is the harder to undo.
    fn default() -> Self {
        let [white, multipath, doppler, carrier] = [2.0, 1.0, 2.0, 2.0].map(Level::new);
        Self {
            strongest_dbhz: None,
            white,
            multipath,
            doppler,
            carrier,
        }
    }
}

impl Levels {
    /// The C/N0 below which noise grows, dB-Hz.
    pub(super) fn strong_dbhz(&self) -> Option<f64> {
        Some(NOMINAL_CN0_DBHZ + OWN_LEVEL_SHARE * (self.strongest_dbhz? - NOMINAL_CN0_DBHZ))
    }

    /// Follows the mean of the two highest C/N0s.
    pub(crate) fn follow_signal_level(&mut self, cn0s_dbhz: impl Iterator<Item = f64>, dt_s: f64) {
        let mut top = [f64::NEG_INFINITY; 2];
        for cn0 in cn0s_dbhz {
            top = [top[0].max(cn0), top[1].max(top[0].min(cn0))];
        }
        if top[1].is_finite() {
            let now = ((top[0] + top[1]) / 2.0).min(HIGHEST_CN0_DBHZ);
            let level = self.strongest_dbhz.get_or_insert(now);
            let memory_s = if now > *level { RISE_S } else { FALL_S };
            *level += (now - *level) * fading_gain(dt_s, memory_s);
        }
    }

    /// Learns from the gaps between the ranges' changes and those of Doppler or carrier, less their
    /// median, each with its expected white noise. The receiver's movement cancels in a gap, so a
    /// wrong position cannot mislead it.
    pub(crate) fn learn_white(&mut self, gaps: impl Iterator<Item = (f64, f64)>, dt_s: f64) {
        let others = gaps.filter(|&(gap_m, _)| gap_m != 0.0);
        let excess =
            |(gap_m, white): (f64, f64)| gap_m * gap_m - NORMAL_MEDIAN_SQUARE * 2.0 * white;
        self.white.learn(others.map(excess), dt_s);
    }

    /// Learns from an epoch's residuals.
    pub(crate) fn learn(&mut self, rows: &Rows, fits: Fits<'_>, dt_s: f64) {
        let excess = |row: &Row, residual: f64, median_square: f64| {
            residual * residual - median_square * row.variance_at(residual, row.variance)
        };
        let ranges = rows.ranges.iter().zip(fits.ranges);
        self.multipath.learn(
            ranges.map(|(row, fit)| excess(row, fit.residual, RANGE_MEDIAN_SQUARE)),
            dt_s,
        );
        self.multipath.factor = self.multipath.factor.min(HIGHEST_MULTIPATH);
        for (level, kind) in [
            (&mut self.doppler, Kind::Doppler),
            (&mut self.carrier, Kind::Tdcp),
        ] {
            let own = rows
                .rates
                .iter()
                .zip(fits.rates)
                .filter(|(row, _)| row.kind == kind);
            level.learn(
                own.map(|(row, fit)| excess(row, fit.residual, NORMAL_MEDIAN_SQUARE)),
                dt_s,
            );
        }
    }
}
