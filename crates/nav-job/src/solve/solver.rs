//! The navigator with its supplies: navigation data and a base station.

use std::sync::Arc;

use nav_gnss::{Ephemeris, Epoch, Fix, GpsTime, ImpossibleEphemeris, Quality};
use nav_io::Record;
use nav_pvt::{Navigator, NoFix, Pipeline};

use super::base::Base;
use super::joined;
use super::products::{Coverage, NO_ORBITS};
use super::rtk::Carriers;
use super::tally::Tally;
use super::usage::Usage;
use crate::error::{Error, ErrorKind, Result};
use crate::live::{Address, Tether};
use crate::plan::Plan;

/// Ephemerides are kept this much longer than needed, in case an epoch's time runs ahead.
const EXPIRY_MARGIN_S: f64 = 3600.0;

pub(super) struct Solver<'a> {
    plan: &'a Plan<'a>,
    pub(super) navigator: Navigator,
    /// Threaded only for files, where no fix is awaited.
    pipeline: Pipeline,
    /// Started at the rover's first epoch.
    base: Option<Base<'a>>,
    pub(super) base_tether: Arc<Tether>,
    /// What the navigator adds to the rover's tags, s.
    tag_shift_s: f64,
    last_fix_time: Option<GpsTime>,
    /// The first one, and how many there were.
    impossible_ephemerides: Option<(ImpossibleEphemeris, u64)>,
    pub(super) usage: Usage,
    pub(super) coverage: Coverage,
    has_started: bool,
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
        let pipeline = if is_live {
            Pipeline::default()
        } else {
            Pipeline::threaded(&mut navigator)
        };
        Ok(Self {
            plan,
            navigator,
            pipeline,
            base: None,
            base_tether: Arc::default(),
            tag_shift_s: 0.0,
            last_fix_time: None,
            impossible_ephemerides: None,
            usage: Usage::new(plan.rover.is_live()),
            coverage: Coverage::default(),
            has_started: false,
            carriers: Carriers::default(),
        })
    }

    /// The next fix if it is ready, or why this `epoch` has none, unless reading the base fails.
    pub(super) fn solve(&mut self, mut epoch: Epoch) -> Result<Result<Option<Fix>, NoFix>> {
        let has_caster = (self.plan.base.address.as_ref()).is_some_and(Address::is_caster);
        if !self.plan.base.is_empty() && self.last_fix_time.is_none() {
            // Even the first epoch needs the base of its true time, and a virtual station can serve
            // it if it is told where that is.
            if let Ok(trial) = self.navigator.clone().push(&epoch) {
                self.tag_shift_s = trial.time - epoch.time;
                self.base_tether.set_rover(&trial);
            }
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
        let outcome = self.pipeline.push(&mut self.navigator, &epoch);
        let (navigation, config) = (self.navigator.navigation(), &self.plan.job.options.config);
        let fix = outcome.ok();
        self.usage.add(&epoch, fix, navigation, config);
        self.coverage.add(&epoch, navigation, config);
        if config.use_ppp && self.coverage.lacks_orbits() && !self.plan.job.is_in_batch {
            return Err(Error::new(ErrorKind::Input, NO_ORBITS));
        }
        if let Some(fix) = fix {
            (self.last_fix_time, self.tag_shift_s) = (Some(fix.time), fix.time - epoch.time);
            if let Some(base) = &mut self.base {
                base.note_fix(fix, &self.navigator);
            }
            if has_caster && fix.quality != Quality::Coasting {
                self.base_tether.set_rover(fix);
            }
        }
        Ok(outcome
            .map(drop)
            .map(|()| self.pipeline.pop(&mut self.navigator)))
    }

    /// The fixes that [`solve`](Self::solve) has not given yet.
    pub(super) fn catch_up(&mut self) -> Vec<Fix> {
        self.pipeline.drain(&mut self.navigator)
    }

    /// Takes navigation data, whether it comes from the rover or the base.
    pub(super) fn learn(&mut self, record: Record) -> Result {
        let navigation = self.navigator.navigation_mut();
        match record {
            Record::Ephemeris(ephemeris) => return self.learn_ephemeris(ephemeris),
            Record::DatedIonosphere(coefficients) => navigation.insert_klobuchar(coefficients),
            Record::SignalDelay(delay) => navigation.insert_signal_delay(delay),
            Record::Station(station) => {
                navigation.set_rover_antenna(&station.antenna);
                self.coverage.rover_antenna = station.antenna;
            }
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
        let start = || Base::start(self.plan, rover, &self.navigator, &self.base_tether);
        let mut base = self.base.take().unwrap_or_else(start);
        let time = rover.time.plus(self.tag_shift_s);
        while let Some(record) = base.advance(time, &mut self.navigator)? {
            self.learn(record)?;
        }
        self.carriers.base = base.has_carrier;
        self.base = Some(base);
        Ok(())
    }

    /// What only the whole run shows of the base.
    pub(super) fn last_warnings(&self, tally: &Tally) -> Vec<String> {
        let of = |base: &Base<'_>| base.last_warnings(&self.navigator, tally);
        self.base.as_ref().map(of).unwrap_or_default()
    }

    /// What the user should know so far.
    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings: Vec<String> = self.base.iter().flat_map(Base::warnings).collect();
        warnings.extend(
            self.navigator
                .notices()
                .iter()
                .map(|notice| match &self.base {
                    Some(base) => base.word(notice),
                    None => notice.to_string(),
                }),
        );
        warnings.extend(self.usage.warnings());
        if let Some((error, count)) = &self.impossible_ephemerides {
            warnings.push(format!("{error} (ephemerides left out: {count})"));
        }
        warnings
    }
}
