//! Applies each integer to the whole of its arc, and combines the passes.

use nav_gnss::{Fix, GpsTime, NotFixed};

use super::model::movement::CodeFix;
use super::model::position::Position;
use super::observe::signal::Observed;
use super::pass::{CONFLICT_M, Pass, Solution};
use crate::Config;

/// Smoothing moves a fix's time with the clock's estimate, by far less than this, s.
const SAME_EPOCH_S: f64 = 1e-3;

/// What is kept of one epoch.
#[derive(Clone, Debug)]
pub(super) struct Stored {
    /// The time of its fix.
    pub(super) time: GpsTime,
    pub(super) observed: Observed,
    pub(super) by_code: CodeFix,
    pub(super) solution: Option<Solution>,
}

/// Gives the `epochs` the motion of their smoothed `fixes`, and returns the places of those.
pub(super) fn align(epochs: &mut [Stored], fixes: &[Fix]) -> Vec<Option<usize>> {
    let mut next = 0;
    let find = |epoch: &mut Stored| {
        let is_same = |fix: &Fix| (fix.time - epoch.time).abs() < SAME_EPOCH_S;
        let place = next + fixes[next..].iter().position(is_same)?;
        (epoch.by_code, next) = (CodeFix::of(&fixes[place]), place + 1);
        Some(place)
    };
    epochs.iter_mut().map(find).collect()
}

/// After the `forward` pass, runs the filter backward and then forward again. Each pass takes up
/// the integers of the one before.
pub(super) fn smooth(epochs: &mut [Stored], forward: Pass, config: &Config) {
    let step = |pass: &mut Pass, epoch: &Stored| {
        let known = epoch
            .solution
            .as_ref()
            .map_or(&[][..], |solution| &solution.integers);
        pass.step(&epoch.observed, epoch.by_code, known, config)
    };
    let mut pass = forward.turned();
    for epoch in epochs.iter_mut().rev() {
        epoch.solution = step(&mut pass, epoch);
    }
    pass = pass.turned();
    for epoch in epochs.iter_mut() {
        let forward = step(&mut pass, epoch);
        epoch.solution = merge(forward, epoch.solution.take());
    }
}

fn merge(forward: Option<Solution>, backward: Option<Solution>) -> Option<Solution> {
    let (forward, backward) = match (forward, backward) {
        (Some(forward), Some(backward)) => (forward, backward),
        (forward, backward) => return forward.or(backward),
    };
    let gap_m = forward.position.mean_m - backward.position.mean_m;
    // Both rest on this epoch's signals, so the two together are hardly surer than the surer one.
    let fused = forward.position.fused(&backward.position);
    let least_m = forward.position.sigma_m().min(backward.position.sigma_m());
    let position = fused.scaled((least_m / fused.sigma_m()).powi(2));
    let [weaker, stronger] = if forward.evidence < backward.evidence {
        [forward, backward]
    } else {
        [backward, forward]
    };
    Some(match (stronger.is_fixed(), weaker.is_fixed()) {
        (true, false) => stronger,
        (false, true) => weaker,
        (true, true) if gap_m.norm() > CONFLICT_M => Solution {
            position: Position {
                covariance: position.covariance + gap_m * gap_m.transpose(),
                ..position
            },
            not_fixed: Some(NotFixed::Ambiguous),
            ..stronger
        },
        _ => Solution {
            position,
            ..stronger
        },
    })
}
