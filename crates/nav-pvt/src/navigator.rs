//! The navigator: one epoch in, one fix out.

use std::borrow::Cow;
use std::collections::TryReserveError;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Epoch, Exclusion, Fix, GpsTime, Navigation};

use crate::carrier::{CarrierSolver, CodeSolution, Pairing, Undifferenced};
use crate::config::{Config, ConfigError};
use crate::filter::history::History;
use crate::integrity::base_watch::{Admission, BaseWatch};
use crate::integrity::monitors::Monitors;
use crate::integrity::start::Start;
use crate::model::state::FEWEST_SATELLITES;
use crate::observe::base::Base;
use crate::observe::observer::Observer;
use crate::outcome::{NoFix, Notice, Notices};
use crate::track::{Ending, Receiver, Track};

/// Epochs closer than this are one and the same, s.
const SHORTEST_STEP_S: f64 = 2e-3;
/// After a longer gap, or a longer step back in time, the filter starts afresh, s.
const LONGEST_STEP_S: f64 = 600.0;

/// An epoch is tried again after each remedy. No receiver has more faults than this allows for.
const MOST_ATTEMPTS: usize = 8;

/// Turns a receiver's epochs into fixes, one at a time.
///
/// A fix depends on no later epoch, and memory does not grow with their number unless the navigator
/// is [`smoothing`](Self::smoothing).
#[derive(Clone, Debug)]
pub struct Navigator {
    pub(crate) receiver: Receiver,
    base: BaseWatch,
    pub(crate) track: Option<Track>,
    /// What makes the carrier-phase filter's signals: with a base, and without.
    pairing: Option<Pairing>,
    undifferenced: Option<Undifferenced>,
    pub(crate) carrier: Option<CarrierSolver>,
}

impl Navigator {
    /// A navigator that knows nothing yet. Fails if a setting is out of range.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.validate()?;
        let pairing = config.use_rtk.then(Pairing::default);
        let undifferenced = (config.use_ppp && !config.use_rtk).then(Undifferenced::default);
        let carrier = (config.use_rtk || config.use_ppp).then(|| CarrierSolver::new(&config));
        let receiver = Receiver {
            observer: Observer::new(),
            config,
            navigation: Navigation::new(),
            monitors: Monitors::default(),
            notices: Notices::default(),
            history: None,
        };
        Ok(Self {
            receiver,
            base: BaseWatch::default(),
            track: None,
            pairing,
            undifferenced,
            carrier,
        })
    }

    /// A navigator that also keeps every epoch for [`smooth`](Self::smooth).
    pub fn smoothing(config: Config) -> Result<Self, ConfigError> {
        let mut navigator = Self::new(config)?;
        navigator.receiver.history = Some(History::new());
        navigator.carrier = navigator.carrier.map(CarrierSolver::smoothing);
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

    /// Sets the ECEF position of the base station's antenna, m. Each epoch of the base is checked
    /// against it, and for movement and wrong time tags. A [`Notice`] tells of what is found.
    pub fn set_base_position(&mut self, position_m: Vector3<f64>) {
        if self.base.position_m != Some(position_m) {
            let antenna = std::mem::take(&mut self.base.antenna);
            self.replace_base();
            (self.base.position_m, self.base.antenna) = (Some(position_m), antenna);
        }
    }

    /// Names the base station's antenna: its type and radome, as the IGS spells them.
    pub fn set_base_antenna(&mut self, name: &str) {
        let old = std::mem::replace(&mut self.base.antenna, name.trim().to_owned());
        // A live base may name its antenna late, when its epochs have been modelled without it.
        if self.navigation().receiver_antenna(&old) != self.navigation().receiver_antenna(name) {
            self.forget_base_epochs();
        }
    }

    /// Forgets the base station with its position and antenna, as another one takes over. That one
    /// is not used until its position is set.
    pub fn replace_base(&mut self) {
        self.base = BaseWatch::default();
        self.forget_base_epochs();
    }

    fn forget_base_epochs(&mut self) {
        self.receiver.observer.base = Base::default();
        self.pairing.iter_mut().for_each(Pairing::forget_base);
    }

    /// What is added to the base's tags, s.
    #[doc(hidden)]
    pub fn base_tag_shift_s(&self) -> f64 {
        self.base.tag_shift_s
    }

    /// Takes an epoch of the base station, which may have another rate or gaps. Push those up to a
    /// rover epoch's time before that epoch. With [`Config::use_rtk`], push one more if you have it
    /// and none is at that time: the base is then interpolated.
    pub fn push_base(&mut self, epoch: &Epoch) {
        let Receiver {
            config,
            navigation,
            observer,
            notices,
            ..
        } = &mut self.receiver;
        match self.base.admit(epoch, navigation, config, notices) {
            Admission::Admitted(base) => {
                observer.base.push(&base, navigation, config);
                if let Some(pairing) = &mut self.pairing {
                    pairing.push_base(&base, navigation, config);
                }
            }
            Admission::Refused => {}
            Admission::Withdrawn => self.forget_base_epochs(),
        }
    }

    /// Takes the receiver's next epoch. One without observations gives a coasting fix.
    pub fn push(&mut self, epoch: &Epoch) -> Result<Fix, NoFix> {
        let by_code = self.solve_code(epoch)?;
        Ok(self.solve_carrier(by_code))
    }

    /// The second half of [`push`](Self::push).
    pub(crate) fn solve_carrier(&mut self, by_code: CodeSolution) -> Fix {
        match &mut self.carrier {
            Some(carrier) => carrier.finish(by_code),
            None => by_code.fix,
        }
    }

    /// The first half of [`push`](Self::push).
    pub(crate) fn solve_code(&mut self, epoch: &Epoch) -> Result<CodeSolution, NoFix> {
        self.check_order(self.corrected(epoch).time)?;
        self.receiver.observer.held.push(epoch);
        for _ in 0..MOST_ATTEMPTS {
            let (was_tracking, time) = (self.track.is_some(), self.corrected(epoch).time);
            let ending = match self.attempt(&self.corrected(epoch)) {
                Ok(fix) => return Ok(self.paired(fix, epoch)),
                Err(ending) => ending,
            };
            self.track = None;
            match ending {
                Ending::Needs(remedy) => self.receiver.apply(remedy),
                Ending::Lost(_) if was_tracking => {}
                // A bad base must not cost the position that the rover has alone.
                Ending::Lost(_) if self.receiver.observer.base.drop_if_used_at(time) => {}
                Ending::Lost(reason) => return Err(reason),
            }
        }
        Err(NoFix::Inconsistent)
    }

    /// What the user should know so far: one notice of each kind, oldest first.
    pub fn notices(&self) -> &[Notice] {
        &self.receiver.notices.0
    }

    /// Every fix again, now given all epochs. Empty unless the navigator was made by
    /// [`smoothing`](Self::smoothing), or if the epochs could not be kept.
    /// [`smoothed`](Self::smoothed) tells of that, and needs half the memory.
    pub fn smooth(self) -> Vec<Fix> {
        self.smoothed().into_iter().flatten().collect()
    }

    /// The fixes of [`smooth`](Self::smooth) one by one, in time and memory linear in their number.
    /// Fails if there was not enough memory to keep the epochs.
    pub fn smoothed(self) -> Result<impl Iterator<Item = Fix>, TryReserveError> {
        let Receiver {
            config, history, ..
        } = self.receiver;
        let mut by_code = history.unwrap_or_else(History::new).smooth(config)?;
        let by_carrier = self
            .carrier
            .map(|carrier| carrier.smooth(&mut by_code))
            .transpose()?;
        Ok(by_carrier.into_iter().flatten().chain(by_code))
    }

    /// The `fix` of `epoch`, with its differences to the base or to the precise products.
    fn paired(&mut self, fix: Fix, epoch: &Epoch) -> CodeSolution {
        let (epoch, receiver) = (self.corrected(epoch), &self.receiver);
        let observed = self.pairing.as_mut().and_then(|pairing| {
            pairing.push(
                &epoch,
                fix.position_m,
                &receiver.navigation,
                &receiver.config,
            )
        });
        let alone = self
            .undifferenced
            .as_mut()
            .map(|signals| signals.push(&epoch, &fix, &receiver.navigation, &receiver.config));
        CodeSolution {
            fix,
            observed: observed.or(alone),
        }
    }

    /// `epoch`, with its tag in GPS time as far as is known.
    fn corrected<'a>(&self, epoch: &'a Epoch) -> Cow<'a, Epoch> {
        let (mut epoch, shift_s) = (
            Cow::Borrowed(epoch),
            self.receiver.observer.remedies().tag_shift_s,
        );
        if shift_s != 0.0 {
            epoch.to_mut().time = epoch.time.plus(shift_s);
        }
        epoch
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

    /// Goes on with the track, or begins one.
    fn attempt(&mut self, epoch: &Epoch) -> Result<Fix, Ending> {
        let Receiver {
            config,
            navigation,
            observer,
            monitors,
            ..
        } = &mut self.receiver;
        observer.select(epoch, navigation, config);
        let selection = &observer.observed().selection;
        let mut too_faint = false;
        if monitors
            .faint
            .suspects(&selection.transmissions, epoch.time, navigation, config)
        {
            too_faint = selection.satellites_with(&[]) >= FEWEST_SATELLITES;
            observer.leave_out(Exclusion::Weak, |_| true);
        }
        let track = match &mut self.track {
            Some(track) => track,
            None if too_faint => return Err(Ending::Lost(NoFix::TooFaint)),
            None => {
                let track = self.start(epoch.time)?;
                self.track.insert(track)
            }
        };
        track.advance(epoch.time, &mut self.receiver)
    }

    /// A track from the selected signals.
    fn start(&mut self, time: GpsTime) -> Result<Track, Ending> {
        let Receiver {
            config,
            navigation,
            observer,
            ..
        } = &mut self.receiver;
        match Start::find(
            &observer.observed().selection.transmissions,
            time,
            navigation,
            config,
        ) {
            Ok(Start::At { rough, faulty }) => {
                // With nothing known beforehand, the first update could not tell them from the rest.
                observer.leave_out(Exclusion::Outlier, |satellite| faulty.contains(&satellite));
                Track::new(&rough, time, config)
            }
            Ok(Start::After(remedy)) => Err(Ending::Needs(remedy)),
            Err(NoFix::TooFewSatellites) if self.lacks_ephemerides() => {
                Err(Ending::Lost(NoFix::NoEphemeris))
            }
            Err(reason) => Err(Ending::Lost(reason)),
        }
    }

    /// Whether the epoch would have had enough satellites if all had an ephemeris.
    fn lacks_ephemerides(&self) -> bool {
        let selection = &self.receiver.observer.observed().selection;
        let wanted = selection.satellites_with(&[Exclusion::NoEphemeris]);
        wanted >= FEWEST_SATELLITES && wanted > selection.satellites_with(&[])
    }
}
