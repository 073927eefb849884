//! Angles, which are equal when they differ by whole turns.

use core::f64::consts::TAU;

use crate::Vector;

/// The equal angle from −π to π, rad. Use it on every difference of two angles, such as a bearing's
/// innovation.
///
/// ```
/// assert!((nav_core::wrap_angle(3.13 - -3.13) + 0.0232).abs() < 1e-4);
/// ```
pub fn wrap_angle(radians: f64) -> f64 {
    libm::remainder(radians, TAU)
}

/// `vector` with its entries at `angles` brought within −π to π.
#[doc(hidden)]
#[inline]
pub fn wrap_angles<const N: usize>(mut vector: Vector<N>, angles: &[usize]) -> Vector<N> {
    for &angle in angles {
        vector[angle] = wrap_angle(vector[angle]);
    }
    vector
}
