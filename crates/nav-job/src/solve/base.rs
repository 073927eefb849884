//! Keeps a base station's records in step with the rover's.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Epoch, GpsTime, Navigation, Satellite, System};
use nav_io::{Format, ReadOptions, Reader, Record};

use super::feed::{Feed, Status};
use super::pace::{Pace, SAME_INSTANT_S};
use crate::error::Result;
use crate::folders::gnss_files;
use crate::live::{Role, Tether};
use crate::plan::Plan;

/// An antenna position, ECEF, m, that a base's own data gives.
#[derive(Clone, Copy)]
pub(super) enum StatedPosition {
    /// Surveyed, as a rule.
    Broadcast(Vector3<f64>),
    /// Often only approximate.
    Header(Vector3<f64>),
}

/// The position in the first of the base's files that has one. A broadcast may come a minute into
/// the log, so it is looked up ahead. Streams cannot be read twice, and are left alone.
pub(super) fn stated_position(plan: &Plan<'_>) -> Option<StatedPosition> {
    plan.base.stored_files().find_map(|(path, format)| {
        let reader = Reader::open(path, ReadOptions::default()).ok()?;
        if format != Format::Rtcm3 {
            return reader
                .info()
                .antenna_position_m()
                .map(StatedPosition::Header);
        }
        reader.flatten().find_map(|record| match record {
            Record::BasePosition(position_m) => Some(StatedPosition::Broadcast(position_m)),
            _ => None,
        })
    })
}

/// Whether the base is the rover's only observation file too, as in a zero-baseline check.
/// Otherwise a base among the inputs got there through a folder or a wildcard.
pub(super) fn is_also_the_rover(plan: &Plan<'_>) -> bool {
    let (base, inputs) = (&plan.base.paths, &plan.rover.paths);
    let (shared, others): (Vec<_>, Vec<_>) = inputs.iter().partition(|path| base.contains(path));
    let is_navigation = |(_, format): &(PathBuf, Format)| *format == Format::RinexNavigation;
    let lacks_observations =
        |path: &&PathBuf| gnss_files(path).is_ok_and(|files| files.iter().all(is_navigation));
    !shared.is_empty() && !plan.rover.is_live() && others.iter().all(lacks_observations)
}

fn glonass_channels(rover: &Epoch, navigation: &Navigation) -> [Option<i8>; 32] {
    std::array::from_fn(|index| {
        let slot = Satellite::new(System::Glonass, index as u8 + 1);
        let mut signals = rover
            .observations
            .iter()
            .filter(|signal| signal.satellite == slot);
        let observed = signals.find_map(|signal| signal.glonass_channel);
        observed.or_else(|| navigation.glonass_channel_at(slot, rover.time))
    })
}

pub(super) struct Base {
    feed: Feed,
    /// An epoch that has been read but is not due yet.
    early: Option<Record>,
    /// `None` for a base that is waited for however long it takes.
    pace: Option<Pace>,
    /// How far ahead an epoch may be taken to interpolate to, s.
    reach_s: f64,
    /// The time of the last epoch that was taken.
    taken: Option<GpsTime>,
}

impl Base {
    /// The rover's first time settles the week of a base that does not state it, and what is
    /// known of GLONASS's channels serves a base that does not state those.
    pub(super) fn start(
        plan: &Plan<'_>,
        rover: &Epoch,
        navigation: &Navigation,
        tether: Arc<Tether>,
    ) -> Self {
        let mut options = plan.job.options.reading();
        options.date = Some(rover.time);
        options.glonass_channels = glonass_channels(rover, navigation);
        let is_rover_live = plan.rover.is_live();
        // A pipe ends, while an address is tried for ever.
        let may_stay_silent = plan.base.address.is_some() || is_rover_live && plan.base.is_live();
        let config = &plan.job.options.config;
        let interpolates = config.use_rtk && !plan.base.is_live();
        Self {
            reach_s: if interpolates {
                config.correction_age_limit_s
            } else {
                0.0
            },
            taken: None,
            feed: Feed::start(
                &plan.base,
                Role::Base,
                tether,
                options,
                &plan.job.options.cancel,
            ),
            early: None,
            pace: may_stay_silent.then(|| Pace::new(rover.time, is_rover_live)),
        }
    }

    pub(super) const fn status(&self) -> &Status {
        &self.feed.status
    }

    fn read(&mut self, rover_time: GpsTime) -> Result<Option<Record>> {
        let Some(pace) = &mut self.pace else {
            return self.feed.next(None);
        };
        let start = Instant::now();
        let record = self.feed.next(Some(pace.patience(rover_time)))?;
        let base_time = match &record {
            Some(Record::Epoch(epoch)) => Some(epoch.time),
            _ => None,
        };
        pace.record(start.elapsed(), base_time);
        Ok(record)
    }

    /// The next record, unless it is an epoch later than `rover_time`. For RTK from a file, the
    /// first later one is due too if none is at that time.
    pub(super) fn next_until(&mut self, rover_time: GpsTime) -> Result<Option<Record>> {
        if self.early.is_none() {
            self.early = self.read(rover_time)?;
        }
        if let Some(Record::Epoch(epoch)) = &self.early {
            let is_between = self
                .taken
                .is_some_and(|taken| rover_time - taken > SAME_INSTANT_S);
            if epoch.time - rover_time
                > SAME_INSTANT_S.max(if is_between { self.reach_s } else { 0.0 })
            {
                return Ok(None);
            }
            self.taken = Some(epoch.time);
        }
        Ok(self.early.take())
    }
}
