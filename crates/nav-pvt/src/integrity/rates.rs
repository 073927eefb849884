//! Finds the constellations whose Doppler or carrier is wrong throughout: flipped, scaled, offset or
//! stuck. Single bad values are left to the robust loss.
//!
//! Ranges are noisy but cannot drift, so a wrong rate shows as a gap to them that keeps growing.

use nav_core::Residual;
use nav_gnss::{System, SystemSet};

use crate::integrity::snapshot::{FAULT_M, FEWEST_SATELLITES};
use crate::model::state::{Kind, Row};
use crate::statistics::Sample;

/// How long a gap is remembered, s.
const MEMORY_S: f64 = 20.0;
/// A rate is wrong if the median gap exceeds what noise explains plus this growth, m and m/s.
const NOISE_M: f64 = 40.0;
const WRONG_MPS: f64 = 2.5;
/// Integrating over a longer step may be wrong by this much more, m/s².
const UNSEEN_ACCELERATION: f64 = 0.3;
const NEARLY_ALL: f64 = 0.8;
/// No first epoch's Doppler misses its own best velocity by this much, m/s.
const MISFIT_MPS: f64 = 25.0;

/// How far one signal's rate has lately run away from its range.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Runaway {
    gap_m: f64,
    span_s: f64,
}

/// The check of one kind of rate.
#[derive(Clone, Debug, Default)]
pub(crate) struct RateCheck {
    bad: SystemSet,
    newly_bad: bool,
    sample: Sample,
    judged: Vec<(System, Runaway)>,
}

impl RateCheck {
    pub(crate) fn bad(&self) -> SystemSet {
        self.bad
    }

    /// Whether one was found since the last call. A track that came from it is worthless.
    pub(crate) fn take_newly_bad(&mut self) -> bool {
        std::mem::take(&mut self.newly_bad)
    }

    /// Takes each signal's change in range less that by its rate; and its constellation, whether it
    /// has a say, and its runaway so far.
    pub(crate) fn against_ranges<'a>(
        &mut self,
        gaps_m: impl Iterator<Item = Option<f64>> + Clone,
        signals: impl Iterator<Item = (System, bool, &'a mut Runaway)>,
        dt_s: f64,
    ) {
        let Some(common_m) = self.sample.median(gaps_m.clone().flatten()) else {
            return;
        };
        // One jump of the ranges must not condemn a rate.
        let limit_m = NOISE_M / 2.0 * dt_s.max(1.0);
        let kept = (-dt_s / MEMORY_S).exp();
        let mut present = SystemSet::default();
        self.judged.clear();
        for (gap_m, (system, has_a_say, runaway)) in gaps_m.zip(signals) {
            let Some(gap_m) = gap_m else { continue };
            let own_m = gap_m - common_m;
            // But a rate that has yet to agree gets no credit for what no reflection explains.
            let gross = runaway.span_s == 0.0 && own_m.abs() > FAULT_M / 2.0 * dt_s.max(1.0);
            runaway.gap_m = kept * runaway.gap_m
                + if gross {
                    own_m
                } else {
                    own_m.clamp(-limit_m, limit_m)
                };
            runaway.span_s = kept * runaway.span_s + dt_s;
            present.insert(system);
            self.judged.extend(has_a_say.then_some((system, *runaway)));
        }
        let wrong_mps = WRONG_MPS + UNSEEN_ACCELERATION * dt_s;
        let is_wrong =
            |runaway: &Runaway| runaway.gap_m.abs() > NOISE_M + wrong_mps * runaway.span_s;
        let is_right = |runaway: &Runaway| {
            runaway.span_s > MEMORY_S / 2.0
                && runaway.gap_m.abs() < wrong_mps * runaway.span_s / 2.0
        };
        let share = |jury: &[(System, Runaway)], test: &dyn Fn(&Runaway) -> bool| {
            let count = jury.iter().filter(|(_, runaway)| test(runaway)).count();
            (jury.len() >= FEWEST_SATELLITES).then(|| count as f64 / jury.len() as f64)
        };
        let all_wrong = share(&self.judged, &is_wrong) > Some(0.5);
        for system in present.iter() {
            // Several channels of one constellation may lose their signals together, so it takes
            // nearly all of them to condemn it alone.
            let own = self
                .judged
                .chunk_by(|a, b| a.0 == b.0)
                .find(|signals| signals[0].0 == system)
                .unwrap_or_default();
            if all_wrong || share(own, &is_wrong) > Some(NEARLY_ALL) {
                self.condemn(system);
            } else if self.bad.contains(system)
                && share(own, &is_right).or(share(&self.judged, &is_right)) > Some(NEARLY_ALL)
            {
                self.bad = self.bad.iter().filter(|&other| other != system).collect();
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
                .filter(|(_, fit)| fit.residual.abs() > MISFIT_MPS)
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
