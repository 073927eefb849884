//! Correlated measurement noise.

use nalgebra::DMatrix;

use crate::{Error, Measurement};

/// The number of measurements from which faer is the quicker, as `benches/whitening.rs` measures.
#[cfg(feature = "faer")]
const FAER_FROM: usize = 8;

/// Replaces measurements whose noise has the given `covariance` R by equivalent independent ones.
///
/// With R = L D Lᵀ and L unit lower triangular, innovations and Jacobians are multiplied by L⁻¹ and
/// the variances become D. The update and its likelihood are those of the correlated measurements.
/// Each new measurement is the old one less what the earlier ones predict of its noise, so an
/// outlier or a NaN spreads to later ones: put the least trusted last, and leave out any NaN first.
/// Only the lower triangle of R is read.
pub fn whiten<const N: usize>(
    measurements: &mut [Measurement<N>],
    covariance: &DMatrix<f64>,
) -> Result<(), Error> {
    let count = measurements.len();
    Error::require_size("covariance rows", count, covariance.nrows())?;
    Error::require_size("covariance columns", count, covariance.ncols())?;
    let mut system = DMatrix::from_fn(count, N + 1, |row, column| {
        *measurements[row]
            .jacobian
            .get(column)
            .unwrap_or(&measurements[row].innovation)
    });
    let sigmas =
        divide_by_cholesky_factor(&mut system, covariance).ok_or(Error::NotPositiveDefinite)?;
    for (row, (measurement, sigma)) in measurements.iter_mut().zip(sigmas).enumerate() {
        measurement.jacobian = system.fixed_view::<1, N>(row, 0).transpose() * sigma;
        measurement.innovation = system[(row, N)] * sigma;
        measurement.variance = sigma * sigma;
        // A sum of readings no longer repeats with each turn.
        measurement.is_angle &= (0..row).all(|earlier| covariance[(row, earlier)] == 0.0);
    }
    Ok(())
}

/// Multiplies `system` by the inverse of the covariance's Cholesky factor, and returns that
/// factor's diagonal.
fn divide_by_cholesky_factor(
    system: &mut DMatrix<f64>,
    covariance: &DMatrix<f64>,
) -> Option<alloc::vec::Vec<f64>> {
    let (rows, columns) = system.shape();
    #[cfg(feature = "faer")]
    if rows >= FAER_FROM {
        let factors = faer::MatRef::from_column_major_slice(covariance.as_slice(), rows, rows)
            .llt(faer::Side::Lower)
            .ok()?;
        let system =
            faer::MatMut::from_column_major_slice_mut(system.as_mut_slice(), rows, columns);
        factors.L().solve_lower_triangular_in_place(system);
        return Some((0..rows).map(|i| factors.L()[(i, i)]).collect());
    }
    let factor = covariance.clone().cholesky()?.unpack_dirty();
    let solved = factor.solve_lower_triangular_mut(&mut system.columns_mut(0, columns));
    solved.then(|| (0..rows).map(|i| factor[(i, i)]).collect())
}
