//! The uncertainty that the filter's own covariance leaves out.

use nav_core::Residual;
use nav_gnss::nalgebra::{Matrix3, Matrix4};

use crate::config::Config;
use crate::model::measurement::Measurements;
use crate::statistics::fading_gain;

/// The number of satellites for which `lasting_error_share` is stated.
const USUAL_SATELLITES: f64 = 10.0;
/// More than this are seen only in the open.
const MOST_SATELLITES: usize = 25;
/// This much of the noise that seems white does average out. Receivers smooth their ranges.
const WHITE_SHARE: f64 = 0.9;

/// The part of the position's error that the filter takes to average out, but which does not.
///
/// The same walls reflect for a whole street, and bias every range the same way. That error is
/// taken as a share of the covariance that one epoch's ranges would have without their white noise.
/// The satellites share those walls, so it does not shrink as they grow more; and it grows
/// faster than the covariance as they become too few to tell which are reflected.
#[derive(Clone, Debug, Default)]
pub(crate) struct LastingError {
    /// One epoch's information on position and clock, averaged over a long and a short time.
    information: [Matrix4<f64>; 2],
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
        let satellites = epoch
            .rows
            .ranges
            .chunk_by(|a, b| a.satellite == b.satellite)
            .count();
        let relative = satellites.clamp(1, MOST_SATELLITES) as f64 / USUAL_SATELLITES;
        let sharing = relative.max(relative.recip());
        // The start keeps too few satellites from making it singular.
        let mut now = Matrix4::identity() * 1e-4;
        for (row, fit) in epoch.rows.ranges.iter().zip(fits) {
            let jacobian = (-row.direction).push(1.0);
            let variance = fit.variance * (1.0 - WHITE_SHARE * row.white_share) * sharing;
            now += jacobian * (jacobian.transpose() * (fit.weight / variance));
        }

        let parts = [
            (tuning.geometry_memory_s, 1.0 - tuning.recent_geometry_share),
            (tuning.recent_geometry_s, tuning.recent_geometry_share),
        ];
        let mut one_epoch = Matrix4::zeros();
        for (information, (memory_s, part)) in self.information.iter_mut().zip(parts) {
            *information += (now - *information) * fading_gain(dt_s, memory_s.min(self.span_s));
            one_epoch += information.try_inverse().unwrap_or_default() * part;
        }
        self.span_s += dt_s;
        // A new track has yet to see the reflections change, and cannot tell them from direct signals.
        let share = config.lasting_error_share
            * (1.0 + tuning.start_widening * (-self.span_s / tuning.start_time_s).exp());
        let floor_m = if epoch.correction_age_s.is_some() {
            tuning.differential_floor_m
        } else {
            tuning.single_floor_m
        };
        one_epoch.fixed_view::<3, 3>(0, 0).symmetric_part() * share
            + Matrix3::identity() * floor_m * floor_m
    }
}
