//! Keeps a base station's records in step with the rover's.

use std::path::PathBuf;
use std::time::Duration;

use nav_gnss::GpsTime;
use nav_gnss::nalgebra::Vector3;
use nav_io::{Format, ReadOptions, Reader, Record};

use super::feed::{Feed, Status};
use crate::error::Result;
use crate::folders::gnss_files;
use crate::plan::Plan;

/// Two receivers' tags for the same instant differ by their clock errors.
const SAME_INSTANT_S: f64 = 0.02;
/// A live base that is silent for this long is running in real time, not being replayed.
const FIRST_PATIENCE: Duration = Duration::from_secs(1);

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
    let stored = plan
        .base
        .paths
        .iter()
        .filter(|path| path.is_file() || path.is_dir());
    let mut files = stored.flat_map(|path| gnss_files(path).unwrap_or_default());
    files.find_map(|(path, format)| {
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

pub(super) struct Base {
    feed: Feed,
    /// An epoch that has been read but is not due yet.
    early: Option<Record>,
    /// How long to wait for the base. A live rover is held up only once.
    patience: Option<Duration>,
}

impl Base {
    /// The rover's first time settles the week of a base that does not state it.
    pub(super) fn start(plan: &Plan<'_>, rover_time: GpsTime) -> Self {
        let mut options = plan.job.options.reading();
        options.date = Some(rover_time);
        let are_both_live = plan.rover.is_live() && plan.base.is_live();
        Self {
            feed: Feed::start(&plan.base, &[], options, &plan.job.options.cancel),
            early: None,
            patience: are_both_live.then_some(FIRST_PATIENCE),
        }
    }

    pub(super) const fn status(&self) -> &Status {
        &self.feed.status
    }

    /// The next record, unless it is an epoch later than `rover_time`.
    pub(super) fn next_until(&mut self, rover_time: GpsTime) -> Result<Option<Record>> {
        if self.early.is_none() {
            self.early = self.feed.next(self.patience)?;
        }
        if self.early.is_none() {
            self.patience = Some(Duration::ZERO);
        }
        Ok(self.early.take_if(|record| match record {
            Record::Epoch(epoch) => epoch.time - rover_time <= SAME_INSTANT_S,
            _ => true,
        }))
    }
}
