//! The uncertainty that the filter's own covariance leaves out.

use nav_core::Residual;
use nav_gnss::nalgebra::{Matrix3, Matrix4};

use crate::config::Config;
use crate::model::measurement::Measurements;
use crate::statistics::fading_gain;

/// The part of the position's error that the filter takes to average out, but which does not.
///
/// The same walls reflect for a whole street, and bias every range the same way. That error is
/// taken as a share of the covariance that one epoch's ranges would have without their white noise.
#[derive(Clone, Debug, Default)]
pub(crate) struct LastingError {
    /// One epoch's information on position and clock, averaged over recent epochs.
    information: Matrix4<f64>,
    span_s: f64,
}

impl LastingError {
    /// Takes in an epoch's ranges and returns the covariance, m².
    pub(crate) fn update(
        &mut self,
        epoch: &Measurements,
        fits: &[Residual],
        config: &Config,
    ) -> Matrix3<f64> {
        let (tuning, dt_s) = (&config.tuning.integrity, epoch.conditions.dt_s);
        // The start keeps too few satellites from making it singular.
        let mut now = Matrix4::identity() * 1e-4;
        for (row, fit) in epoch.rows.ranges.iter().zip(fits) {
            let jacobian = (-row.direction).push(1.0);
            let variance = fit.variance
                * (1.0 - tuning.white_share * row.white_share)
                * row.skew.powf(tuning.skew_power);
            now += jacobian * (jacobian.transpose() * (fit.weight / variance));
        }
        // A new track has yet to see the multipath change.
        let memory_s = self.span_s.min(tuning.geometry_memory_s);
        self.information += (now - self.information) * fading_gain(dt_s, memory_s);
        self.span_s += dt_s;
        let one_epoch = self.information.try_inverse().unwrap_or_default();
        let floor_m = if epoch.correction_age_s.is_some() {
            tuning.differential_floor_m
        } else {
            tuning.single_floor_m
        };
        one_epoch.fixed_view::<3, 3>(0, 0).symmetric_part() * config.lasting_error_share
            + Matrix3::identity() * floor_m * floor_m
    }
}
