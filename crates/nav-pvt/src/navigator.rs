//! The navigator: one epoch in, one fix out.

use nav_core::{Gaussian, Vector};
use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{
    Dop, Epoch, Exclusion, Fix, GpsTime, ModeProbabilities, Navigation, Quality, SignalReport,
};

use crate::base::Base;
use crate::clock::Clock;
use crate::dual_frequency::DualFrequency;
use crate::dynamics::Step;
use crate::estimator::Estimator;
use crate::measurements::{Conditions, Measurements};
use crate::noise::ReceiverNoise;
use crate::outcome::Notices;
use crate::selection::Selection;
use crate::signal::Site;
use crate::smoother::{Record, Segment};
use crate::snapshot::{FEWEST_SATELLITES, Snapshot};
use crate::state::*;
use crate::{Config, ConfigError, Motion, NoFix, Notice};

#[derive(Clone, Debug)]
struct Track {
    estimator: Estimator,
    clock: Clock,
    time: GpsTime,
    last_fixed: GpsTime,
    differential: bool,
    lost_s: f64,
}

/// Turns a receiver's epochs into fixes, one at a time.
#[derive(Clone, Debug)]
pub struct Navigator {
    config: Config,
    navigation: Navigation,
    base: Base,
    selection: Selection,
    measurements: Measurements,
    noise: ReceiverNoise,
    dual_frequency: DualFrequency,
    track: Option<Track>,
    history: Option<Vec<Segment>>,
    notices: Notices,
}

impl Navigator {
    /// A navigator that knows nothing yet. Fails if a setting is out of range.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.validate()?;
        Ok(Self {
            config,
            navigation: Navigation::new(),
            base: Base::default(),
            selection: Selection::default(),
            measurements: Measurements::default(),
            noise: ReceiverNoise::new(),
            dual_frequency: DualFrequency::default(),
            track: None,
            history: None,
            notices: Notices::default(),
        })
    }

    /// A navigator that also keeps every epoch for [`smooth`](Self::smooth).
    pub fn smoothing(config: Config) -> Result<Self, ConfigError> {
        Ok(Self {
            history: Some(Vec::new()),
            ..Self::new(config)?
        })
    }

    /// The ephemerides and ionosphere coefficients in use.
    pub fn navigation(&self) -> &Navigation {
        &self.navigation
    }

    /// The same, to add to at any time.
    pub fn navigation_mut(&mut self) -> &mut Navigation {
        &mut self.navigation
    }

    /// Sets the ECEF position of the base station's antenna, m.
    pub fn set_base_position(&mut self, position_m: Vector3<f64>) {
        self.base.set_position(position_m);
    }

    /// Takes an epoch of the base station. Push those up to a rover epoch's time before it.
    pub fn push_base(&mut self, epoch: &Epoch) {
        self.base
            .push(epoch, &self.navigation, &self.config, &mut self.notices);
    }

    /// What the user should know so far, one notice of each kind, oldest first.
    pub fn notices(&self) -> &[Notice] {
        &self.notices.0
    }

    /// Every fix again, now given all epochs. Empty unless made by [`smoothing`](Self::smoothing).
    pub fn smooth(self) -> Vec<Fix> {
        self.history
            .into_iter()
            .flatten()
            .flat_map(|segment| segment.smooth(&self.config))
            .collect()
    }

    /// Takes the receiver's next epoch.
    pub fn push(&mut self, epoch: &Epoch) -> Result<Fix, NoFix> {
        if let Some(track) = &self.track {
            let dt_s = epoch.time - track.time;
            if dt_s < 1e-3 && (track.last_fixed == track.time && dt_s > -60.0 || dt_s > -1e-3) {
                return Err(NoFix::NotLater);
            }
            if !(0.0..600.0).contains(&dt_s) {
                self.track = None;
            }
        }
        let reports = self
            .selection
            .choose(epoch, &self.navigation, &self.config, |satellite| {
                self.base.ephemeris(satellite, epoch.time, &self.config)
            });
        let mut fix = Fix::new(epoch.time, Vector3::zeros());
        fix.signals = reports;
        if let Some(mut track) = self.track.take()
            && self
                .advance(&mut track, epoch.time, false, &mut fix)
                .is_ok()
        {
            self.track = Some(track);
            return Ok(fix);
        }
        let snapshot = Snapshot::solve(&self.selection.sightings).map_err(|reason| {
            let lacking = fix
                .signals
                .iter()
                .filter(|report| report.exclusion == Some(Exclusion::NoEphemeris))
                .count();
            if reason == NoFix::TooFewSatellites
                && lacking > 0
                && lacking + self.selection.sightings.len() >= FEWEST_SATELLITES
            {
                NoFix::NoEphemeris
            } else {
                reason
            }
        })?;
        let mut mean = Vector::<STATES>::zeros();
        mean.fixed_rows_mut::<HALF>(0).copy_from(&snapshot.mean);
        for bias in BIASES {
            if mean[bias].abs() < 60.0 {
                mean[bias] = 0.0;
            }
        }
        let sigmas = Vector::from_fn(|i, _| match i {
            _ if BIASES.contains(&i) => k!("isb", 20.0),
            DRIFT => 3e3,
            _ => 300.0,
        });
        let start = Gaussian::from_sigmas(mean, sigmas);
        let estimator = Estimator::new(start, &self.config).map_err(|_| NoFix::Inconsistent)?;
        let mut track = Track {
            estimator,
            clock: Clock::new(),
            time: epoch.time,
            last_fixed: epoch.time,
            differential: false,
            lost_s: 0.0,
        };
        self.measurements.forget_previous();
        if let Some(history) = &mut self.history {
            history.push(Segment {
                start,
                records: Vec::new(),
            });
        }
        self.advance(&mut track, epoch.time, true, &mut fix)?;
        self.track = Some(track);
        Ok(fix)
    }

    fn advance(
        &mut self,
        track: &mut Track,
        time: GpsTime,
        first: bool,
        fix: &mut Fix,
    ) -> Result<(), NoFix> {
        let dt_s = if first { 1.0 } else { time - track.time };
        let before = track.estimator.estimate;
        let velocity = triple(&before.mean, VELOCITY);
        let site = Site::new(
            triple(&before.mean, POSITION) + velocity * dt_s,
            time,
            &self.navigation,
        );
        let signals = &mut self.measurements.signals;
        site.reduce(&self.selection.sightings, signals);
        let mask = self.config.elevation_mask_deg.to_radians().sin();
        signals.retain(|signal| {
            let report = &mut fix.signals[signal.report];
            report.look_angles = Some(site.frame.look_angles(&signal.direction));
            report.exclusion = (signal.direction_enu.z < mask).then_some(Exclusion::LowElevation);
            report.exclusion.is_none()
        });
        let correction =
            |signal: &crate::signal::Signal| self.base.correction(signal.key(), time, &self.config);
        let differential = signals
            .chunk_by(|a, b| a.satellite == b.satellite)
            .filter(|s| correction(&s[0]).is_some())
            .count()
            >= FEWEST_SATELLITES;
        fix.correction_age_s = None;
        if differential {
            for signal in signals.iter_mut() {
                signal.correction_m = correction(signal).map_or(f64::NAN, |c| c.range_m);
                if signal.correction_m.is_nan() {
                    fix.signals[signal.report].exclusion = Some(Exclusion::NoCorrection);
                }
            }
            fix.correction_age_s = signals
                .iter()
                .filter_map(correction)
                .map(|c| (time - c.time).abs())
                .reduce(f64::min);
        }
        if self.navigation.klobuchar().is_none() {
            self.notices.add(Notice::NoIonosphere);
        }
        if signals.iter().any(|s| s.doppler_unwrapped) {
            self.notices.add(Notice::DopplerUnwrapped);
        }
        if signals.len() >= FEWEST_SATELLITES && signals.iter().all(|s| s.rate_mps.is_none()) {
            self.notices.add(Notice::NoDoppler);
        }
        self.noise.follow_signal_level(signals, dt_s);
        let conditions = Conditions {
            dt_s,
            speed_mps: velocity.norm(),
            differential,
            first,
        };
        self.measurements.compare(&self.noise, conditions);
        if self.measurements.find_bad_doppler(dt_s, &mut self.notices) {
            return Err(NoFix::Inconsistent);
        }
        self.dual_frequency.correct(
            &mut self.measurements.signals,
            &self.measurements.variances,
            dt_s,
            differential,
        );
        self.measurements.build_rows(conditions, &self.config);
        let rows = &self.measurements.rows;

        let mut step = Step::default();
        if !first {
            let clock = track.clock.step(&before, &self.measurements, dt_s);
            let doubt = if differential != track.differential {
                25.0
            } else {
                0.0
            };
            step = Step {
                dt_s,
                up: site.frame.rotation().row(2).transpose(),
                clock,
                doubt,
                fixed: self.config.motion == Motion::Static,
            };
            track
                .estimator
                .predict(&step)
                .map_err(|_| NoFix::Inconsistent)?;
        }
        track
            .estimator
            .update(rows)
            .map_err(|_| NoFix::Inconsistent)?;
        let (estimate, residuals) = (&track.estimator.estimate, track.estimator.range_residuals());

        for signal in &self.measurements.signals {
            fix.signals[signal.report]
                .exclusion
                .get_or_insert(Exclusion::OtherSignal);
        }
        for (row, residual) in rows.ranges.iter().zip(residuals) {
            describe_signal(
                &mut fix.signals[row.report],
                residual.residual,
                residual.variance,
                residual.weight,
            );
        }
        let used = || {
            rows.ranges
                .chunk_by(|a, b| a.satellite == b.satellite)
                .filter(|rows| {
                    rows.iter()
                        .any(|row| fix.signals[row.report].exclusion.is_none())
                })
        };
        let count = used().count();
        let dop =
            Dop::from_directions(used().map(|rows| site.frame.rotation() * rows[0].direction))
                .filter(|_| count >= FEWEST_SATELLITES);
        let seen = rows
            .ranges
            .chunk_by(|a, b| a.satellite == b.satellite)
            .count();
        (fix.satellites_used, fix.dop) = (count, dop);
        if count >= FEWEST_SATELLITES {
            track.last_fixed = time;
        } else if first || time - track.last_fixed > self.config.coasting_limit_s {
            return Err(NoFix::TooFewSatellites);
        }
        track.lost_s = if seen > FEWEST_SATELLITES && count * 3 < seen * 2 {
            track.lost_s + dt_s
        } else {
            0.0
        };
        if track.lost_s > 3.0
            && Snapshot::solve(&self.selection.sightings)
                .is_ok_and(|s| s.redundancy + FEWEST_SATELLITES > count + 1)
        {
            self.notices.add(Notice::Restarted);
            return Err(NoFix::Inconsistent);
        }
        fix.quality = if count < FEWEST_SATELLITES {
            Quality::Coasting
        } else if differential {
            Quality::Differential
        } else {
            Quality::Single
        };
        if let &[still, cruising, manoeuvring] = track.estimator.probabilities() {
            fix.modes = Some(ModeProbabilities::new(still, cruising, manoeuvring));
        }
        describe_state(fix, estimate, &self.config);

        self.noise.learn(&rows.ranges, residuals, dt_s);
        self.noise
            .learn(&rows.rates, track.estimator.rate_residuals(), dt_s);
        if !first {
            let changes = rows
                .rates
                .iter()
                .filter(|row| row.kind != Kind::Doppler)
                .count();
            track.clock.learn(
                &before.mean,
                &estimate.mean,
                &step.clock,
                dt_s,
                [rows.rates.len() >= 4, changes >= 4, count >= 4],
            );
        }
        if let Some(segment) = self.history.as_mut().and_then(|history| history.last_mut()) {
            let trust = residuals
                .iter()
                .chain(track.estimator.rate_residuals())
                .map(Into::into)
                .collect();
            segment.records.push(Record {
                step,
                mode: track.estimator.blended_mode(),
                rows: rows.clone(),
                trust,
                fix: fix.clone(),
            });
        }
        self.measurements.advance(fix.position_m);
        (track.time, track.differential) = (time, differential);
        Ok(())
    }
}

pub(crate) fn describe_state(fix: &mut Fix, state: &State, _config: &Config) {
    fix.time = fix
        .time
        .plus((fix.clock_bias_m - state.mean[CLOCK]) / SPEED_OF_LIGHT);
    fix.position_m = triple(&state.mean, POSITION);
    fix.velocity_mps = triple(&state.mean, VELOCITY);
    (fix.clock_bias_m, fix.clock_drift_mps) = (state.mean[CLOCK], state.mean[DRIFT]);
    let floor = if fix.quality == Quality::Differential {
        0.15
    } else {
        k!("floor", 1.0)
    };
    fix.position_covariance = state.covariance.fixed_view::<3, 3>(POSITION, POSITION)
        * k!("infl", 1.0)
        + Matrix3::identity() * floor * floor;
    fix.velocity_covariance = state
        .covariance
        .fixed_view::<3, 3>(VELOCITY, VELOCITY)
        .into();
}

pub(crate) fn describe_signal(
    report: &mut SignalReport,
    residual_m: f64,
    variance: f64,
    weight: f64,
) {
    (report.residual_m, report.sigma_m, report.weight) =
        (Some(residual_m), Some(variance.sqrt()), weight);
    report.exclusion = (residual_m.abs() > 300.0 && weight < 1.0).then_some(Exclusion::Outlier);
}
