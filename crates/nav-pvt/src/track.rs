//! One run of the filter, from a first fix until it is lost.

use nav_core::Vector;
use nav_gnss::{Fix, GpsTime, Navigation, Quality};

use crate::config::Config;
use crate::filter::estimator::Estimator;
use crate::filter::smoother::{History, Record};
use crate::integrity::lasting_error::LastingError;
use crate::integrity::monitor::{Evidence, Monitor, Verdict};
use crate::integrity::monitors::Monitors;
use crate::model::measurement::{Measurements, sound_satellites};
use crate::model::state::{Block, FEWEST_SATELLITES, HALF};
use crate::observe::observer::Observer;
use crate::outcome::{NoFix, Notices};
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

/// Why a track has ended.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ending {
    /// It has relied on measurements that are now left out.
    Excluded,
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
    estimator: Estimator,
    lasting_error: LastingError,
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
            lasting_error: LastingError::default(),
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
        let (estimator, exclusions) = (&mut self.estimator, observer.exclusions);

        let observed = observer.observe(estimator.conditions(time), navigation, config, notices);
        let measurements = &observed.measurements;
        estimator.predict(measurements, config)?;
        estimator.update(measurements, config)?;
        let (estimate, fits) = (estimator.estimate(), estimator.fits());
        let evidence = Evidence {
            observed,
            estimate,
            fits,
            exclusions: &exclusions,
            navigation,
            config,
        };
        let verdict = monitors.check(&evidence, notices);
        match verdict {
            Verdict::Restart => return Err(Ending::Lost(NoFix::Inconsistent)),
            Verdict::Exclude(revised) if revised.exceed(&exclusions) => {
                observer.exclusions = revised;
                return Err(Ending::Excluded);
            }
            _ => {}
        }
        let lasting_error = self.lasting_error.update(measurements, fits.ranges, config);
        let quality = self.quality(measurements, config)?;
        let fix = report::fix(observed, &self.estimator, quality, &lasting_error);

        if let Some(history) = history {
            history.push(
                Record::new(measurements, &self.estimator, lasting_error, &fix),
                self.estimator.start(),
            );
        }
        observer.conclude(
            Block::Position.of(&self.estimator.estimate().mean),
            self.estimator.fits(),
            config,
        );
        match verdict {
            Verdict::Exclude(revised) => observer.exclusions = revised,
            Verdict::Widen(offset_m) => self.estimator.widen(offset_m),
            Verdict::Keep | Verdict::Restart => {}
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
