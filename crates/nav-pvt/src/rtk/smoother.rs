//! Carries fixed ambiguities back, and then forward, over their whole arcs.

use nav_gnss::{Fix, GpsTime, NotFixed};

use super::difference::Differences;
use super::movement::Pace;
use super::solution::{CONFLICT_M, Position, Solution};
use super::track::Track;
use crate::Config;

/// Smoothing moves a fix's time with the clock's estimate, by far less than this, s.
const SAME_EPOCH_S: f64 = 1e-3;
/// In a conflict, one wins if it has this many times the other's support.
const DECISIVE: f64 = 3.0;

/// What is kept of one epoch.
#[derive(Clone, Debug)]
pub(super) struct Record {
    /// The time of its fix.
    pub(super) time: GpsTime,
    pub(super) differences: Differences,
    pub(super) pace: Pace,
    pub(super) solution: Option<Solution>,
}

/// Gives the `records` the motion of their smoothed `fixes`, and returns the places of those.
pub(super) fn align(records: &mut [Record], fixes: &[Fix]) -> Vec<Option<usize>> {
    let mut next = 0;
    let find = |record: &mut Record| {
        let is_same = |fix: &Fix| (fix.time - record.time).abs() < SAME_EPOCH_S;
        let place = next + fixes[next..].iter().position(is_same)?;
        (record.pace, next) = (Pace::of(&fixes[place]), place + 1);
        Some(place)
    };
    records.iter_mut().map(find).collect()
}

/// Runs the filter backward and then forward again. Where a pass has no integers of its own, it
/// takes up those of the pass before.
pub(super) fn smooth(records: &mut [Record], config: &Config) {
    let mut track = Track::default();
    let mut backward: Vec<Option<Solution>> = Vec::with_capacity(records.len());
    for record in records.iter_mut().rev() {
        let found = track.step(
            &record.differences,
            record.pace,
            record.solution.as_ref(),
            config,
        );
        record.solution = merge(record.solution, found);
        backward.push(found);
    }
    let mut track = Track::default();
    for (record, backward) in records.iter_mut().zip(backward.into_iter().rev()) {
        let found = track.step(
            &record.differences,
            record.pace,
            record.solution.as_ref(),
            config,
        );
        record.solution = merge(found, backward);
    }
}

fn merge(forward: Option<Solution>, backward: Option<Solution>) -> Option<Solution> {
    let (Some(forward), Some(backward)) = (forward, backward) else {
        return forward.or(backward);
    };
    let [weaker, stronger] = if forward.support < backward.support {
        [forward, backward]
    } else {
        [backward, forward]
    };
    let gap_m = stronger.position.mean_m - weaker.position.mean_m;
    // Both rest on this epoch's carriers, so the two together are hardly surer than one.
    let mean = forward.position.fused(&backward.position).scaled(2.0);
    Some(match (forward.is_fixed(), backward.is_fixed()) {
        (true, false) => forward,
        (false, true) => backward,
        (true, true) if gap_m.norm() < CONFLICT_M => Solution {
            position: mean,
            ..stronger
        },
        (true, true) if stronger.support > DECISIVE * weaker.support => stronger,
        (true, true) => Solution {
            position: Position {
                mean_m: mean.mean_m,
                covariance: mean.covariance + gap_m * gap_m.transpose(),
            },
            not_fixed: Some(NotFixed::Ambiguous),
            ..stronger
        },
        (false, false) => {
            let surer = if forward.position.sigma_m() < backward.position.sigma_m() {
                forward
            } else {
                backward
            };
            let doubled = mean.sigma_m() / surer.position.sigma_m();
            Solution {
                position: mean.scaled(doubled.powi(-2).min(1.0)),
                ..surer
            }
        }
    })
}
