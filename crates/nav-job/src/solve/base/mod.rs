//! The base station of a run: its epochs in step with the rover's, each with its position.

mod pace;
mod position;
mod reasons;
mod timing;

use std::sync::Arc;

use nav_gnss::{Epoch, Fix, GpsTime};
use nav_io::Record;
use nav_pvt::{Navigator, Notice};

use self::position::Position;
use self::reasons::Reasons;
use self::timing::{Due, Timing};
use super::antennas;
use super::rtk::Carriers;
use super::tally::Tally;
use crate::error::{ErrorKind, Result};
use crate::live::Tether;
use crate::plan::Plan;

pub(super) struct Base<'a> {
    plan: &'a Plan<'a>,
    timing: Timing,
    position: Position,
    reasons: Reasons,
    pub(super) has_carrier: bool,
}

impl<'a> Base<'a> {
    /// Starts to read, at the `rover`'s first epoch.
    pub(super) fn start(
        plan: &'a Plan<'a>,
        rover: &Epoch,
        navigator: &Navigator,
        tether: &Arc<Tether>,
    ) -> Self {
        Self {
            plan,
            timing: Timing::start(plan, rover, navigator.navigation(), Arc::clone(tether)),
            position: Position::new(plan.job.base_position_m, plan.base.is_live()),
            reasons: Reasons::new(plan),
            has_carrier: false,
        }
    }

    /// Gives the `navigator` the epochs that are due at `time`. Stops at a record of another kind,
    /// and returns it.
    pub(super) fn advance(
        &mut self,
        time: GpsTime,
        navigator: &mut Navigator,
    ) -> Result<Option<Record>> {
        loop {
            let by_its_tags = time.plus(-navigator.base_tag_shift_s());
            match self.timing.next_until(by_its_tags) {
                Ok(Some(Due::Epoch(station, mut epoch))) => {
                    if let Some(station) = station {
                        self.position.follow(station, navigator);
                    }
                    navigator.navigation().name_glonass_slots(&mut epoch);
                    navigator.push_base(&epoch);
                    self.position.take_notices(navigator.notices());
                    self.has_carrier |= Carriers::are_in(&epoch);
                }
                Ok(Some(Due::Other(record))) => {
                    self.reasons.note(&record);
                    return Ok(Some(record));
                }
                Ok(None) => {
                    self.reasons.check(&self.timing, by_its_tags);
                    return Ok(None);
                }
                // A wrong file, address or login is to be put right. Any other fault is the base's own.
                Err(error) => {
                    let is_under_way = self.plan.base.is_live() || self.timing.span.is_some();
                    let is_fatal =
                        self.plan.job.options.strict || error.kind() == ErrorKind::Network;
                    if is_fatal || !is_under_way {
                        return Err(error);
                    }
                    self.reasons.failure = Some(error.to_string());
                }
            }
        }
    }

    /// Takes the rover's `fix`, by code.
    pub(super) fn note_fix(&mut self, fix: &Fix, navigator: &Navigator) {
        self.reasons.note_fix(fix, navigator.notices());
    }

    /// A notice in the words of this run.
    pub(super) fn word(&self, notice: &Notice) -> String {
        self.position.word(notice)
    }

    /// What the user should know so far.
    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let read = self
            .timing
            .feed
            .status
            .warnings
            .iter()
            .map(ToString::to_string);
        read.chain(self.position.warnings())
            .chain(self.reasons.warnings())
    }

    /// What only the whole run shows.
    pub(super) fn last_warnings(&self, navigator: &Navigator, tally: &Tally) -> Vec<String> {
        let unused = self
            .reasons
            .unused(&self.timing, navigator.notices(), tally);
        let tags = reasons::suspect_tags(&self.timing, tally);
        let mut names: Vec<&str> = self.position.antennas.iter().map(String::as_str).collect();
        names.resize(names.len().max(1), "");
        let modelled = names
            .into_iter()
            .filter(|_| tally.rtk.fixed + tally.rtk.float > 0);
        let antennas =
            modelled.filter_map(|name| antennas::warning(navigator.navigation(), "base", name));
        unused.into_iter().chain(tags).chain(antennas).collect()
    }
}
