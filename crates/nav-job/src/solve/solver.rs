//! The navigator with its supplies: navigation data and a base station.

use std::sync::Arc;

use nav_gnss::{Ephemeris, Epoch, Fix, GpsTime, ImpossibleEphemeris, Quality};
use nav_io::Record;
use nav_pvt::{Navigator, NoFix, Notice};

use super::base::{Base, StatedPosition, stated_position};
use super::follower::Follower;
use super::moves::Moves;
use super::rtk::Carriers;
use super::usage::Usage;
use super::{joined, marker};
use crate::error::{Error, ErrorKind, Result};
use crate::live::{Address, Tether};
use crate::plan::Plan;

/// Ephemerides are kept this much longer than needed, in case an epoch's time runs ahead.
const EXPIRY_MARGIN_S: f64 = 3600.0;
const AWAITED_POSITION_WARNING: &str = "the base has not sent its position yet, and is not used \
    until it does. With --base-position there is no such wait";
const LATE_POSITION_WARNING: &str = "the base was not used until it had sent its position";
const HEADER_POSITION_WARNING: &str = "the base position is the one in its header, and any error \
    in it moves the whole track: give --base-position if you know better";

pub(super) struct Solver<'a> {
    plan: &'a Plan<'a>,
    pub(super) navigator: Navigator,
    /// Only for files, where no fix is awaited.
    follower: Option<Follower>,
    /// Started at the rover's first epoch.
    base: Option<Base>,
    pub(super) base_tether: Arc<Tether>,
    /// Unless the user gave one.
    base_position: Option<StatedPosition>,
    last_fix_time: Option<GpsTime>,
    /// The first one, and how many there were.
    impossible_ephemerides: Option<(ImpossibleEphemeris, u64)>,
    pub(super) usage: Usage,
    marker_warning: Option<String>,
    has_started: bool,
    moves: Moves,
    pub(super) carriers: Carriers,
}

impl<'a> Solver<'a> {
    pub(super) fn new(plan: &'a Plan<'a>) -> Result<Self> {
        let config = plan.job.options.config.clone();
        let navigator = if plan.job.options.smooth {
            Navigator::smoothing(config)
        } else {
            Navigator::new(config)
        };
        let mut navigator = navigator.map_err(Error::invalid)?;
        let is_live = plan.rover.is_live() || plan.base.is_live();
        let upgrader = navigator.upgrader_mut().take_if(|_| !is_live);
        let mut solver = Self {
            plan,
            navigator,
            follower: upgrader.map(Follower::start),
            base: None,
            base_tether: Arc::default(),
            base_position: None,
            last_fix_time: None,
            impossible_ephemerides: None,
            usage: Usage::new(plan.rover.is_live()),
            marker_warning: marker::warning(plan),
            has_started: false,
            moves: Moves::default(),
            carriers: Carriers::default(),
        };
        if let Some(position_m) = plan.job.base_position_m {
            solver.navigator.set_base_position(position_m);
        } else if let Some(stated) = stated_position(plan) {
            solver.take_base_position(stated);
        }
        Ok(solver)
    }

    fn take_base_position(&mut self, stated: StatedPosition) {
        let (StatedPosition::Broadcast(position_m) | StatedPosition::Header(position_m)) = stated;
        self.navigator.set_base_position(position_m);
        self.base_position = Some(stated);
    }

    /// The next fix if it is ready, or why this `epoch` has none, unless reading the base fails.
    pub(super) fn solve(&mut self, mut epoch: Epoch) -> Result<Result<Option<Fix>, NoFix>> {
        let has_caster = (self.plan.base.address.as_ref()).is_some_and(Address::is_caster);
        if has_caster && self.last_fix_time.is_none() {
            // A virtual station can serve even the first epoch if it is told where that is.
            let trial = self.navigator.clone().push(&epoch);
            trial.iter().for_each(|fix| self.base_tether.set_rover(fix));
        }
        if !self.plan.base.is_empty() {
            self.advance_base(&epoch)?;
            self.carriers.rover |= Carriers::are_in(&epoch);
        }
        let is_first = !std::mem::replace(&mut self.has_started, true);
        if is_first && self.navigator.navigation().is_empty() {
            joined::navigation_records(self.plan).try_for_each(|record| self.learn(record))?;
        }
        self.navigator.navigation().name_glonass_slots(&mut epoch);
        let outcome = self.navigator.draft(&epoch);
        let (navigation, config) = (self.navigator.navigation(), &self.plan.job.options.config);
        let fix = outcome.as_ref().ok().map(|draft| &draft.fix);
        self.usage.add(&epoch, fix, navigation, config);
        if let Some(fix) = fix {
            self.last_fix_time = Some(fix.time);
            if has_caster && fix.quality != Quality::Coasting {
                self.base_tether.set_rover(fix);
            }
        }
        Ok(outcome.map(|draft| match &mut self.follower {
            Some(follower) => follower.exchange(draft),
            None => Some(self.navigator.finish(draft)),
        }))
    }

    /// The fixes that [`solve`](Self::solve) has not given yet.
    pub(super) fn catch_up(&mut self) -> Vec<Fix> {
        let Some((upgrader, fixes)) = self.follower.take().map(Follower::finish) else {
            return Vec::new();
        };
        *self.navigator.upgrader_mut() = Some(upgrader);
        fixes
    }

    /// Takes navigation data, whether it comes from the rover or the base.
    pub(super) fn learn(&mut self, record: Record) -> Result {
        let navigation = self.navigator.navigation_mut();
        match record {
            Record::Ephemeris(ephemeris) => return self.learn_ephemeris(ephemeris),
            Record::DatedIonosphere(coefficients) => navigation.insert_klobuchar(coefficients),
            Record::SignalDelay(delay) => navigation.insert_signal_delay(delay),
            Record::Product(product) => navigation.insert_product(product),
            _ => {}
        }
        Ok(())
    }

    fn learn_ephemeris(&mut self, ephemeris: Ephemeris) -> Result {
        let navigation = self.navigator.navigation_mut();
        match (navigation.insert(ephemeris), self.last_fix_time) {
            (Ok(true), Some(now)) => navigation.drop_expired(now.plus(-EXPIRY_MARGIN_S)),
            (Ok(_), _) => {}
            (Err(error), _) if self.plan.job.options.strict => {
                return Err(Error::new(ErrorKind::Input, error));
            }
            (Err(error), _) => self.impossible_ephemerides.get_or_insert((error, 0)).1 += 1,
        }
        Ok(())
    }

    fn advance_base(&mut self, rover: &Epoch) -> Result {
        let plan = self.plan;
        let mut base = self.base.take().unwrap_or_else(|| {
            Base::start(
                plan,
                rover,
                self.navigator.navigation(),
                Arc::clone(&self.base_tether),
            )
        });
        while let Some(record) = base.next_until(rover.time)? {
            match record {
                Record::Epoch(mut epoch) => {
                    self.navigator.navigation().name_glonass_slots(&mut epoch);
                    self.navigator.push_base(&epoch);
                    self.carriers.base |= Carriers::are_in(&epoch);
                }
                Record::BasePosition(broadcast_m) => {
                    let position_m = self.moves.follow(broadcast_m, plan.job.base_position_m);
                    self.navigator.set_base_position(position_m);
                    if plan.job.base_position_m.is_none() {
                        self.base_position = Some(StatedPosition::Broadcast(position_m));
                    }
                }
                record => self.learn(record)?,
            }
        }
        self.base = Some(base);
        Ok(())
    }

    /// What the user should know so far.
    pub(super) fn warnings(&self) -> Vec<String> {
        let read = self.base.iter().flat_map(|base| &base.status().warnings);
        let mut warnings: Vec<String> = read.map(ToString::to_string).collect();
        let notices = self.navigator.notices().iter();
        warnings.extend(notices.map(|notice| match (notice, self.base_position) {
            (Notice::BasePositionMissing { .. }, None) if self.plan.base.address.is_some() => {
                AWAITED_POSITION_WARNING.to_owned()
            }
            (Notice::BasePositionMissing { .. }, None) => format!("{notice}; give --base-position"),
            (Notice::BasePositionMissing { .. }, Some(_)) => LATE_POSITION_WARNING.to_owned(),
            _ => notice.to_string(),
        }));
        warnings.extend(self.usage.warnings());
        warnings.extend(self.marker_warning.clone());
        warnings.extend(self.moves.warning());
        if let Some((error, count)) = &self.impossible_ephemerides {
            warnings.push(format!("{error} (ephemerides left out: {count})"));
        }
        if let Some(StatedPosition::Header(_)) = self.base_position {
            warnings.push(HEADER_POSITION_WARNING.to_owned());
        }
        warnings
    }
}
