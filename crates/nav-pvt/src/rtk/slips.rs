//! Finds slips that no flag announced, from the carriers' change between two epochs.

use nav_gnss::Satellite;
use nav_gnss::nalgebra::{Matrix4, Vector3, Vector4};

use super::solution::Position;

const SLIP_SIGMAS: f64 = 4.0;
/// A jump of less than this is multipath, however quiet the carrier was, m.
const SMALLEST_SLIP_M: f64 = 0.02;
/// With fewer satellites left, a slip is seen but cannot be put down to one of them.
const SATELLITES_TO_IDENTIFY: usize = 5;

/// One carrier's change = slope · the error of the predicted movement + the clock's change.
#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub(super) satellite: Satellite,
    pub(super) slope: Vector3<f64>,
    pub(super) change_m: f64,
    pub(super) variance_m2: f64,
    /// A residual beyond this is a slip, however noisy the carrier is, m.
    pub(super) limit_m: f64,
    /// Its squared residual over that residual's variance, unless it has slipped.
    pub(super) square: Option<f64>,
}

/// Leaves out the worst of the `changes`, by Baarda's w-test, until the rest agree with one
/// movement. `prior` is what is known of that movement, and the result what is known afterwards.
pub(super) fn screen(changes: &mut [Change], prior: &Position) -> Option<Position> {
    let mut information = Matrix4::zeros();
    information
        .fixed_view_mut::<3, 3>(0, 0)
        .copy_from(&prior.covariance.try_inverse()?);
    // Only keeps the clock defined when there are no carriers.
    information.m44 = 1e-12;
    let mut slipped = false;
    loop {
        let (mut normal, mut pull) = (information, information * prior.mean_m.push(0.0));
        let kept = || changes.iter().filter(|change| change.square.is_some());
        for change in kept() {
            let row = change.slope.push(1.0);
            normal += row * (row.transpose() / change.variance_m2);
            pull += row * (change.change_m / change.variance_m2);
        }
        let covariance = normal.cholesky()?.inverse();
        let solution: Vector4<f64> = covariance * pull;
        let mut worst = (0.0, None);
        for (place, change) in changes.iter_mut().enumerate() {
            let Some(square) = &mut change.square else {
                continue;
            };
            let row = change.slope.push(1.0);
            let residual_m = change.change_m - row.dot(&solution);
            let redundancy = (1.0 - row.dot(&(covariance * row)) / change.variance_m2).max(1e-6);
            *square = residual_m * residual_m / (redundancy * change.variance_m2);
            let is_slip =
                *square > SLIP_SIGMAS.powi(2) && residual_m.abs() > SMALLEST_SLIP_M * redundancy;
            if *square > worst.0 && (is_slip || residual_m.abs() > change.limit_m) {
                worst = (*square, Some(place));
            }
        }
        if let Some(place) = worst.1 {
            (changes[place].square, slipped) = (None, true);
            continue;
        }
        let satellites = changes.chunk_by(|a, b| a.satellite == b.satellite);
        let left = satellites.filter(|bands| bands.iter().any(|change| change.square.is_some()));
        if slipped && left.count() < SATELLITES_TO_IDENTIFY {
            changes.iter_mut().for_each(|change| change.square = None);
            return Some(*prior);
        }
        return Some(Position {
            mean_m: solution.xyz(),
            covariance: covariance.fixed_view::<3, 3>(0, 0).into(),
        });
    }
}
