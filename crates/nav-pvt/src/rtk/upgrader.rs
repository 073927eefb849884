//! The second half of an epoch: from its differences to a float or fixed solution.

use std::collections::TryReserveError;

use nav_gnss::{Fix, NotFixed, Quality};

use super::difference::Differences;
use super::movement::Pace;
use super::smoother::{self, Record};
use super::solution::Solution;
use super::survey::Survey;
use super::track::Track;
use crate::memory::ensure_room;
use crate::{Config, Motion};

/// Carriers to fewer satellites do not hold a position.
const FLOAT_SATELLITES: usize = 4;
/// Free memory is checked once in this many epochs, which take under `SPARE_BYTES`.
const EPOCHS_A_CHECK: usize = 128;
const SPARE_BYTES: usize = 16 << 20;

/// The code navigator's fix, with what an [`Upgrader`] needs to improve it.
#[derive(Clone, Debug)]
pub struct Draft {
    /// The fix without RTK.
    pub fix: Fix,
    pub(crate) differences: Option<Differences>,
}

/// The costly part of RTK. Nothing else depends on it, so it can follow on another thread.
#[derive(Clone, Debug)]
pub struct Upgrader {
    config: Config,
    track: Track,
    survey: Survey,
    /// When smoothing: the epochs so far, or why they are lost.
    history: Option<Result<Vec<Record>, TryReserveError>>,
}

impl Upgrader {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            track: Track::default(),
            survey: Survey::default(),
            history: None,
        }
    }

    /// One that keeps every epoch for [`smooth`](Self::smooth).
    pub(crate) fn smoothing(self) -> Self {
        Self {
            history: Some(Ok(Vec::new())),
            ..self
        }
    }

    /// The next epoch's fix.
    pub fn finish(&mut self, draft: Draft) -> Fix {
        let mut fix = draft.fix;
        fix.not_fixed = Some(NotFixed::NoBase);
        let Some(differences) = draft.differences else {
            return fix;
        };
        let pace = Pace::of(&fix);
        let solution = self.track.step(&differences, pace, None, &self.config);
        if let Some(solution) = solution {
            if self.config.motion == Motion::Static {
                self.survey.add(&solution, fix.time);
            }
            report(&mut fix, solution, &differences, &self.survey);
        }
        let record = Record {
            time: fix.time,
            differences,
            pace,
            solution,
        };
        self.keep(record, &fix);
        fix
    }

    fn keep(&mut self, record: Record, fix: &Fix) {
        let Some(Ok(records)) = &mut self.history else {
            return;
        };
        let mut room = records.try_reserve(1);
        if records.len().is_multiple_of(EPOCHS_A_CHECK) {
            // Smoothing holds all fixes at once, in a list that grows by doubling.
            let fix_bytes = 2 * size_of_val(fix) + size_of_val(&fix.signals[..]);
            room = room.and(ensure_room(records.len() * fix_bytes + SPARE_BYTES));
        }
        match room {
            Ok(()) => records.push(record),
            Err(error) => self.history = Some(Err(error)),
        }
    }

    /// Improves the code navigator's smoothed `fixes`.
    pub(crate) fn smooth(
        self,
        fixes: impl Iterator<Item = Fix>,
    ) -> Result<Vec<Fix>, TryReserveError> {
        let mut records = self.history.transpose()?.unwrap_or_default();
        let mut fixes: Vec<Fix> = fixes.collect();
        for fix in &mut fixes {
            fix.not_fixed = Some(NotFixed::NoBase);
        }
        let places = smoother::align(&mut records, &fixes);
        smoother::smooth(&mut records, &self.config);
        let mut survey = Survey::default();
        for record in records
            .iter()
            .filter(|_| self.config.motion == Motion::Static)
        {
            record
                .solution
                .inspect(|solution| survey.add(solution, record.time));
        }
        for (record, place) in records.iter().zip(places) {
            if let (Some(solution), Some(place)) = (record.solution, place) {
                report(&mut fixes[place], solution, &record.differences, &survey);
            }
        }
        Ok(fixes)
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
