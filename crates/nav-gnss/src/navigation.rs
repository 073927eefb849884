//! The broadcast data at hand, and the choice of an ephemeris.

use std::collections::BTreeMap;

use crate::{
    Ephemeris, Exclusion, GpsTime, ImpossibleEphemeris, Klobuchar, Message, Satellite, System,
};

/// How many records on each side of an instant may hold the latest word on health.
const NEIGHBOURS: usize = 3;

/// Ephemerides and ionosphere coefficients, from any number of files or a live stream.
#[derive(Clone, Debug, Default)]
pub struct Navigation {
    /// Each list is in the order of [`rank`].
    ephemerides: BTreeMap<Satellite, Vec<Ephemeris>>,
    glonass_channels: BTreeMap<Satellite, i8>,
    klobuchar: Option<Klobuchar>,
}

/// Orders by reference time, and puts last the record to prefer among those that share one.
fn rank(ephemeris: &Ephemeris) -> (GpsTime, bool, GpsTime) {
    let f_nav = matches!(ephemeris, Ephemeris::Kepler(k) if k.message == Message::GalileoFNav);
    (ephemeris.toe(), !f_nav, ephemeris.sent())
}

/// Whether two records of one satellite and reference time are the same broadcast.
fn same_issue(first: &Ephemeris, second: &Ephemeris) -> bool {
    first.is_healthy() == second.is_healthy()
        && match (first, second) {
            (Ephemeris::Kepler(a), Ephemeris::Kepler(b)) => {
                (a.message, a.iode) == (b.message, b.iode)
            }
            _ => true,
        }
}

impl Navigation {
    /// An empty store.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an ephemeris, in any order. Returns whether it was new.
    pub fn insert(&mut self, ephemeris: Ephemeris) -> Result<bool, ImpossibleEphemeris> {
        ephemeris.check()?;
        if let Ephemeris::Glonass(glonass) = &ephemeris
            && let Some(channel @ -7..=13) = glonass.channel
        {
            self.glonass_channels.insert(glonass.satellite, channel);
        }
        let records = self.ephemerides.entry(ephemeris.satellite()).or_default();
        let start = records.partition_point(|record| record.toe() < ephemeris.toe());
        let repeated = records[start..]
            .iter()
            .take_while(|record| record.toe() == ephemeris.toe())
            .any(|record| same_issue(record, &ephemeris));
        if !repeated {
            let place = records.partition_point(|record| rank(record) <= rank(&ephemeris));
            records.insert(place, ephemeris);
        }
        Ok(!repeated)
    }

    /// The ephemeris to use at `time`, or [`Exclusion::NoEphemeris`] or [`Exclusion::Unhealthy`].
    ///
    /// It is the one with the nearest reference time: within 2 h for GPS and QZSS, 3 h for BeiDou
    /// and 30 min for GLONASS. For Galileo it is the latest of the past 4 h, I/NAV before F/NAV,
    /// or else the first of the next hour. If that record or the one most recently sent is
    /// unhealthy, the satellite is left out: an older, healthy record never stands in.
    pub fn select(&self, satellite: Satellite, time: GpsTime) -> Result<&Ephemeris, Exclusion> {
        let records = self.ephemerides.get(&satellite);
        let records = records.ok_or(Exclusion::NoEphemeris)?;
        let split = records.partition_point(|record| record.toe() <= time);
        let (past, future) = records.split_at(split);
        let valid = |record: &&Ephemeris| record.covers(time);
        let next = future
            .iter()
            .take_while(|record| record.toe() == future[0].toe())
            .last();
        let chosen = match (past.last().filter(valid), next.filter(valid)) {
            (Some(last), Some(next))
                if satellite.system != System::Galileo && next.toe() - time < time - last.toe() =>
            {
                next
            }
            (last, next) => last.or(next).ok_or(Exclusion::NoEphemeris)?,
        };
        let near =
            &records[split.saturating_sub(NEIGHBOURS)..records.len().min(split + NEIGHBOURS)];
        let withdrawn = !near.iter().all(Ephemeris::is_healthy)
            && near
                .iter()
                .filter(|record| record.covers(time) && record.sent() <= time)
                .max_by_key(|record| record.sent())
                .is_some_and(|newest| !newest.is_healthy());
        if withdrawn || !chosen.is_healthy() {
            return Err(Exclusion::Unhealthy);
        }
        Ok(chosen)
    }

    /// The GPS ionosphere coefficients, if any were given.
    pub const fn klobuchar(&self) -> Option<&Klobuchar> {
        self.klobuchar.as_ref()
    }

    /// Replaces the ionosphere coefficients. A set that is all zero, as files write for "unknown",
    /// or that is too large for the message, is ignored.
    pub fn set_klobuchar(&mut self, klobuchar: Klobuchar) {
        if klobuchar.is_plausible() {
            self.klobuchar = Some(klobuchar);
        }
    }

    /// A GLONASS satellite's frequency channel, from the last ephemeris that gave it.
    pub fn glonass_channel(&self, satellite: Satellite) -> Option<i8> {
        self.glonass_channels.get(&satellite).copied()
    }

    /// Every ephemeris, by satellite and then by reference time.
    pub fn iter(&self) -> impl Iterator<Item = &Ephemeris> {
        self.ephemerides.values().flatten()
    }

    /// Whether there is no ephemeris.
    pub fn is_empty(&self) -> bool {
        self.ephemerides.is_empty()
    }

    /// The earliest and latest reference times.
    pub fn time_span(&self) -> Option<(GpsTime, GpsTime)> {
        let times = || self.iter().map(Ephemeris::toe);
        times().min().zip(times().max())
    }

    /// Forgets the ephemerides that expired before `time`, so that a live stream takes bounded memory.
    pub fn drop_expired(&mut self, time: GpsTime) {
        self.ephemerides.retain(|_, records| {
            records.drain(..records.partition_point(|record| record.validity().1 < time));
            !records.is_empty()
        });
    }
}
