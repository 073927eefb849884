//! One run of the filter, from a first fix until it is lost.

use nav_core::Vector;
use nav_gnss::{Fix, GpsTime, Navigation, Quality};

use crate::config::Config;
use crate::filter::estimator::Estimator;
use crate::filter::history::History;
use crate::integrity::monitor::Evidence;
use crate::integrity::monitors::Monitors;
use crate::integrity::range_check::RangeCheck;
use crate::model::measurement::{Measurements, sound_satellites};
use crate::model::state::{Block, FEWEST_SATELLITES, HALF};
use crate::observe::observer::Observer;
use crate::observe::remedies::Remedy;
use crate::outcome::{NoFix, Notice, Notices};
use crate::report;

/// What outlasts a track.
#[derive(Clone, Debug)]
pub(crate) struct Receiver {
    pub(crate) config: Config,
    pub(crate) navigation: Navigation,
    pub(crate) observer: Observer,
    pub(crate) monitors: Monitors,
    pub(crate) notices: Notices,
    pub(crate) history: Option<History>,
}

impl Receiver {
    /// Puts in force a remedy that has ended a track.
    pub(crate) fn apply(&mut self, remedy: Remedy) {
        self.observer.apply(remedy, &mut self.notices);
        self.monitors.forget_symptoms(remedy);
    }
}

/// Why a track has ended.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ending {
    /// It has relied on faulty measurements.
    Needs(Remedy),
    Lost(NoFix),
}

impl From<nav_core::Error> for Ending {
    fn from(_: nav_core::Error) -> Self {
        Self::Lost(NoFix::Inconsistent)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Track {
    /// The tag of the last epoch, and of the last with enough satellites.
    pub(crate) time: GpsTime,
    pub(crate) last_fixed: GpsTime,
    pub(crate) estimator: Estimator,
    range_check: RangeCheck,
}

impl Track {
    /// Starts from a rough position, clock and inter-system biases.
    pub(crate) fn new(
        rough: &Vector<HALF>,
        time: GpsTime,
        config: &Config,
    ) -> Result<Self, Ending> {
        Ok(Self {
            time,
            last_fixed: time,
            estimator: Estimator::new(rough, config)?,
            range_check: RangeCheck::new(Block::Position.of(rough), config)?,
        })
    }

    /// The fix from the signals that the observer has selected of the epoch tagged `time`.
    pub(crate) fn advance(
        &mut self,
        time: GpsTime,
        receiver: &mut Receiver,
    ) -> Result<Fix, Ending> {
        let Receiver {
            config,
            navigation,
            observer,
            monitors,
            notices,
            history,
        } = receiver;
        let estimator = &mut self.estimator;

        observer.observe(estimator.conditions(time), navigation, config, notices);
        let (observed, remedies) = (observer.observed(), observer.remedies());
        let measurements = &observed.measurements;
        estimator.predict(measurements, config)?;
        estimator.update(measurements, config)?;
        let (estimate, fits) = (estimator.estimate(), estimator.fits());
        let evidence = Evidence {
            observed,
            estimate,
            fits,
            remedies,
            navigation,
            config,
        };
        let findings = monitors
            .check(&evidence)
            .map_err(|remedy| remedy.map_or(Ending::Lost(NoFix::Inconsistent), Ending::Needs))?;
        let separation = self.range_check.update(&evidence)?;
        let added = separation.widening + findings.widening;
        estimator.doubt = separation.density;
        if separation.is_astray {
            notices.add(Notice::Recovered);
        }
        let quality = self.quality(measurements, config)?;
        let fix = report::fix(observed, &self.estimator, quality, &added);

        if let Some(history) = history {
            history.push(measurements, &self.estimator, added, &fix);
        }
        observer.conclude(
            Block::Position.of(&self.estimator.estimate().mean),
            self.estimator.fits(),
        );
        if let Some(remedy) = findings.remedy {
            observer.apply(remedy, notices);
        }
        self.time = time;
        if quality != Quality::Coasting {
            self.last_fixed = time;
        }
        Ok(fix)
    }

    fn quality(&self, measurements: &Measurements, config: &Config) -> Result<Quality, Ending> {
        let Measurements {
            conditions,
            correction_age_s,
            rows,
            ..
        } = measurements;
        let may_coast =
            !conditions.first && conditions.time - self.last_fixed <= config.coasting_limit_s;
        match sound_satellites(&rows.ranges, self.estimator.fits().ranges).count() {
            FEWEST_SATELLITES.. if correction_age_s.is_some() => Ok(Quality::Differential),
            FEWEST_SATELLITES.. => Ok(Quality::Single),
            _ if may_coast => Ok(Quality::Coasting),
            _ => Err(Ending::Lost(NoFix::TooFewSatellites)),
        }
    }
}
