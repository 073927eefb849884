//! Finds the constellations whose Doppler or carrier is wrong throughout: flipped, scaled, offset or
//! stuck. Single bad values are left to the robust loss.
//!
//! Ranges are noisy but cannot drift, so a wrong rate shows as a gap to them that keeps growing.

use nav_core::Residual;
use nav_gnss::{GpsTime, Satellite, System, SystemSet};

use super::monitor::{Evidence, Monitor, Verdict};
use crate::model::measurement::{Change, FAULT_M, Kind, Row};
use crate::model::state::FEWEST_SATELLITES;
use crate::observe::exclusions::Exclusions;
use crate::outcome::{Notice, Notices};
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

/// How far one signal's rate has lately diverged from its range.
#[derive(Clone, Copy, Debug, Default)]
struct Divergence {
    gap_m: f64,
    span_s: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct DivergenceMonitor {
    doppler: RateCheck,
    carrier: RateCheck,
}

impl Monitor for DivergenceMonitor {
    fn check(&mut self, evidence: &Evidence<'_>, notices: &mut Notices) -> Verdict {
        let (config, measurements) = (evidence.config, &evidence.observed.measurements);
        let Exclusions {
            mut doppler,
            mut carrier,
        } = *evidence.exclusions;
        if config.use_doppler {
            self.doppler
                .against_ranges(evidence, |change| change.by_doppler_m, &mut doppler);
        }
        if config.use_carrier {
            self.carrier
                .against_ranges(evidence, |change| change.by_carrier_m, &mut carrier);
        }
        if measurements.conditions.first {
            against_geometry(&measurements.rows.rates, evidence.fits.rates, &mut doppler);
        }
        doppler
            .iter()
            .for_each(|system| notices.add(Notice::DopplerLeftOut { system }));
        carrier
            .iter()
            .for_each(|system| notices.add(Notice::CarrierLeftOut { system }));
        let revised = Exclusions { doppler, carrier };
        if revised == *evidence.exclusions {
            Verdict::Keep
        } else {
            Verdict::Exclude(revised)
        }
    }
}

/// The check of one kind of rate.
#[derive(Clone, Debug, Default)]
struct RateCheck {
    /// Each signal's divergence at the epoch tagged `time` and at the one before, sorted by key.
    now: Vec<((Satellite, u8), Divergence)>,
    before: Vec<((Satellite, u8), Divergence)>,
    time: GpsTime,
    sample: Sample,
    judged: Vec<(System, Divergence)>,
}

impl RateCheck {
    /// Revises the set of `bad` constellations by how their `rate` follows the ranges.
    fn against_ranges(
        &mut self,
        evidence: &Evidence<'_>,
        rate: fn(&Change) -> Option<f64>,
        bad: &mut SystemSet,
    ) {
        let (signals, dt_s) = (
            &evidence.observed.signals,
            evidence.observed.since_previous_s,
        );
        let time = evidence.observed.measurements.conditions.time;
        if std::mem::replace(&mut self.time, time) != time {
            std::mem::swap(&mut self.now, &mut self.before);
        }
        let gaps_m = signals
            .iter()
            .map(|signal| Some(signal.change.by_range_m? - rate(&signal.change)?));
        let common_m = self
            .sample
            .median(gaps_m.clone().flatten())
            .unwrap_or_default();
        // One jump of the ranges must not condemn a rate.
        let limit_m = NOISE_M / 2.0 * dt_s.max(1.0);
        let kept = (-dt_s / MEMORY_S).exp();
        let mut present = SystemSet::default();
        self.judged.clear();
        self.now.clear();
        for (gap_m, signal) in gaps_m.zip(signals) {
            let known = self
                .before
                .binary_search_by_key(&signal.key(), |entry| entry.0);
            let mut divergence =
                known.map_or_else(|_| Divergence::default(), |place| self.before[place].1);
            if let Some(gap_m) = gap_m {
                let (own_m, system) = (gap_m - common_m, signal.satellite.system);
                // But a rate that has yet to agree gets no credit for what no reflection explains.
                let gross = divergence.span_s == 0.0 && own_m.abs() > FAULT_M / 2.0 * dt_s.max(1.0);
                divergence.gap_m = kept * divergence.gap_m
                    + if gross {
                        own_m
                    } else {
                        own_m.clamp(-limit_m, limit_m)
                    };
                divergence.span_s = kept * divergence.span_s + dt_s;
                present.insert(system);
                // A faint signal's range may wander by itself.
                let is_clear = evidence.config.is_clear(signal.cn0_dbhz);
                self.judged.extend(is_clear.then_some((system, divergence)));
            }
            self.now.push((signal.key(), divergence));
        }
        let wrong_mps = WRONG_MPS + UNSEEN_ACCELERATION * dt_s;
        let is_wrong = |divergence: &Divergence| {
            divergence.gap_m.abs() > NOISE_M + wrong_mps * divergence.span_s
        };
        let is_right = |divergence: &Divergence| {
            divergence.span_s > MEMORY_S / 2.0
                && divergence.gap_m.abs() < wrong_mps * divergence.span_s / 2.0
        };
        let share = |signals: &[(System, Divergence)], test: &dyn Fn(&Divergence) -> bool| {
            let count = signals
                .iter()
                .filter(|(_, divergence)| test(divergence))
                .count();
            (signals.len() >= FEWEST_SATELLITES).then(|| count as f64 / signals.len() as f64)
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
                bad.insert(system);
            } else if bad.contains(system)
                && share(own, &is_right).or(share(&self.judged, &is_right)) > Some(NEARLY_ALL)
            {
                *bad = bad.iter().filter(|&other| other != system).collect();
            }
        }
    }
}

/// Checks that a first epoch's Doppler fits some velocity, which needs no earlier epoch.
fn against_geometry(rows: &[Row], residuals: &[Residual], bad: &mut SystemSet) {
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
            bad.insert(system);
        }
    }
}
