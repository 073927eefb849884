//! The broadcast data and precise products at hand, and the choice of an ephemeris.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::ionosphere::IonosphereHistory;
use crate::signal_delay::SignalDelays;
use crate::validity::serving_at;
use crate::{
    Antenna, Code, DatedKlobuchar, Ephemeris, Exclusion, GpsTime, GroupDelay, ImpossibleEphemeris,
    Klobuchar, Message, Product, Products, Satellite, SignalDelay, System,
};

/// How many records on each side of an instant may hold the latest word on health.
const NEIGHBOURS: usize = 3;
/// Satellites in normal service promise some metres. A record worse than this is a last resort, m.
const GOOD_ACCURACY_M: f64 = 30.0;
/// A record that promises no better than this is of no use, m.
const WORST_ACCURACY_M: f64 = 300.0;

/// Ephemerides, group delays, ionosphere coefficients and precise products, from any number of
/// files or a live stream.
#[derive(Clone, Debug, Default)]
pub struct Navigation {
    /// Each list is in the order of [`rank`].
    ephemerides: BTreeMap<Satellite, Vec<Ephemeris>>,
    glonass_channels: BTreeMap<Satellite, i8>,
    klobuchar: Option<Klobuchar>,
    ionosphere: IonosphereHistory,
    delays: SignalDelays,
    products: Arc<Products>,
    rover_antenna: String,
}

/// Orders by reference time, and puts last the record to prefer among those that share one.
fn rank(ephemeris: &Ephemeris) -> impl Ord + use<> {
    let f_nav = matches!(ephemeris, Ephemeris::Kepler(k) if k.message == Message::GalileoFNav);
    (ephemeris.toe(), !f_nav, ephemeris.sent(), issue(ephemeris))
}

/// What tells apart the broadcasts of one satellite and reference time.
fn issue(ephemeris: &Ephemeris) -> impl Ord + use<> {
    let number = match ephemeris {
        Ephemeris::Kepler(kepler) => Some((kepler.message as u8, kepler.iode)),
        _ => None,
    };
    (
        !ephemeris.is_healthy(),
        ephemeris.is_worse_than(GOOD_ACCURACY_M),
        number,
    )
}

/// Whether `copy` of a broadcast is to be kept rather than `kept`. Files differ in when they
/// first heard it and in how they round it, and their order must not decide.
fn is_better_copy(copy: &Ephemeris, kept: &Ephemeris) -> bool {
    let by_content = || format!("{copy:?}").cmp(&format!("{kept:?}"));
    copy != kept && copy.sent().cmp(&kept.sent()).then_with(by_content).is_lt()
}

fn channel(ephemeris: &Ephemeris) -> Option<i8> {
    match ephemeris {
        Ephemeris::Glonass(glonass) => glonass.channel.filter(|known| (-7..=13).contains(known)),
        _ => None,
    }
}

/// The choice among one satellite's `records` that promise `accuracy_m` or better.
fn choose(
    records: &[Ephemeris],
    system: System,
    time: GpsTime,
    accuracy_m: f64,
) -> Result<&Ephemeris, Exclusion> {
    let (past, future) = records.split_at(records.partition_point(|r| r.toe() <= time));
    let serving = serving_at(system, time);
    let covers = |record: &&Ephemeris| serving.contains(&record.toe());
    let is_precise = |record: &&Ephemeris| !record.is_worse_than(accuracy_m);
    let earlier = past.iter().rev().take_while(covers).filter(is_precise);
    let later = future.iter().take_while(covers).filter(is_precise);
    let next = later.clone().next().and_then(|first| {
        let same_time = later.clone().take_while(|other| other.toe() == first.toe());
        same_time.last()
    });
    let chosen = match (earlier.clone().next(), next) {
        (Some(last), Some(next))
            if system != System::Galileo && next.toe() - time < time - last.toe() =>
        {
            next
        }
        (Some(only), _) | (_, Some(only)) => only,
        _ if past.last().iter().chain(&future.first()).any(covers) => {
            return Err(Exclusion::Unhealthy);
        }
        _ => return Err(Exclusion::NoEphemeris),
    };
    let near = earlier.take(NEIGHBOURS).chain(later.take(NEIGHBOURS));
    let withdrawn = !near.clone().all(Ephemeris::is_healthy)
        && near
            .filter(|record| record.sent() <= time)
            .max_by_key(|record| (record.sent(), rank(record)))
            .is_some_and(|newest| !newest.is_healthy());
    if withdrawn || !chosen.is_healthy() {
        return Err(Exclusion::Unhealthy);
    }
    Ok(chosen)
}

impl Navigation {
    /// An empty store.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an ephemeris, in any order. Returns whether it was new.
    pub fn insert(&mut self, ephemeris: Ephemeris) -> Result<bool, ImpossibleEphemeris> {
        ephemeris.check()?;
        if self.products.awaits_broadcast(ephemeris.satellite().system) {
            Arc::make_mut(&mut self.products).forget_derived();
        }
        if let Some(channel) = channel(&ephemeris) {
            self.glonass_channels.insert(ephemeris.satellite(), channel);
        }
        let records = self.ephemerides.entry(ephemeris.satellite()).or_default();
        let start = records.partition_point(|record| record.toe() < ephemeris.toe());
        let repeat = records[start..]
            .iter()
            .take_while(|record| record.toe() == ephemeris.toe())
            .position(|record| issue(record) == issue(&ephemeris));
        if let Some(offset) = repeat {
            if !is_better_copy(&ephemeris, &records[start + offset]) {
                return Ok(false);
            }
            records.remove(start + offset);
        }
        let place = records.partition_point(|record| rank(record) <= rank(&ephemeris));
        records.insert(place, ephemeris);
        Ok(repeat.is_none())
    }

    /// The ephemeris to use at `time`, or [`Exclusion::NoEphemeris`] or [`Exclusion::Unhealthy`].
    ///
    /// Where precise orbits and clocks cover `time`, it is an [`Ephemeris::Precise`], unless the
    /// broadcast calls the satellite unhealthy. They are never extrapolated: past their end, across
    /// a gap and for a satellite that they lack, a broadcast ephemeris serves.
    ///
    /// That is the one with the nearest reference time: within 2 h for GPS and QZSS and 30 min for
    /// GLONASS, and for BeiDou of the past 3 h or the next hour. For Galileo it is the latest of
    /// the past 4 h, I/NAV before F/NAV, or else the first of the next hour. If that record or the
    /// one most recently sent is unhealthy, the satellite is left out: an older, healthy record
    /// never stands in. A record that states an accuracy worse than 30 m serves only where no better
    /// one does, and one worse than 300 m never.
    pub fn select(&self, satellite: Satellite, time: GpsTime) -> Result<&Ephemeris, Exclusion> {
        let broadcast = |satellite, time| self.select_broadcast(satellite, time).ok();
        match self.select_broadcast(satellite, time) {
            Err(Exclusion::Unhealthy) => Err(Exclusion::Unhealthy),
            other => self
                .products
                .ephemeris(satellite, time, broadcast)
                .map_or(other, Ok),
        }
    }

    fn select_broadcast(
        &self,
        satellite: Satellite,
        time: GpsTime,
    ) -> Result<&Ephemeris, Exclusion> {
        let records = self.ephemerides.get(&satellite);
        let records = records.ok_or(Exclusion::NoEphemeris)?;
        match choose(records, satellite.system, time, GOOD_ACCURACY_M) {
            Err(Exclusion::Unhealthy) => choose(records, satellite.system, time, WORST_ACCURACY_M),
            other => other,
        }
    }

    /// Adds an item of a precise product, in any order.
    pub fn insert_product(&mut self, product: Product) {
        Arc::make_mut(&mut self.products).insert(product);
    }

    /// The precise products at hand.
    pub fn products(&self) -> &Products {
        &self.products
    }

    /// The calibration of a receiver antenna, as [`Products::receiver_antenna`] finds it.
    pub fn receiver_antenna(&self, name: &str) -> Option<Arc<Antenna>> {
        let has_name = !name.is_empty();
        has_name.then(|| self.products.receiver_antenna(name).cloned())?
    }

    /// Says which antenna the rover has, by its IGS name and radome.
    pub fn set_rover_antenna(&mut self, name: &str) {
        name.clone_into(&mut self.rover_antenna);
    }

    /// The calibration of the rover's antenna, if it was named and the products have it.
    pub fn rover_antenna(&self) -> Option<Arc<Antenna>> {
        self.receiver_antenna(&self.rover_antenna)
    }

    /// Adds a signal's own group delay, in any order. One too large for the message is ignored.
    pub fn insert_signal_delay(&mut self, delay: SignalDelay) {
        self.delays.insert(delay);
    }

    /// The delay of `code` in the satellite of `ephemeris`: its own, if one from within a week of
    /// the ephemeris was inserted or the ephemeris has it, and otherwise the usual one. Behind a
    /// precise clock it comes from the products' biases and the broadcast delays.
    pub fn group_delay(&self, ephemeris: &Ephemeris, code: Code) -> GroupDelay {
        let Ephemeris::Precise(orbit) = ephemeris else {
            return self.broadcast_delay(ephemeris, code);
        };
        let broadcast = self.select_broadcast(orbit.satellite, orbit.toe).ok();
        let delays = broadcast.map(|sent| |code| self.broadcast_delay(sent, code));
        self.products.group_delay(orbit, code, delays)
    }

    fn broadcast_delay(&self, ephemeris: &Ephemeris, code: Code) -> GroupDelay {
        match self.delays.at(ephemeris.satellite(), code, ephemeris.toe()) {
            Some(delay_s) => GroupDelay {
                delay_s,
                spread_m: None,
            },
            None => ephemeris.legacy_group_delay(code),
        }
    }

    /// Adds ionosphere coefficients, in any order. What [`Self::set_klobuchar`] ignores is ignored.
    pub fn insert_klobuchar(&mut self, coefficients: DatedKlobuchar) {
        self.ionosphere.insert(coefficients);
    }

    /// The ionosphere coefficients to use at `time`.
    ///
    /// They are of that GPS day or else of the nearest within 27 days: GPS's before QZSS's, and of
    /// those the latest so far. Failing that, they are those that were given without a time.
    pub fn klobuchar_at(&self, time: GpsTime) -> Option<&Klobuchar> {
        let undated = || self.klobuchar.as_ref().or(self.ionosphere.undated());
        self.ionosphere.at(time).or_else(undated)
    }

    /// The coefficients given to [`Self::set_klobuchar`], or else the latest that were inserted.
    pub const fn klobuchar(&self) -> Option<&Klobuchar> {
        match &self.klobuchar {
            Some(klobuchar) => Some(klobuchar),
            None => self.ionosphere.last(),
        }
    }

    /// Replaces the ionosphere coefficients that have no time. A set that is all zero, as files
    /// write for "unknown", or that is too large for the message, is ignored.
    pub fn set_klobuchar(&mut self, klobuchar: Klobuchar) {
        if klobuchar.is_plausible() {
            self.klobuchar = Some(klobuchar);
        }
    }

    /// A GLONASS satellite's frequency channel, from the last ephemeris that gave it.
    pub fn glonass_channel(&self, satellite: Satellite) -> Option<i8> {
        self.glonass_channels.get(&satellite).copied()
    }

    /// The channel at `time`. Channels are reassigned, so files of other years may disagree.
    pub fn glonass_channel_at(&self, satellite: Satellite, time: GpsTime) -> Option<i8> {
        let last = self.glonass_channel(satellite)?;
        let current = self
            .select_broadcast(satellite, time)
            .ok()
            .and_then(channel);
        current.or(Some(last))
    }

    /// Every broadcast ephemeris, by satellite and then by reference time.
    pub fn iter(&self) -> impl Iterator<Item = &Ephemeris> {
        self.ephemerides.values().flatten()
    }

    /// Whether there is no ephemeris and no precise orbit.
    pub fn is_empty(&self) -> bool {
        self.ephemerides.is_empty() && self.products.orbit_span().is_none()
    }

    /// The earliest and latest reference times, or epochs of precise orbits.
    pub fn time_span(&self) -> Option<(GpsTime, GpsTime)> {
        let precise = self.products.orbit_span().map(<[GpsTime; 2]>::from);
        let times = || {
            self.iter()
                .map(Ephemeris::toe)
                .chain(precise.into_iter().flatten())
        };
        times().min().zip(times().max())
    }

    /// Forgets what expired before `time`, so that a live stream takes bounded memory.
    pub fn drop_expired(&mut self, time: GpsTime) {
        self.ionosphere.drop_expired(time);
        self.delays.drop_expired(time);
        self.ephemerides.retain(|satellite, records| {
            let earliest = *serving_at(satellite.system, time).start();
            records.drain(..records.partition_point(|record| record.toe() < earliest));
            !records.is_empty()
        });
    }
}
