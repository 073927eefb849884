//! Fills in a fix from the filter's state, with an uncertainty that allows for lasting errors.

use nav_core::Residual;
use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::{Matrix3, Matrix4};
use nav_gnss::{Dop, Exclusion, Fix, SignalReport};

use crate::Config;
use crate::integrity::snapshot::{FAULT_M, FEWEST_SATELLITES};
use crate::model::state::{
    CLOCK, DRIFT, POSITION, Row, State, VELOCITY, triple, triple_covariance,
};
use crate::observe::signal::Site;
use crate::statistics::fading_gain;

/// The position error that stays however long one averages, with and without a base station, m.
const SINGLE_FLOOR_M: f64 = 0.5;
const DIFFERENTIAL_FLOOR_M: f64 = 0.1;
const GEOMETRY_MEMORY_S: f64 = 3.0;

/// The part of the position's error that the filter takes to average out, but which does not.
///
/// The same walls reflect for a whole street, and bias every range the same way. That error is
/// taken as a share of the covariance that one epoch's ranges would have on their own.
#[derive(Clone, Debug, Default)]
pub(crate) struct LastingError {
    /// One epoch's information on position and clock, averaged over recent epochs.
    information: Option<Matrix4<f64>>,
}

impl LastingError {
    /// Takes in an epoch's ranges and returns the covariance, m².
    pub(crate) fn update(
        &mut self,
        ranges: &[Row],
        residuals: &[Residual],
        dt_s: f64,
        differential: bool,
        config: &Config,
    ) -> Matrix3<f64> {
        // The start keeps too few satellites from making it singular.
        let mut now = Matrix4::identity() * 1e-4;
        for (row, residual) in ranges.iter().zip(residuals) {
            let jacobian = (-row.direction).push(1.0);
            now += jacobian * (jacobian.transpose() * (residual.weight / residual.variance));
        }
        let information = self.information.get_or_insert(now);
        *information += (now - *information) * fading_gain(dt_s, GEOMETRY_MEMORY_S);
        let one_epoch = information.try_inverse().unwrap_or_default();
        let floor_m = if differential {
            DIFFERENTIAL_FLOOR_M
        } else {
            SINGLE_FLOOR_M
        };
        one_epoch.fixed_view::<3, 3>(0, 0).symmetric_part() * config.lasting_error_share
            + Matrix3::identity() * floor_m * floor_m
    }
}

/// Sets the fix's time, position, velocity, clock and covariances.
pub(crate) fn describe_state(fix: &mut Fix, state: &State, lasting_error: &Matrix3<f64>) {
    fix.time = fix
        .time
        .plus((fix.clock_bias_m - state.mean[CLOCK]) / SPEED_OF_LIGHT);
    (fix.clock_bias_m, fix.clock_drift_mps) = (state.mean[CLOCK], state.mean[DRIFT]);
    fix.position_m = triple(&state.mean, POSITION);
    fix.velocity_mps = triple(&state.mean, VELOCITY);
    fix.position_covariance = triple_covariance(state, POSITION) + lasting_error;
    fix.velocity_covariance = triple_covariance(state, VELOCITY);
}

/// Sets how each range fared, and the number and geometry of the satellites used.
pub(crate) fn describe_ranges(fix: &mut Fix, ranges: &[Row], fits: &[Residual], site: &Site) {
    for (row, fit) in ranges.iter().zip(fits) {
        describe_signal(
            &mut fix.signals[row.report],
            fit.residual,
            fit.variance,
            fit.weight,
        );
    }
    let satellites = ranges.chunk_by(|a, b| a.satellite == b.satellite);
    let used = satellites.filter(|rows| {
        rows.iter()
            .any(|row| fix.signals[row.report].exclusion.is_none())
    });
    fix.satellites_used = used.clone().count();
    let directions = used.map(|rows| site.frame.rotation() * rows[0].direction);
    fix.dop = Dop::from_directions(directions).filter(|_| fix.satellites_used >= FEWEST_SATELLITES);
}

/// Sets how a signal's range fared.
pub(crate) fn describe_signal(
    report: &mut SignalReport,
    residual_m: f64,
    variance: f64,
    weight: f64,
) {
    (report.residual_m, report.sigma_m, report.weight) =
        (Some(residual_m), Some(variance.sqrt()), weight);
    report.exclusion = (residual_m.abs() > FAULT_M && weight < 1.0).then_some(Exclusion::Outlier);
}
