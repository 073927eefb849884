//! Finds the constellations whose Doppler is wrong throughout: flipped, scaled or blank as zero.
//!
//! Single bad values are left to the robust loss.

use nav_core::Residual;
use nav_gnss::{System, SystemSet};

use crate::measurements::Change;
use crate::signal::Signal;
use crate::snapshot::FEWEST_SATELLITES;
use crate::state::{Kind, Row};
use crate::statistics::Sample;

/// No manoeuvre or reflection puts most signals' Doppler this far off, m/s.
const WRONG_MPS: f64 = 50.0;
/// How far noise may move a range between epochs: at most, and for a check to pass, m.
const NOISY_M: f64 = 50.0;
const QUIET_M: f64 = 2.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct DopplerCheck {
    bad: SystemSet,
    /// Those that passed the last check that gave a verdict.
    good: SystemSet,
    newly_bad: bool,
    sample: Sample,
}

fn without(set: SystemSet, system: System) -> SystemSet {
    set.iter().filter(|&other| other != system).collect()
}

impl DopplerCheck {
    pub(crate) fn bad(&self) -> SystemSet {
        self.bad
    }

    /// Whether one was found since the last call. A velocity that came from it is worthless.
    pub(crate) fn take_newly_bad(&mut self) -> bool {
        std::mem::take(&mut self.newly_bad)
    }

    /// Compares Doppler with the change in range, and takes what is bad out of the `changes`.
    pub(crate) fn against_ranges(
        &mut self,
        signals: &[Signal],
        mut changes: &mut [Change],
        dt_s: f64,
    ) {
        for signals in signals.chunk_by(|a, b| a.satellite.system == b.satellite.system) {
            let (system, own);
            (system, (own, changes)) = (
                signals[0].satellite.system,
                changes.split_at_mut(signals.len()),
            );
            let gaps_m = own.iter().filter_map(Change::range_gap_m);
            let widen = |(least, most, count): (f64, f64, usize), gap| {
                (least.min(gap), most.max(gap), count + 1)
            };
            let (least, most, count) = gaps_m.clone().fold((f64::MAX, f64::MIN, 0), widen);
            if count >= FEWEST_SATELLITES && most - least < WRONG_MPS * dt_s + QUIET_M {
                self.bad = without(self.bad, system);
                self.good.insert(system);
            } else if count >= FEWEST_SATELLITES
                && self
                    .sample
                    .centre(gaps_m)
                    .is_some_and(|gaps| gaps.spread > WRONG_MPS * dt_s + NOISY_M)
            {
                // Once may be a jump of the ranges.
                if !self.good.contains(system) {
                    self.condemn(system);
                }
                self.good = without(self.good, system);
            }
            if self.bad.contains(system) {
                own.iter_mut().for_each(|change| change.by_doppler_m = None);
            }
        }
    }

    /// Checks that a first epoch's Doppler fits some velocity, which needs no earlier epoch.
    pub(crate) fn against_geometry(&mut self, rows: &[Row], residuals: &[Residual]) {
        for &system in System::ALL {
            let own = rows
                .iter()
                .zip(residuals)
                .filter(|(row, _)| (row.kind, row.satellite.system) == (Kind::Doppler, system));
            // A fit absorbs four, so a third is as many as can be counted on to show.
            let far = own
                .clone()
                .filter(|(_, fit)| fit.residual.abs() > WRONG_MPS / 2.0)
                .count();
            if far >= 2 && 3 * far > own.count() {
                self.condemn(system);
            }
        }
    }

    fn condemn(&mut self, system: System) {
        self.newly_bad |= !self.bad.contains(system);
        self.bad.insert(system);
    }
}
