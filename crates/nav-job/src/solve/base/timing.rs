//! Keeps a base station's records in step with the rover's.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use nav_gnss::{Epoch, GpsTime, Navigation, Satellite, System};
use nav_io::{Record, Station};

use super::pace::{Pace, SAME_INSTANT_S};
use crate::error::Result;
use crate::live::{Role, Tether};
use crate::plan::Plan;
use crate::solve::feed::Feed;

/// So many epochs of a live base are read past a leap in its tags, to see if they come back.
const MOST_AHEAD: usize = 8;
/// Tags in another time scale are out by less, s.
const TAG_MARGIN_S: f64 = 40.0;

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

pub(super) enum Due {
    /// With its station, if that is new.
    Epoch(Option<Station>, Epoch),
    Other(Record),
}

pub(super) struct Timing {
    pub(super) feed: Feed,
    /// Epochs that have been read but are not due yet, each with its station if that is new.
    early: VecDeque<(Option<Station>, Epoch)>,
    /// A station whose first epoch has not been read.
    station: Option<Station>,
    /// `None` for a base that is waited for however long it takes.
    pace: Option<Pace>,
    is_live: bool,
    /// How far ahead an epoch may be taken to interpolate to, s.
    reach_s: f64,
    /// Earlier epochs have no bearing on the rover, and nor have their stations.
    from: GpsTime,
    /// The time of the last epoch that was taken, and the step to it, s.
    pub(super) taken: Option<GpsTime>,
    step_s: f64,
    /// The first and the latest epoch that was read, and their number.
    pub(super) span: Option<(GpsTime, GpsTime)>,
    pub(super) epochs: u64,
}

impl Timing {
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
            early: VecDeque::new(),
            station: None,
            is_live: plan.base.is_live(),
            from: rover
                .time
                .plus(-config.correction_age_limit_s - TAG_MARGIN_S),
            step_s: config.correction_age_limit_s,
            span: None,
            epochs: 0,
            pace: may_stay_silent.then(|| Pace::new(rover.time, is_rover_live)),
        }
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
    pub(super) fn next_until(&mut self, rover_time: GpsTime) -> Result<Option<Due>> {
        loop {
            if let Some((station, epoch)) = self.early.front() {
                let since_s = self.taken.map(|taken| rover_time - taken);
                let is_between = station.is_none() && since_s > Some(SAME_INSTANT_S);
                let ahead_s = epoch.time - rover_time;
                if ahead_s <= SAME_INSTANT_S.max(if is_between { self.reach_s } else { 0.0 }) {
                    let before = self.taken.replace(epoch.time);
                    self.step_s = before.map_or(self.step_s, |before| epoch.time - before);
                    let due = self.early.pop_front();
                    return Ok(due.map(|(station, epoch)| Due::Epoch(station, epoch)));
                }
                if !self.is_live || ahead_s <= self.step_s || self.early.len() >= MOST_AHEAD {
                    return Ok(None);
                }
            }
            match self.read(rover_time)? {
                Some(Record::Epoch(epoch)) => self.hold(epoch),
                Some(Record::Station(station)) => self.station = Some(station),
                other => return Ok(other.map(Due::Other)),
            }
        }
    }

    fn hold(&mut self, epoch: Epoch) {
        let first = self.span.map_or(epoch.time, |(first, _)| first);
        (self.span, self.epochs) = (Some((first, epoch.time)), self.epochs + 1);
        // The reader has warned of these, whose tags were wrong.
        while self
            .early
            .back()
            .is_some_and(|(_, held)| held.time > epoch.time)
        {
            let station = self.early.pop_back().and_then(|(station, _)| station);
            self.station = self.station.take().or(station);
        }
        if epoch.time >= self.from {
            self.early.push_back((self.station.take(), epoch));
        }
    }
}
