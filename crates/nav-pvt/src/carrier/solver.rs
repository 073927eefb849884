//! The second half of an epoch: from its signals to a float or fixed solution.

use std::collections::TryReserveError;

use nav_gnss::{Fix, NotFixed, Quality};

use super::model::movement::CodeFix;
use super::observe::signal::Observed;
use super::pass::{Pass, Solution};
use super::smoother::{self, Stored};
use super::survey::Survey;
use crate::memory::ensure_room;
use crate::{Config, Motion};

/// Carriers to fewer satellites do not hold a position.
const FLOAT_SATELLITES: usize = 4;
/// Free memory is checked once in this many epochs, which take under `SPARE_BYTES`.
const EPOCHS_A_CHECK: usize = 128;
const SPARE_BYTES: usize = 16 << 20;

/// The code navigator's fix, with what a [`CarrierSolver`] needs to improve it.
#[derive(Clone, Debug)]
pub(crate) struct CodeSolution {
    /// The fix without carrier phase.
    pub(crate) fix: Fix,
    pub(crate) observed: Option<Observed>,
}

/// The costly part of RTK and PPP. Nothing else depends on it, so it can follow on another thread.
#[derive(Clone, Debug)]
pub(crate) struct CarrierSolver {
    config: Config,
    pass: Pass,
    /// Empty unless the antenna is static.
    survey: Survey,
    /// When smoothing: the epochs so far, or why they are lost.
    history: Option<Result<Vec<Stored>, TryReserveError>>,
}

impl CarrierSolver {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            pass: Pass::default(),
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
    pub(crate) fn finish(&mut self, code: CodeSolution) -> Fix {
        let mut fix = code.fix;
        fix.not_fixed = self.config.use_rtk.then_some(NotFixed::NoBase);
        let Some(observed) = code.observed else {
            return fix;
        };
        let by_code = CodeFix::of(&fix);
        let solution = self.pass.step(&observed, by_code, &[], &self.config);
        if let Some(solution) = &solution {
            if self.config.motion == Motion::Static {
                self.survey.add(solution, fix.time);
            }
            report(&mut fix, solution, &observed, &self.survey, &self.config);
        }
        let record = Stored {
            time: fix.time,
            observed,
            by_code,
            solution,
        };
        self.keep(record, &fix);
        fix
    }

    fn keep(&mut self, record: Stored, fix: &Fix) {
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
            fix.not_fixed = self.config.use_rtk.then_some(NotFixed::NoBase);
        }
        let places = smoother::align(&mut records, &fixes);
        smoother::smooth(&mut records, self.pass, &self.config);
        let mut survey = Survey::default();
        for record in records
            .iter()
            .filter(|_| self.config.motion == Motion::Static)
        {
            record
                .solution
                .iter()
                .for_each(|solution| survey.add(solution, record.time));
        }
        for (record, place) in records.iter().zip(places) {
            if let (Some(solution), Some(place)) = (&record.solution, place) {
                report(
                    &mut fixes[place],
                    solution,
                    &record.observed,
                    &survey,
                    &self.config,
                );
            }
        }
        Ok(fixes)
    }
}

/// Puts the `solution` into the code navigator's `fix`.
fn report(fix: &mut Fix, solution: &Solution, epoch: &Observed, survey: &Survey, config: &Config) {
    if !config.use_rtk {
        return report_without_base(fix, solution, epoch, config);
    }
    let mean = survey.mean_near(&solution.position);
    let solution = mean.as_ref().unwrap_or(solution);
    (fix.not_fixed, fix.ambiguity_ratio) = (solution.not_fixed, solution.ratio);
    if epoch.signals.is_empty() && !solution.is_fixed() {
        return;
    }
    (fix.position_m, fix.position_covariance) =
        (solution.position.mean_m, solution.position.covariance);
    if solution.is_fixed()
        || epoch.satellites(|signal| signal.carrier.is_some()) >= FLOAT_SATELLITES
    {
        let ages_s = epoch.signals.iter().map(|signal| signal.latency.age_s);
        fix.correction_age_s = ages_s.reduce(f64::min);
        fix.quality = if solution.is_fixed() {
            Quality::Fixed
        } else {
            Quality::Float
        };
    }
}

/// The same for PPP. An antenna that never moves keeps its position where the products end.
fn report_without_base(fix: &mut Fix, solution: &Solution, epoch: &Observed, config: &Config) {
    /// Within this share of the code fix's standard deviation, the carriers have done the work.
    const SETTLED: f64 = 0.25;
    let position = solution.position;
    let is_kept = config.motion == Motion::Static
        && position.sigma_m() < SETTLED * fix.position_covariance.trace().sqrt();
    if is_kept || !epoch.signals.is_empty() {
        (fix.position_m, fix.position_covariance) = (position.mean_m, position.covariance);
    }
    if is_kept || epoch.satellites(|signal| signal.carrier.is_some()) >= FLOAT_SATELLITES {
        fix.quality = Quality::Ppp;
    }
}
