//! The navigator: one epoch in, one fix out.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Epoch, Exclusion, Fix, GpsTime, Navigation};

use crate::config::{Config, ConfigError};
use crate::filter::smoother::History;
use crate::integrity::base_position::BasePosition;
use crate::integrity::faint::may_be_false_locks;
use crate::integrity::monitors::Monitors;
use crate::integrity::snapshot::Snapshot;
use crate::model::state::FEWEST_SATELLITES;
use crate::observe::base::Base;
use crate::observe::observer::Observer;
use crate::outcome::{NoFix, Notice, Notices};
use crate::track::{Ending, Receiver, Track};

/// Epochs closer than this are one and the same, s.
const SHORTEST_STEP_S: f64 = 2e-3;
/// After a longer gap, or a longer step back in time, the filter starts afresh, s.
const LONGEST_STEP_S: f64 = 600.0;

/// Turns a receiver's epochs into fixes, one at a time.
///
/// A fix depends on no later epoch, and memory does not grow with their number unless the navigator
/// is [`smoothing`](Self::smoothing).
#[derive(Clone, Debug)]
pub struct Navigator {
    receiver: Receiver,
    base_position: BasePosition,
    track: Option<Track>,
}

impl Navigator {
    /// A navigator that knows nothing yet. Fails if a setting is out of range.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.validate()?;
        let receiver = Receiver {
            config,
            navigation: Navigation::new(),
            observer: Observer::new(),
            monitors: Monitors::default(),
            notices: Notices::default(),
            history: None,
        };
        Ok(Self {
            receiver,
            base_position: BasePosition::default(),
            track: None,
        })
    }

    /// A navigator that also keeps every epoch for [`smooth`](Self::smooth).
    pub fn smoothing(config: Config) -> Result<Self, ConfigError> {
        let mut navigator = Self::new(config)?;
        navigator.receiver.history = Some(History::default());
        Ok(navigator)
    }

    /// The ephemerides and ionosphere coefficients in use.
    pub fn navigation(&self) -> &Navigation {
        &self.receiver.navigation
    }

    /// The same, to add to at any time. On an endless stream, call
    /// [`drop_expired`](Navigation::drop_expired) now and then.
    pub fn navigation_mut(&mut self) -> &mut Navigation {
        &mut self.receiver.navigation
    }

    /// Sets the ECEF position of the base station's antenna, m. It is checked against the base's
    /// own fix, with a [`Notice`] if they differ.
    pub fn set_base_position(&mut self, position_m: Vector3<f64>) {
        if self.base_position.set(position_m) {
            self.receiver.observer.base = Base::default();
        }
    }

    /// Takes an epoch of the base station, which may have another rate or gaps. Push those up to a
    /// rover epoch's time before that epoch.
    pub fn push_base(&mut self, epoch: &Epoch) {
        let Receiver {
            config,
            navigation,
            observer,
            notices,
            ..
        } = &mut self.receiver;
        observer.base.push(epoch, navigation, config, |sightings| {
            self.base_position
                .verify(sightings, epoch.time, navigation, notices)
        });
    }

    /// Takes the receiver's next epoch. One without observations gives a coasting fix.
    pub fn push(&mut self, epoch: &Epoch) -> Result<Fix, NoFix> {
        self.check_order(epoch.time)?;
        let Receiver {
            config,
            navigation,
            observer,
            ..
        } = &mut self.receiver;
        observer.select(epoch, navigation, config);
        let mut too_faint = false;
        if may_be_false_locks(
            &observer.selection().sightings,
            epoch.time,
            navigation,
            config,
        ) {
            too_faint = observer.selection().satellites_with(&[]) >= FEWEST_SATELLITES;
            observer.leave_out(Exclusion::Weak, |_| true);
        }
        if let Some(track) = &mut self.track
            && let Ok(fix) = track.advance(epoch.time, &mut self.receiver)
        {
            return Ok(fix);
        }
        self.track = None;
        self.start(epoch.time).map_err(|reason| match reason {
            _ if too_faint => NoFix::TooFaint,
            NoFix::TooFewSatellites if self.lacks_ephemerides() => NoFix::NoEphemeris,
            _ => reason,
        })
    }

    /// What the user should know so far: one notice of each kind, oldest first.
    pub fn notices(&self) -> &[Notice] {
        &self.receiver.notices.0
    }

    /// Every fix again, now given all epochs, in time and memory linear in their number. Empty
    /// unless the navigator was made by [`smoothing`](Self::smoothing).
    pub fn smooth(self) -> Vec<Fix> {
        let Receiver {
            config, history, ..
        } = self.receiver;
        history.unwrap_or_default().smooth(&config).collect()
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

    /// Begins a track with the selected signals.
    fn start(&mut self, time: GpsTime) -> Result<Fix, NoFix> {
        let Receiver {
            navigation,
            observer,
            ..
        } = &mut self.receiver;
        let (snapshot, faulty) =
            Snapshot::solve_strictly(&observer.selection().sightings, time, navigation)?;
        // With nothing known beforehand, the first update could not tell them from the rest.
        observer.leave_out(Exclusion::Outlier, |satellite| faulty.contains(&satellite));
        loop {
            let begun = Track::new(&snapshot.mean, time, &self.receiver.config)
                .and_then(|mut track| Ok((track.advance(time, &mut self.receiver)?, track)));
            match begun {
                Ok((fix, track)) => {
                    self.track = Some(track);
                    return Ok(fix);
                }
                Err(Ending::Lost(reason)) => return Err(reason),
                // Each repeat goes without more of the measurements.
                Err(Ending::Excluded) => {}
            }
        }
    }

    /// Whether the epoch would have had enough satellites if all had an ephemeris.
    fn lacks_ephemerides(&self) -> bool {
        let selection = self.receiver.observer.selection();
        let wanted = selection.satellites_with(&[Exclusion::NoEphemeris]);
        wanted >= FEWEST_SATELLITES && wanted > selection.satellites_with(&[])
    }
}
