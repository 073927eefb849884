//! One position for the time that a pole stood on a point.

use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Fix, GpsTime};

use super::moment::{Miss, fix_at, rank};

/// The 99.9 % point of the chi-square distribution with three degrees of freedom.
const CHI_SQUARE_999_3D: f64 = 16.27;
/// The sway of a pole that is held by hand, one standard deviation: m, and m/s.
const SWAY: (f64, f64) = (0.01, 0.1);
/// So many fixes in a row must be away, so that one bad fix is not taken for a move.
const FIXES_OF_A_MOVE: usize = 3;

pub(super) struct Stay {
    pub(super) fix: Fix,
    /// If the antenna moved: the greatest distance from the mean, m.
    pub(super) moved_m: Option<f64>,
    /// Whether the fixes that were averaged cover under half of the time.
    pub(super) is_brief: bool,
}

/// The mean of the fixes from `start` to `end` that have the best quality among them.
pub(super) fn stay(fixes: &[Fix], start: GpsTime, end: GpsTime) -> Result<Stay, Miss> {
    let first = fixes.partition_point(|fix| fix.time < start);
    let mut inside = &fixes[first..fixes.partition_point(|fix| fix.time <= end)];
    let middle;
    if inside.is_empty() {
        middle = [fix_at(fixes, start.plus(0.5 * (end - start)))?];
        inside = &middle;
    }
    let best = inside.iter().map(|fix| rank(fix.quality)).max();
    let is_best = |fix: &&Fix| Some(rank(fix.quality)) == best;
    let chosen: Vec<&Fix> = inside.iter().filter(is_best).collect();
    let mut fix = mean(&chosen);
    fix.time = start;

    let is_away = |other: &Fix| {
        let covariance = other.position_covariance + fix.position_covariance;
        exceeds(other.position_m - fix.position_m, covariance, SWAY.0)
            || exceeds(other.velocity_mps, other.velocity_covariance, SWAY.1)
    };
    let mut runs = inside.windows(FIXES_OF_A_MOVE.min(inside.len()));
    let has_moved = runs.any(|run| run.iter().all(is_away));
    let distances_m = inside
        .iter()
        .map(|f| (f.position_m - fix.position_m).norm());
    let moved_m = has_moved.then(|| distances_m.fold(0.0, f64::max));
    // A point that moved is no better known than its fixes agree.
    let offsets_m = chosen.iter().map(|other| other.position_m - fix.position_m);
    let scatter: Matrix3<f64> = offsets_m.map(|d| d * d.transpose()).sum();
    fix.position_covariance += scatter * f64::from(has_moved) / chosen.len() as f64;

    let steps_s = (fixes[first.saturating_sub(1)..]
        .windows(2)
        .take(inside.len() + 1))
    .map(|pair| pair[1].time - pair[0].time);
    let step_s = steps_s.fold(f64::INFINITY, f64::min);
    let is_brief = (chosen.len() + 1) as f64 * step_s < 0.5 * (end - start);
    Ok(Stay {
        fix,
        moved_m,
        is_brief,
    })
}

/// Weighted by the inverse of each variance. The errors of fixes last for minutes, so the
/// covariance is their mean too, and is not divided by their number.
fn mean(fixes: &[&Fix]) -> Fix {
    let weight = |fix: &Fix| fix.position_covariance.trace().max(1e-12).recip();
    let total: f64 = fixes.iter().map(|fix| weight(fix)).sum();
    let mut mean = fixes[0].clone();
    mean.position_covariance.fill(0.0);
    mean.velocity_mps.fill(0.0);
    for fix in fixes {
        let share = weight(fix) / total;
        mean.position_m += (fix.position_m - fixes[0].position_m) * share;
        mean.velocity_mps += fix.velocity_mps * share;
        mean.position_covariance += fix.position_covariance * share;
    }
    mean
}

fn exceeds(vector: Vector3<f64>, covariance: Matrix3<f64>, sway: f64) -> bool {
    let factor = (covariance + Matrix3::identity() * sway * sway).cholesky();
    factor.is_some_and(|factor| vector.dot(&factor.solve(&vector)) > CHI_SQUARE_999_3D)
}
