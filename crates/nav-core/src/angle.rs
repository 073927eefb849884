//! Angles, which are equal when they differ by whole turns.

use core::f64::consts::TAU;

/// The equal angle from −π to π, rad. Use it on every difference of two angles, such as a bearing's
/// innovation.
///
/// ```
/// assert!((nav_core::wrap_angle(3.13 - -3.13) + 0.0232).abs() < 1e-4);
/// ```
pub fn wrap_angle(radians: f64) -> f64 {
    libm::remainder(radians, TAU)
}
