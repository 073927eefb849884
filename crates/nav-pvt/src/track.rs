//! One run of the filter, from a first fix until it is lost.

use nav_core::{Gaussian, Vector};
use nav_gnss::nalgebra::Matrix3;
use nav_gnss::{Exclusion, Fix, GpsTime, Navigation, Quality};

use crate::filter::bank::Estimator;
use crate::filter::smoother::Record;
use crate::integrity::position::Watchdog;
use crate::integrity::snapshot::{FEWEST_SATELLITES, Snapshot};
use crate::model::clock::Clock;
use crate::model::motion::Step;
use crate::model::state::{
    BIASES, DRIFT, HALF, MOVEMENT, POSITION, State, VELOCITY, triple, triple_covariance,
};
use crate::observe::measurements::{Conditions, Measurements};
use crate::observe::preparation::{Context, Preparation};
use crate::observe::selection::Sighting;
use crate::observe::signal::Site;
use crate::report::{LastingError, describe_ranges, describe_state};
use crate::{Config, NoFix, Notice};

/// How well a first fix's position, velocity and any large bias are known beforehand, m and m/s.
const START_SIGMA: f64 = 300.0;
/// Ten parts per million, m/s.
const START_DRIFT_SIGMA_MPS: f64 = 3e3;
const START_BIAS_SIGMA_M: f64 = 10.0;
/// One epoch's inter-system bias is mostly multipath, unless it is larger than this, m.
const ORDINARY_BIAS_M: f64 = 50.0;
/// How long an error in the measured movement lasts, s.
const RATE_ERROR_TIME_S: f64 = 3.0;
/// Position and biases are found anew, to within this, when a base station comes or goes, m.
const BASE_SHIFT_M: f64 = 1e3;
/// A correction this large leaves the models linearised too far away, m.
const LARGEST_CORRECTION_M: f64 = 1e3;

#[derive(Clone, Debug)]
pub(crate) struct Track {
    pub(crate) start: State,
    /// The tag of the last epoch, and of the last with enough satellites.
    pub(crate) time: GpsTime,
    pub(crate) last_fixed: GpsTime,
    estimator: Estimator,
    clock: Clock,
    watchdog: Watchdog,
    lasting_error: LastingError,
    /// The last step. `None` before the first epoch.
    step: Option<Step>,
    differential: bool,
    /// How far off the watchdog found the position, m.
    doubt_m: f64,
}

impl Track {
    pub(crate) fn new(
        snapshot: &Snapshot,
        time: GpsTime,
        config: &Config,
    ) -> Result<Self, nav_core::Error> {
        let ordinary =
            |index| BIASES.contains(&index) && snapshot.mean[index].abs() < ORDINARY_BIAS_M;
        let mean = Vector::from_fn(|index, _| {
            if index >= HALF || ordinary(index) {
                0.0
            } else {
                snapshot.mean[index]
            }
        });
        let sigmas = Vector::from_fn(|index, _| match index {
            DRIFT => START_DRIFT_SIGMA_MPS,
            _ if ordinary(index) => START_BIAS_SIGMA_M,
            _ => START_SIGMA,
        });
        let start = Gaussian::from_sigmas(mean, sigmas);
        Ok(Self {
            start,
            time,
            last_fixed: time,
            estimator: Estimator::new(start, config)?,
            clock: Clock::new(),
            watchdog: Watchdog::new(config),
            lasting_error: LastingError::default(),
            step: None,
            differential: false,
            doubt_m: 0.0,
        })
    }

    /// Filters the selected signals of the epoch that `fix` is tagged with, and completes the fix.
    /// After an error the track is lost.
    pub(crate) fn advance(
        &mut self,
        fix: &mut Fix,
        preparation: &mut Preparation,
        context: &mut Context,
        records: Option<&mut Vec<Record>>,
    ) -> Result<(), NoFix> {
        let (time, first, before) = (fix.time, self.step.is_none(), self.estimator.estimate.mean);
        let dt_s = if first { 1.0 } else { time - self.time };
        let velocity = triple(&before, VELOCITY);
        let site = Site::new(
            triple(&before, POSITION) + velocity * dt_s,
            time,
            &context.navigation,
        );
        let conditions = Conditions {
            time,
            first,
            dt_s,
            speed_mps: velocity.norm(),
            correction_age_s: None,
        };
        preparation.prepare(&site, conditions, fix, context);
        let (config, measurements) = (&context.config, &mut preparation.measurements);
        let differential = fix.correction_age_s.is_some();
        if measurements.take_newly_bad() {
            return Err(NoFix::Inconsistent);
        }
        let step = self
            .filter(measurements, &site, dt_s, differential, config)
            .map_err(|_| NoFix::Inconsistent)?;

        let (rows, estimate) = (&measurements.rows, &self.estimator.estimate);
        let (range_fits, rate_fits) = self.estimator.residuals();
        if first {
            measurements
                .doppler_check
                .against_geometry(&rows.rates, rate_fits);
        }
        let lasting_error =
            self.lasting_error
                .update(&rows.ranges, range_fits, dt_s, differential, config);
        let position_m = triple(&estimate.mean, POSITION);
        if (position_m - site.position_m).norm() > LARGEST_CORRECTION_M {
            return Err(NoFix::Inconsistent);
        }
        describe_ranges(fix, &rows.ranges, range_fits, &site);
        if !first
            && config.use_recovery
            && is_outvoted(fix, &preparation.selection.sightings, &context.navigation)
        {
            context.notices.add(Notice::Recovered);
            return Err(NoFix::Inconsistent);
        }
        fix.quality = match fix.satellites_used {
            FEWEST_SATELLITES.. if differential => Quality::Differential,
            FEWEST_SATELLITES.. => Quality::Single,
            _ if !first && time - self.last_fixed <= config.coasting_limit_s => Quality::Coasting,
            _ => return Err(NoFix::TooFewSatellites),
        };
        fix.modes = self.estimator.probabilities();
        describe_state(fix, estimate, &lasting_error);

        if let Some(records) = records {
            let trust = range_fits.iter().chain(rate_fits).map(Into::into).collect();
            records.push(Record {
                step,
                mode: self.estimator.blended_mode(),
                rows: rows.clone(),
                trust,
                lasting_error,
                fix: fix.clone(),
            });
        }
        if !first {
            self.clock
                .learn(&before, &estimate.mean, &step.clock, rows, dt_s);
        }
        let off_by_m = self.watchdog.check(estimate, &rows.ranges, dt_s);
        preparation.conclude(position_m, (range_fits, rate_fits), &conditions);
        if off_by_m.is_some() {
            self.estimator.unlearn_ranges();
            context.notices.add(Notice::Recovered);
        }
        if fix.quality != Quality::Coasting {
            self.last_fixed = time;
        }
        (self.time, self.step) = (time, Some(step));
        (self.differential, self.doubt_m) = (differential, off_by_m.unwrap_or(0.0));
        Ok(())
    }

    /// Predicts, unless this is the first epoch, and updates. Returns the step taken.
    fn filter(
        &mut self,
        measurements: &Measurements,
        site: &Site,
        dt_s: f64,
        differential: bool,
        config: &Config,
    ) -> Result<Step, nav_core::Error> {
        let mut step = Step::default();
        if self.step.is_some() {
            let base_shift_m = BASE_SHIFT_M * f64::from(differential != self.differential);
            step = Step {
                dt_s,
                up: site.frame.rotation().row(2).transpose(),
                clock: self
                    .clock
                    .step(&self.estimator.estimate, measurements, dt_s),
                slack: self.slack(dt_s),
                unnoticed: self.estimator.unnoticed(dt_s),
                doubt: self.doubt_m.max(base_shift_m).powi(2),
            };
            self.estimator.predict(&step, config)?;
        }
        self.estimator
            .update(&measurements.rows, dt_s)
            .map(|()| step)
    }

    /// What the position loses over a step because the last movement's error is likely to go on.
    fn slack(&self, dt_s: f64) -> Matrix3<f64> {
        let last_dt_s = self.step.map_or(0.0, |step| step.dt_s);
        if last_dt_s == 0.0 {
            return Matrix3::zeros();
        }
        let mean_velocity =
            triple_covariance(&self.estimator.estimate, MOVEMENT) / (last_dt_s * last_dt_s);
        mean_velocity * (RATE_ERROR_TIME_S * dt_s)
    }
}

/// Whether the filter takes so many satellites for faults that it has no fix, while they agree with
/// each other, with two to spare.
fn is_outvoted(fix: &Fix, sightings: &[Sighting], navigation: &Navigation) -> bool {
    let has_faults = || {
        fix.signals
            .iter()
            .any(|report| report.exclusion == Some(Exclusion::Outlier))
    };
    let agree = || {
        Snapshot::solve(sightings, fix.time, navigation)
            .is_ok_and(|own| own.satellites >= FEWEST_SATELLITES + 2 && own.is_close())
    };
    fix.satellites_used < FEWEST_SATELLITES && has_faults() && agree()
}
