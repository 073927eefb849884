//! Errors of fixes against a truth, and their statistics.

use nav_gnss::constants::CHI_SQUARE_95_2D;
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Fix, GpsTime};

use super::Track;

/// A vehicle can turn within a longer gap, so a line across it is no truth.
const LONGEST_INTERPOLATION_S: f64 = 1.01;
const SAME_INSTANT_S: f64 = 0.02;

/// How far one fix lies from the truth.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Deviation {
    /// Fix minus truth, east, north and up at the fix, m. Up is NaN where a height is not known.
    pub enu_m: Vector3<f64>,
    /// Whether the truth lies inside the fix's 95 % ellipse: dᵀ C⁻¹ d ≤ 5.991 for the horizontal
    /// error d and covariance C. `None` for a fix whose covariance is zero, that is, not stated.
    pub inside_95: Option<bool>,
}

impl Deviation {
    /// The error of `fix` against a true ECEF position, m.
    pub fn new(fix: &Fix, truth_m: &Vector3<f64>) -> Self {
        let frame = fix.local_frame();
        let enu_m = -frame.to_enu(truth_m);
        let covariance = frame.covariance_to_enu(&fix.position_covariance);
        let inside_95 = (covariance.trace() > 0.0).then(|| {
            let (east, north, cross) = (covariance.m11, covariance.m22, covariance.m12);
            let determinant = east * north - cross * cross;
            let scaled_distance = enu_m.x * enu_m.x * north - 2.0 * enu_m.x * enu_m.y * cross
                + enu_m.y * enu_m.y * east;
            determinant > 0.0 && scaled_distance <= CHI_SQUARE_95_2D * determinant
        });
        Self { enu_m, inside_95 }
    }

    /// The horizontal distance, m.
    pub fn horizontal_m(&self) -> f64 {
        self.enu_m.xy().norm()
    }
}

/// Statistics of a solution's errors. The quantile q of n errors is the sorted error ⌊q n⌋, from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The number of fixes that had a truth.
    pub fixes: usize,
    /// Root mean square of the horizontal error, m.
    pub horizontal_rms_m: f64,
    /// Mean horizontal error, m.
    pub horizontal_mean_m: f64,
    /// Median horizontal error, m.
    pub horizontal_median_m: f64,
    /// 95th percentile of the horizontal error, m.
    pub horizontal_95_m: f64,
    /// Root mean square of the vertical error, m. NaN if either track has no heights.
    pub vertical_rms_m: f64,
    /// The share of fixes, 0 to 1, with the truth inside their 95 % ellipse. `None` if no fix
    /// states its uncertainty.
    pub inside_95: Option<f64>,
}

impl Score {
    /// The statistics of `errors`, or `None` if there are none.
    pub fn from_errors(errors: impl IntoIterator<Item = Deviation>) -> Option<Self> {
        let mut horizontal = Vec::new();
        let mut vertical_squares = 0.0;
        let mut inside = None;
        for error in errors {
            horizontal.push(error.horizontal_m());
            vertical_squares += error.enu_m.z * error.enu_m.z;
            if let Some(is_inside) = error.inside_95 {
                *inside.get_or_insert(0.0) += f64::from(is_inside);
            }
        }
        horizontal.sort_by(f64::total_cmp);
        let count = horizontal.len() as f64;
        let quantile = |share: f64| horizontal.get((count * share) as usize).copied();
        Some(Self {
            fixes: horizontal.len(),
            horizontal_rms_m: (horizontal.iter().map(|h| h * h).sum::<f64>() / count).sqrt(),
            horizontal_mean_m: horizontal.iter().sum::<f64>() / count,
            horizontal_median_m: quantile(0.5)?,
            horizontal_95_m: quantile(0.95)?,
            vertical_rms_m: (vertical_squares / count).sqrt(),
            inside_95: inside.map(|inside| inside / count),
        })
    }
}

impl Track {
    /// The ECEF position at `time`, m, taking this track as a truth.
    ///
    /// A track of one instant is a fixed point, true at any time. Otherwise positions up to a
    /// second apart are interpolated, and beside a longer gap a position holds for 20 ms.
    pub fn position_at(&self, time: GpsTime) -> Option<Vector3<f64>> {
        let fixes = self.fixes();
        if self.is_fixed_point() {
            return fixes.last().map(|fix| fix.position_m);
        }
        // Of several positions at one instant, the last one counts.
        let last_until = |time| fixes[..fixes.partition_point(|fix| fix.time <= time)].last();
        let before = last_until(time);
        let after = fixes
            .get(fixes.partition_point(|fix| fix.time <= time))
            .and_then(|next| last_until(next.time));
        if let (Some(before), Some(after)) = (before, after)
            && after.time - before.time < LONGEST_INTERPOLATION_S
        {
            let share = (time - before.time) / (after.time - before.time);
            return Some(before.position_m.lerp(&after.position_m, share));
        }
        [before, after]
            .into_iter()
            .flatten()
            .find(|fix| (fix.time - time).abs() < SAME_INSTANT_S)
            .map(|fix| fix.position_m)
    }

    /// The error of `fix` against this track, if the track has a position at that time.
    pub fn error_of(&self, fix: &Fix) -> Option<Deviation> {
        let error = Deviation::new(fix, &self.position_at(fix.time)?);
        Some(self.limit_to_known(error))
    }

    /// `error` without its vertical part, if this track has no heights.
    fn limit_to_known(&self, mut error: Deviation) -> Deviation {
        if !self.has_heights() {
            error.enu_m.z = f64::NAN;
        }
        error
    }

    /// This track's score against `truth`, or `None` if they have no time in common.
    pub fn score(&self, truth: &Self) -> Option<Score> {
        let errors = self.fixes().iter().filter_map(|fix| truth.error_of(fix));
        Score::from_errors(errors.map(|error| self.limit_to_known(error)))
    }
}
