//! Weighted sums of estimates, some of whose states may be angles.

use nav_core::{Gaussian, Matrix, Vector, wrap_angles};

/// (37) and (38), or (47) and (48): the mean and covariance of a mixture whose `weights` sum to one.
/// The states at `angles` are averaged the short way round, and come out from −π to π.
pub(crate) fn merge<const N: usize>(
    estimates: &[Gaussian<N>],
    weights: impl Iterator<Item = f64> + Clone,
    angles: &[usize],
) -> Gaussian<N> {
    // A weight this small changes nothing, and would bring in slow subnormal numbers.
    let parts = estimates
        .iter()
        .zip(weights)
        .filter(|&(_, weight)| weight > 1e-100);
    // Summing offsets keeps the weights' rounding from scaling a large mean. For angles the origin
    // also decides which way is short, and an improbable mode must not.
    let origin = if angles.is_empty() {
        parts.clone().next()
    } else {
        parts.clone().max_by(|a, b| a.1.total_cmp(&b.1))
    };
    let origin = origin.map_or_else(Vector::zeros, |(part, _)| part.mean);
    let offset: Vector<N> = parts
        .clone()
        .map(|(part, weight)| wrap_angles(part.mean - origin, angles) * weight)
        .sum();
    let mut merged = Gaussian::new(wrap_angles(origin + offset, angles), Matrix::zeros());
    for (part, weight) in parts {
        // P += μ (Pᵢ + d dᵀ)
        let [spread] = wrap_angles(part.mean - merged.mean, angles).data.0;
        let columns = merged.covariance.data.0.iter_mut();
        for (j, (sums, column)) in columns.zip(&part.covariance.data.0).enumerate() {
            for i in 0..N {
                sums[i] += weight * (column[i] + spread[i] * spread[j]);
            }
        }
    }
    merged
}

/// Turns the logarithms of weights into weights that sum to one, and returns the logarithm of what
/// they summed to. If all are zero, it changes nothing and returns `None`.
pub(crate) fn normalize_logs(logs: &mut [f64]) -> Option<f64> {
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if !largest.is_finite() {
        return None;
    }
    logs.iter_mut()
        .for_each(|log| *log = libm::exp(*log - largest));
    let total: f64 = logs.iter().sum();
    logs.iter_mut().for_each(|part| *part /= total);
    Some(largest + libm::log(total))
}
