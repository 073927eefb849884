//! What carrier phase makes of one epoch.

use nav_gnss::NotFixed;
use nav_gnss::nalgebra::{Matrix3, Vector3};

/// Two fixed solutions that are further apart do not rest on the same integers, m.
pub(super) const CONFLICT_M: f64 = 0.15;

/// A normal distribution of an ECEF position or movement.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    pub(super) mean_m: Vector3<f64>,
    pub(super) covariance: Matrix3<f64>,
}

impl Position {
    /// The root of the three variances' sum, m.
    pub(super) fn sigma_m(&self) -> f64 {
        self.covariance.trace().sqrt()
    }

    /// With a further error of `sigma_m` on each axis.
    pub(super) fn widened(self, sigma_m: f64) -> Self {
        Self {
            covariance: self.covariance + Matrix3::identity() * (sigma_m * sigma_m),
            ..self
        }
    }

    pub(super) fn scaled(self, variance_factor: f64) -> Self {
        Self {
            covariance: self.covariance * variance_factor,
            ..self
        }
    }

    /// The squared Mahalanobis distance of `point_m`.
    pub(super) fn misfit(&self, point_m: &Vector3<f64>) -> f64 {
        let offset_m = point_m - self.mean_m;
        let inverse = self.covariance.try_inverse();
        inverse.map_or(f64::INFINITY, |inverse| offset_m.dot(&(inverse * offset_m)))
    }

    /// The logarithm of the density at `point_m`, but for a constant.
    pub(super) fn log_density(&self, point_m: &Vector3<f64>) -> f64 {
        -0.5 * (self.misfit(point_m) + self.covariance.determinant().ln())
    }

    /// Given another estimate whose errors may be the same ones: covariance intersection, with
    /// weights that favour the surer of the two.
    pub(super) fn intersected(self, other: &Self) -> Self {
        let ratio = (self.covariance.trace() / other.covariance.trace()).clamp(1e-6, 1e6);
        self.scaled(1.0 + ratio)
            .fused(&other.scaled(1.0 + ratio.recip()))
    }

    /// Given an independent estimate of the same thing too.
    pub(super) fn fused(self, other: &Self) -> Self {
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

#[derive(Clone, Copy, Debug)]
pub(super) struct Solution {
    pub(super) position: Position,
    /// `None` for a fixed solution.
    pub(super) not_fixed: Option<NotFixed>,
    pub(super) ratio: Option<f64>,
    /// The evidence that has been gathered for the integers since they were found, as a logarithm.
    pub(super) support: f64,
}

impl Solution {
    pub(super) fn is_fixed(&self) -> bool {
        self.not_fixed.is_none()
    }
}
