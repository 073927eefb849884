//! Finds the bands whose Doppler or carrier is wrong throughout, and beyond repair: offset, stuck,
//! or a carrier that runs backwards. Single bad values are left to the robust loss.
//!
//! Ranges are noisy but cannot drift, so a wrong rate shows as a gap to them that keeps growing.

use nav_gnss::{GpsTime, Satellite};

use super::monitor::{Evidence, Monitor, Verdict};
use crate::model::measurement::{Change, FAULT_M};
use crate::model::state::FEWEST_SATELLITES;
use crate::observe::bands::{Band, Bands};
use crate::observe::remedies::Remedy;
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
    fn check(&mut self, evidence: &Evidence<'_>) -> Verdict {
        let (config, measurements) = (evidence.config, &evidence.observed.measurements);
        let before = (
            evidence.remedies.excluded_doppler,
            evidence.remedies.excluded_carrier,
        );
        let (mut doppler, mut carrier) = before;
        if config.use_doppler {
            self.doppler
                .against_ranges(evidence, |change| change.by_doppler_m, &mut doppler);
        }
        if config.use_carrier {
            self.carrier
                .against_ranges(evidence, |change| change.by_carrier_m, &mut carrier);
        }
        if measurements.conditions.first {
            doppler = doppler.with(fit_no_velocity(evidence));
        }
        if (doppler, carrier) == before {
            return Verdict::Keep;
        }
        Verdict::Remedy(Remedy::ExcludeRates { doppler, carrier })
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
    judged: Vec<(Band, Divergence)>,
}

impl RateCheck {
    /// Revises the set of `bad` bands by how their `rate` follows the ranges.
    fn against_ranges(
        &mut self,
        evidence: &Evidence<'_>,
        rate: fn(&Change) -> Option<f64>,
        bad: &mut Bands,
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
        let mut present = Bands::default();
        self.judged.clear();
        self.now.clear();
        let mut earlier = self.before.iter().peekable();
        for (gap_m, signal) in gaps_m.zip(signals) {
            while earlier.next_if(|entry| entry.0 < signal.key()).is_some() {}
            let known = earlier.next_if(|entry| entry.0 == signal.key());
            let mut divergence = known.map(|entry| entry.1).unwrap_or_default();
            if let Some(gap_m) = gap_m {
                let (own_m, band) = (gap_m - common_m, signal.band());
                // But a rate that has yet to agree gets no credit for what no reflection explains.
                let gross = divergence.span_s == 0.0 && own_m.abs() > FAULT_M / 2.0 * dt_s.max(1.0);
                divergence.gap_m = kept * divergence.gap_m
                    + if gross {
                        own_m
                    } else {
                        own_m.clamp(-limit_m, limit_m)
                    };
                divergence.span_s = kept * divergence.span_s + dt_s;
                present = present.with(band.into());
                // A faint signal's range may wander by itself.
                let is_clear = evidence.config.is_clear(signal.cn0_dbhz);
                self.judged.extend(is_clear.then_some((band, divergence)));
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
        let share = |band: Option<Band>, test: &dyn Fn(&Divergence) -> bool| {
            let own = self
                .judged
                .iter()
                .filter(|entry| band.is_none_or(|band| entry.0 == band));
            let (passed, count) = own.fold((0, 0), |(passed, count), entry| {
                (passed + usize::from(test(&entry.1)), count + 1)
            });
            (count >= FEWEST_SATELLITES).then(|| passed as f64 / count as f64)
        };
        if bad.is_empty() && !self.judged.iter().any(|entry| is_wrong(&entry.1)) {
            return;
        }
        let all_wrong = share(None, &is_wrong) > Some(0.5);
        for band in present.iter() {
            let is_sound =
                || share(Some(band), &is_right).or(share(None, &is_right)) > Some(NEARLY_ALL);
            // Several channels of one band may lose their signals together, so it takes nearly all
            // of them to condemn it alone.
            if share(Some(band), &is_wrong).map_or(all_wrong, |own| {
                own > if all_wrong {
                    1.0 - NEARLY_ALL
                } else {
                    NEARLY_ALL
                }
            }) {
                *bad = bad.with(band.into());
            } else if bad.contains(band) && is_sound() {
                *bad = bad.without(band.into());
            }
        }
    }
}

/// The bands whose Doppler fits no velocity, which needs no earlier epoch.
fn fit_no_velocity(evidence: &Evidence<'_>) -> Bands {
    let observed = evidence.observed;
    let (dopplers, _) = observed.measurements.rows.dopplers_and_changes();
    let misfits = dopplers.iter().zip(evidence.fits.rates).map(|(row, fit)| {
        let number = observed.selection.reports[row.report].code.band();
        (
            Band {
                system: row.satellite.system,
                number,
            },
            fit.residual.abs() > MISFIT_MPS,
        )
    });
    let present: Bands = misfits.clone().map(|(band, _)| band).collect();
    let fits_none = |&band: &Band| {
        let own = misfits.clone().filter(|misfit| misfit.0 == band);
        // A fit absorbs four, so a third is as many as can be counted on to show.
        let far = own.clone().filter(|misfit| misfit.1).count();
        far >= 2 && 3 * far > own.count()
    };
    present.iter().filter(fits_none).collect()
}
