//! Finds time tags that are not in GPS time.
//!
//! A tag that is wrong by Δt misplaces every satellite, and so every range by its rate times Δt: up
//! to 800 m for each second. With satellites to spare, Δt is a fifth unknown.

use nav_core::Vector;
use nav_gnss::{GpsTime, Navigation};

use super::monitor::{Evidence, Monitor, Schedule, Verdict};
use super::snapshot::{Ranges, Unknowns};
use crate::model::state::{HALF, halves};
use crate::observe::remedies::Remedy;
use crate::observe::selection::Transmission;

const CHECK_INTERVAL_S: f64 = 10.0;
/// The tags are checked while half the ranges miss the fix by more than this, m.
const MISFIT_M: f64 = 3.0;
/// What sound ranges miss a fit by, however good they are, m.
const NOISE_M: f64 = 1.0;
/// A shift must shrink the residuals by this factor.
const LEAST_GAIN: f64 = 3.0;
/// Chance shrinks them by a factor f with a probability of about f to the minus the number of spare
/// satellites. This is the negative logarithm of the largest that is accepted.
const SIGNIFICANT: f64 = 7.0;
/// Most wrong tags are of another time scale, and so wrong by whole seconds to within this, s.
const WHOLE_WITHIN_S: f64 = 0.08;
/// Any other shift needs this many satellites to spare.
const FEWEST_SPARE: usize = 3;

/// What is to be added to the tag `time`, s. The search begins `near` a position and clock.
pub(super) fn find_shift(
    transmissions: &[Transmission],
    time: GpsTime,
    navigation: &Navigation,
    near: &Vector<HALF>,
) -> Option<f64> {
    let ranges = Ranges::new(transmissions, time, navigation);
    let spare = ranges.redundancy().checked_sub(1)?;
    let plain = ranges.fit(near, Unknowns::Position)?;
    let shifted = ranges.fit(&plain.mean, Unknowns::PositionAndTime)?;
    let noise_m = NOISE_M * plain.satellites as f64;
    let gain = (plain.total_residual_m + noise_m) / (shifted.total_residual_m + noise_m);
    let whole_s = shifted.tag_shift_s.round();
    let (shift_s, coincidence) =
        if whole_s != 0.0 && (shifted.tag_shift_s - whole_s).abs() < WHOLE_WITHIN_S {
            (whole_s, 2.0 * WHOLE_WITHIN_S)
        } else {
            (
                (spare >= FEWEST_SPARE).then_some((shifted.tag_shift_s * 1e3).round() / 1e3)?,
                1.0,
            )
        };
    // One faulty satellite is as simple an explanation.
    let beats_a_fault = || {
        ranges
            .without_worst()
            .is_none_or(|(fit, _)| fit.total_residual_m > shifted.total_residual_m)
    };
    let is_found = gain >= LEAST_GAIN
        && spare as f64 * gain.ln() - coincidence.ln() >= SIGNIFICANT
        && shifted.is_sound()
        && beats_a_fault();
    is_found.then_some(shift_s)
}

#[derive(Clone, Debug, Default)]
pub(super) struct TimeTagMonitor {
    schedule: Schedule,
}

impl Monitor for TimeTagMonitor {
    fn check(&mut self, evidence: &Evidence<'_>) -> Verdict {
        let Evidence {
            observed,
            estimate,
            fits,
            navigation,
            ..
        } = evidence;
        let misfits = fits
            .ranges
            .iter()
            .filter(|fit| fit.residual.abs() > MISFIT_M);
        if 2 * misfits.count() <= fits.ranges.len()
            || !self.schedule.is_due(evidence.time(), CHECK_INTERVAL_S)
        {
            return Verdict::Keep;
        }
        let (near, _) = halves(&estimate.mean);
        find_shift(
            &observed.selection.transmissions,
            evidence.time(),
            navigation,
            &near,
        )
        .map_or(Verdict::Keep, |shift_s| {
            Verdict::Remedy(Remedy::ShiftTags(shift_s))
        })
    }
}
