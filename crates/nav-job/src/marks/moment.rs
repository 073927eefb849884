//! The position at one moment, from the fixes on either side.

use nav_gnss::nalgebra::Matrix3;
use nav_gnss::{Fix, GpsTime, Quality};

use super::curve::bend;
use crate::selection::TAG_ERROR_S;

/// The fixes on each side that shape the curve.
const CURVE_REACH: usize = 3;
/// The fixes on each side that tell the usual step.
pub(super) const REACH: usize = 16;
/// A step this many times the usual one is a gap, as in the report. One lost epoch is none.
const GAP_STEPS: f64 = 2.5;

/// Why a mark has no position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Miss {
    NoTime,
    BeforeTrack,
    InGap,
    AfterTrack,
    LoggedLate,
}

/// From worst to best.
pub(super) fn rank(quality: Quality) -> u8 {
    match quality {
        Quality::Coasting => 0,
        Quality::Single => 1,
        Quality::Differential => 2,
        Quality::Fixed => 4,
        _ => 3,
    }
}

/// The fix at `time`, with the worse quality of its two neighbours among `fixes`.
pub(super) fn fix_at(fixes: &[Fix], time: GpsTime) -> Result<Fix, Miss> {
    let after = fixes.partition_point(|fix| fix.time <= time);
    let around = |reach: usize| after.saturating_sub(reach)..fixes.len().min(after + reach);
    let miss = if after == 0 {
        Miss::BeforeTrack
    } else if after == fixes.len() {
        Miss::AfterTrack
    } else {
        let longest_s = GAP_STEPS * usual_step_s(&fixes[around(REACH)]);
        let is_joined = |later: usize| fixes[later].time - fixes[later - 1].time <= longest_s;
        if is_joined(after) {
            let reach = around(CURVE_REACH);
            let first = (reach.start + 1..after).rfind(|&at| !is_joined(at));
            let first = first.unwrap_or(reach.start);
            let end = (after + 1..reach.end).find(|&at| !is_joined(at));
            let run = &fixes[first..end.unwrap_or(reach.end)];
            return Ok(between(run, after - 1 - first, time));
        }
        Miss::InGap
    };
    let mut neighbours = fixes[around(1)].iter();
    let same = neighbours.find(|fix| (fix.time - time).abs() <= TAG_ERROR_S);
    let mut fix = same.ok_or(miss)?.clone();
    fix.position_m += fix.velocity_mps * (time - fix.time);
    fix.time = time;
    Ok(fix)
}

/// The median step, or the shorter of two.
fn usual_step_s(fixes: &[Fix]) -> f64 {
    let steps = fixes.windows(2).map(|pair| pair[1].time - pair[0].time);
    let mut steps_s: Vec<f64> = steps.collect();
    steps_s.sort_by(f64::total_cmp);
    steps_s[(steps_s.len() - 1) / 2]
}

fn between(run: &[Fix], before: usize, time: GpsTime) -> Fix {
    let (from, to) = (&run[before], &run[before + 1]);
    let share = (time - from.time) / (to.time - from.time);
    let frame = from.local_frame();
    let bend = bend(run, before, time, &frame);
    let to_ecef = frame.rotation().transpose();
    let mix = |a: &Matrix3<f64>, b: &Matrix3<f64>| a * (1.0 - share) + b * share;

    let is_worse = rank(to.quality) < rank(from.quality);
    let mut fix = if is_worse { to } else { from }.clone();
    fix.time = time;
    fix.position_m = from.position_m.lerp(&to.position_m, share) + to_ecef * bend.mean_m;
    fix.velocity_mps = from.velocity_mps.lerp(&to.velocity_mps, share);
    // The two share their errors, so lying between them lessens none.
    fix.position_covariance = mix(&from.position_covariance, &to.position_covariance)
        + to_ecef * Matrix3::from_diagonal(&bend.variance_m2) * frame.rotation();
    fix.velocity_covariance = mix(&from.velocity_covariance, &to.velocity_covariance);
    fix
}
