//! The navigator: one epoch in, one fix out.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Epoch, Exclusion, Fix, GpsTime, Navigation};

use crate::filter::smoother::Segment;
use crate::integrity::snapshot::{FEWEST_SATELLITES, Snapshot};
use crate::observe::base::Base;
use crate::observe::preparation::{Context, Preparation};
use crate::observe::selection::Sighting;
use crate::outcome::Notices;
use crate::track::Track;
use crate::{Config, ConfigError, NoFix, Notice};

/// Epochs closer than this are one and the same, s.
const SHORTEST_STEP_S: f64 = 2e-3;
/// After a longer gap, or a longer step back in time, the filter starts afresh, s.
const LONGEST_STEP_S: f64 = 600.0;

/// This many faint signals do not agree by chance.
const CONVINCING_SATELLITES: usize = 8;

/// Turns a receiver's epochs into fixes, one at a time.
///
/// A fix depends on no later epoch, and memory does not grow with their number unless the navigator
/// is [`smoothing`](Self::smoothing).
#[derive(Clone, Debug)]
pub struct Navigator {
    context: Context,
    preparation: Preparation,
    track: Option<Track>,
    history: Option<Vec<Segment>>,
}

impl Navigator {
    /// A navigator that knows nothing yet. Fails if a setting is out of range.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.validate()?;
        let context = Context {
            config,
            navigation: Navigation::new(),
            base: Base::default(),
            notices: Notices::default(),
        };
        Ok(Self {
            context,
            preparation: Preparation::new(),
            track: None,
            history: None,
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
        &self.context.navigation
    }

    /// The same, to add to at any time. On an endless stream, call
    /// [`drop_expired`](Navigation::drop_expired) now and then.
    pub fn navigation_mut(&mut self) -> &mut Navigation {
        &mut self.context.navigation
    }

    /// Sets the ECEF position of the base station's antenna, m. It is checked against the base's
    /// own fix, with a [`Notice`] if they differ.
    pub fn set_base_position(&mut self, position_m: Vector3<f64>) {
        self.context.base.set_position(position_m);
    }

    /// Takes an epoch of the base station, which may have another rate or gaps. Push those up to a
    /// rover epoch's time before that epoch.
    pub fn push_base(&mut self, epoch: &Epoch) {
        let Context {
            config,
            navigation,
            base,
            notices,
        } = &mut self.context;
        base.push(epoch, navigation, config, notices);
    }

    /// Takes the receiver's next epoch. One without observations gives a coasting fix.
    pub fn push(&mut self, epoch: &Epoch) -> Result<Fix, NoFix> {
        self.check_order(epoch.time)?;
        let Context {
            config,
            navigation,
            base,
            ..
        } = &self.context;
        let mut fix = Fix::new(epoch.time, Vector3::zeros());
        fix.signals = self
            .preparation
            .selection
            .choose(epoch, navigation, config, |satellite| {
                base.ephemeris(satellite, epoch.time, config)
            });
        let faint = self.drop_if_faint(&mut fix);
        if let Some(track) = &mut self.track {
            let records = self
                .history
                .as_mut()
                .and_then(|history| history.last_mut())
                .map(|segment| &mut segment.records);
            if track
                .advance(&mut fix, &mut self.preparation, &mut self.context, records)
                .is_ok()
            {
                return Ok(fix);
            }
            self.track = None;
        }
        match self.start(&mut fix) {
            Ok(()) => Ok(fix),
            Err(_) if faint => Err(NoFix::TooFaint),
            Err(NoFix::TooFewSatellites) if lacks_ephemerides(&fix) => Err(NoFix::NoEphemeris),
            Err(reason) => Err(reason),
        }
    }

    /// What the user should know so far: one notice of each kind, oldest first.
    pub fn notices(&self) -> &[Notice] {
        &self.context.notices.0
    }

    /// Every fix again, now given all epochs, in time and memory linear in their number. Empty
    /// unless the navigator was made by [`smoothing`](Self::smoothing).
    pub fn smooth(self) -> Vec<Fix> {
        self.history
            .into_iter()
            .flatten()
            .flat_map(|segment| segment.smooth(&self.context.config))
            .collect()
    }

    fn check_order(&mut self, time: GpsTime) -> Result<(), NoFix> {
        let Some(track) = &self.track else {
            return Ok(());
        };
        let dt_s = time - track.time;
        // Satellites have not confirmed the tag of a coasting epoch, so it may be the wrong one.
        let was_ahead = dt_s < -SHORTEST_STEP_S && track.last_fixed < time;
        if dt_s.abs() > LONGEST_STEP_S || was_ahead {
            self.track = None;
        } else if dt_s < SHORTEST_STEP_S {
            return Err(NoFix::NotLater);
        }
        Ok(())
    }

    /// A receiver that has lost its signals may go on tracking noise, with ranges that drift off by
    /// kilometres, and any four of those fit a position. Returns whether enough for a fix were dropped.
    fn drop_if_faint(&mut self, fix: &mut Fix) -> bool {
        let Context {
            config, navigation, ..
        } = &self.context;
        let sightings = &mut self.preparation.selection.sightings;
        let is_clear = |sighting: &Sighting| config.is_clear(sighting.observation.cn0_dbhz);
        let satellites = sightings.chunk_by(|a, b| a.satellite() == b.satellite());
        let clear = satellites
            .clone()
            .filter(|bands| bands.iter().any(is_clear))
            .take(2)
            .count();
        if clear == satellites.clone().take(2).count() {
            return false;
        }
        let count = satellites.count();
        if count >= CONVINCING_SATELLITES
            && Snapshot::solve(sightings, fix.time, navigation)
                .is_ok_and(|own| own.satellites >= CONVINCING_SATELLITES)
        {
            return false;
        }
        sightings
            .drain(..)
            .for_each(|sighting| fix.signals[sighting.report].exclusion = Some(Exclusion::Weak));
        count >= FEWEST_SATELLITES
    }

    /// Begins a track with the selected signals.
    fn start(&mut self, fix: &mut Fix) -> Result<(), NoFix> {
        let sightings = &mut self.preparation.selection.sightings;
        let (snapshot, faulty) =
            Snapshot::solve_strictly(sightings, fix.time, &self.context.navigation)?;
        // With nothing known beforehand, the first update could not tell them from the rest.
        for sighting in sightings.extract_if(.., |sighting| faulty.contains(&sighting.satellite()))
        {
            fix.signals[sighting.report].exclusion = Some(Exclusion::Outlier);
        }
        let fresh = Track::new(&snapshot, fix.time, &self.context.config)
            .map_err(|_| NoFix::Inconsistent)?;
        let (track, records) = loop {
            let (mut track, mut records) = (fresh.clone(), Vec::new());
            let mut attempt = fix.clone();
            let outcome = track.advance(
                &mut attempt,
                &mut self.preparation,
                &mut self.context,
                self.history.is_some().then_some(&mut records),
            );
            // Each repeat goes without one more constellation's Doppler.
            if !self.preparation.measurements.take_newly_bad() {
                *fix = attempt;
                outcome?;
                break (track, records);
            }
        };
        if let Some(history) = &mut self.history {
            history.push(Segment {
                start: track.start,
                records,
            });
        }
        self.track = Some(track);
        Ok(())
    }
}

/// Whether the epoch would have had enough satellites if all had an ephemeris.
fn lacks_ephemerides(fix: &Fix) -> bool {
    let lacking = Some(Exclusion::NoEphemeris);
    let wanted = fix
        .signals
        .iter()
        .filter(|report| report.exclusion == lacking || report.exclusion.is_none());
    let mut satellites: Vec<_> = wanted.map(|report| report.satellite).collect();
    satellites.sort_unstable();
    satellites.dedup();
    satellites.len() >= FEWEST_SATELLITES
        && fix.signals.iter().any(|report| report.exclusion == lacking)
}
