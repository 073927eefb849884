//! Real-time kinematic positioning: carrier phase against a base station. See `docs/rtk.md`.
//!
//! It is a filter of its own, which takes the code navigator's fix and improves on it.

mod carriers;
mod difference;
mod float;
mod lambda;
mod movement;
mod noise;
mod reading;
mod resolver;
mod search;
mod slips;
mod smoother;
mod solution;
mod station;
mod survey;
mod track;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Epoch, Fix, Navigation, NotFixed, Quality};

use crate::{Config, Motion};
use difference::{Differencer, Differences};
use movement::Pace;
use reading::{Antenna, readings};
use smoother::Record;
use solution::Solution;
use station::Station;
use survey::Survey;
use track::Track;

/// Carriers to fewer satellites do not hold a position.
const FLOAT_SATELLITES: usize = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct Rtk {
    station: Option<Station>,
    differencer: Differencer,
    track: Track,
    survey: Survey,
    history: Option<Vec<Record>>,
}

impl Rtk {
    /// One that keeps every epoch for [`smooth`](Self::smooth).
    pub(crate) fn smoothing() -> Self {
        Self {
            history: Some(Vec::new()),
            ..Self::default()
        }
    }

    /// Improves the code navigator's smoothed `fixes`.
    pub(crate) fn smooth(self, mut fixes: Vec<Fix>, config: &Config) -> Vec<Fix> {
        let mut records = self.history.unwrap_or_default();
        fixes
            .iter_mut()
            .for_each(|fix| fix.not_fixed = Some(NotFixed::NoBase));
        let places = smoother::align(&mut records, &fixes);
        smoother::smooth(&mut records, config);
        let mut survey = Survey::default();
        for record in records.iter().filter(|_| config.motion == Motion::Static) {
            record
                .solution
                .inspect(|solution| survey.add(solution, record.time));
        }
        for (record, place) in records.iter().zip(places) {
            if let (Some(solution), Some(place)) = (record.solution, place) {
                report(&mut fixes[place], solution, &record.differences, &survey);
            }
        }
        fixes
    }

    /// Takes an epoch of the base, whose `position_m` is `None` while it cannot be trusted.
    /// Returns whether the station seems to have changed, so that its position is in doubt.
    pub(crate) fn push_base(
        &mut self,
        epoch: &Epoch,
        position_m: Option<Vector3<f64>>,
        navigation: &Navigation,
        config: &Config,
    ) -> bool {
        if self
            .station
            .as_ref()
            .map(|station| station.antenna.position_m)
            != position_m
        {
            self.station = position_m.map(|position_m| Station::new(position_m, epoch.time));
            self.differencer.interrupt();
        }
        let left = self
            .station
            .take_if(|station| station.push(epoch, navigation, config).is_none());
        left.is_some()
    }

    /// Improves the code navigator's `fix` of the rover's `epoch`.
    pub(crate) fn upgrade(
        &mut self,
        fix: &mut Fix,
        epoch: &Epoch,
        navigation: &Navigation,
        config: &Config,
    ) {
        fix.not_fixed = Some(NotFixed::NoBase);
        let Some(station) = &self.station else {
            return;
        };
        let rover = Antenna::new(fix.position_m, epoch.time);
        let readings = readings(epoch, navigation, config);
        let differences = self
            .differencer
            .form(&readings, epoch.time, &rover, station, config);
        let pace = Pace::of(fix);
        let solution = self.track.step(&differences, pace, None, config);
        if let Some(solution) = solution {
            if config.motion == Motion::Static {
                self.survey.add(&solution, fix.time);
            }
            report(fix, solution, &differences, &self.survey);
        }
        if let Some(history) = &mut self.history {
            history.push(Record {
                time: fix.time,
                differences,
                pace,
                solution,
            });
        }
    }
}

/// Puts the `solution` into the code navigator's `fix`.
fn report(fix: &mut Fix, solution: Solution, epoch: &Differences, survey: &Survey) {
    (fix.not_fixed, fix.ambiguity_ratio) = (solution.not_fixed, solution.ratio);
    let with_carrier = epoch.satellites(|signal| signal.carrier.is_some());
    let measured = (!epoch.signals.is_empty()).then_some(solution.position);
    if let Some(position) = survey.mean_near(&solution.position).or(measured) {
        (fix.position_m, fix.position_covariance) = (position.mean_m, position.covariance);
    }
    if with_carrier >= FLOAT_SATELLITES {
        fix.correction_age_s = epoch
            .signals
            .iter()
            .map(|signal| signal.base.age_s)
            .reduce(f64::min);
        fix.quality = if solution.is_fixed() {
            Quality::Fixed
        } else {
            Quality::Float
        };
    }
}
