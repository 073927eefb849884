//! A position or a movement, with its covariance.

use nav_gnss::nalgebra::{Matrix3, Vector3};

/// The squared Mahalanobis distance that one gap in nine exceeds by chance.
const EXPLAINED: f64 = 6.0;

/// A normal distribution of an ECEF position or movement.
#[derive(Clone, Copy, Debug)]
pub(in crate::carrier) struct Position {
    pub(in crate::carrier) mean_m: Vector3<f64>,
    pub(in crate::carrier) covariance: Matrix3<f64>,
}

impl Position {
    /// The root of the three variances' sum, m.
    pub(in crate::carrier) fn sigma_m(&self) -> f64 {
        self.covariance.trace().sqrt()
    }

    /// With a further error of `sigma_m` on each axis.
    pub(in crate::carrier) fn widened(self, sigma_m: f64) -> Self {
        Self {
            covariance: self.covariance + Matrix3::identity() * (sigma_m * sigma_m),
            ..self
        }
    }

    pub(in crate::carrier) fn scaled(self, variance_factor: f64) -> Self {
        Self {
            covariance: self.covariance * variance_factor,
            ..self
        }
    }

    /// The squared Mahalanobis distance of `point_m`.
    pub(in crate::carrier) fn misfit(&self, point_m: &Vector3<f64>) -> f64 {
        let offset_m = point_m - self.mean_m;
        let inverse = self.covariance.try_inverse();
        inverse.map_or(f64::INFINITY, |inverse| offset_m.dot(&(inverse * offset_m)))
    }

    /// The part of the squared gap to another estimate that the two covariances do not explain, m².
    pub(in crate::carrier) fn unexplained(&self, other: &Self) -> Matrix3<f64> {
        let (gap_m, covariance) = (
            other.mean_m - self.mean_m,
            self.covariance + other.covariance,
        );
        let misfit = Self {
            covariance,
            ..*self
        }
        .misfit(&other.mean_m);
        gap_m * gap_m.transpose() * (1.0 - EXPLAINED / misfit).max(0.0)
    }

    /// The logarithm of the density at `point_m`, but for a constant.
    pub(in crate::carrier) fn log_density(&self, point_m: &Vector3<f64>) -> f64 {
        -0.5 * (self.misfit(point_m) + self.covariance.determinant().ln())
    }

    /// Given another estimate whose errors may be the same ones: covariance intersection, with
    /// weights that favour the surer of the two.
    pub(in crate::carrier) fn intersected(self, other: &Self) -> Self {
        let ratio = (self.covariance.trace() / other.covariance.trace()).clamp(1e-6, 1e6);
        self.scaled(1.0 + ratio)
            .fused(&other.scaled(1.0 + ratio.recip()))
    }

    /// Given an independent estimate of the same thing too.
    pub(in crate::carrier) fn fused(self, other: &Self) -> Self {
        let Some(inverse) = (self.covariance + other.covariance).try_inverse() else {
            return self;
        };
        let gain = self.covariance * inverse;
        Self {
            mean_m: self.mean_m + gain * (other.mean_m - self.mean_m),
            covariance: (gain * other.covariance).symmetric_part(),
        }
    }
}
