//! Makes an epoch's fix.

use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Dop, Exclusion, Fix, Quality};

use crate::filter::describe::describe_state;
use crate::filter::estimator::Estimator;
use crate::model::measurement::{is_fault, sound_satellites};
use crate::model::state::FEWEST_SATELLITES;
use crate::observe::observer::Observed;

/// `lasting_error` is added to the position's covariance, m².
pub(crate) fn fix(
    observed: &Observed,
    estimator: &Estimator,
    quality: Quality,
    lasting_error: &Matrix3<f64>,
) -> Fix {
    let (measurements, fits) = (&observed.measurements, estimator.fits().ranges);
    let ranges = &measurements.rows.ranges;
    let mut fix = Fix::new(measurements.conditions.time, Vector3::zeros());
    describe_state(&mut fix, estimator.estimate(), lasting_error);
    (fix.quality, fix.modes) = (quality, estimator.probabilities());
    fix.correction_age_s = measurements.correction_age_s;
    fix.signals.clone_from(&observed.selection.reports);
    for (row, fit) in ranges.iter().zip(fits) {
        let report = &mut fix.signals[row.report];
        (report.residual_m, report.sigma_m) = (Some(fit.residual), Some(fit.variance.sqrt()));
        report.weight = fit.weight;
        report.exclusion = is_fault(fit.residual, fit.weight).then_some(Exclusion::Outlier);
    }
    let used = sound_satellites(ranges, fits);
    fix.satellites_used = used.clone().count();
    let directions = used.map(|row| observed.frame.rotation() * row.direction);
    fix.dop = Dop::from_directions(directions).filter(|_| fix.satellites_used >= FEWEST_SATELLITES);
    fix
}
