//! Joining the messages of one instant into an epoch.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use nav_gnss::constants::BEIDOU_LAG_S;
use nav_gnss::{Code, Epoch, GpsTime, Observation, Satellite, System};

use super::header::{Content, Header};
use crate::Station;
use crate::binary::lock::{Lock, LockHistory};
use crate::binary::outbox::Outbox;

/// The most that a sender's leap seconds can be wrong by: all of them, with room for more, s.
const MOST_LEAP_SECONDS: f64 = 20.0;

#[derive(Default)]
pub(super) struct Assembler {
    /// The time of the epoch being collected, or else of the last one.
    time: GpsTime,
    /// Each signal with the rank of its message: a station may send one in several.
    signals: BTreeMap<(Satellite, Code), (u64, Observation, Lock)>,
    /// The number of the message that ended the epoch at `time`, once one has.
    ended_by: Option<u64>,
    /// Messages that have claimed to be an epoch's last and were not.
    false_endings: BTreeSet<u64>,
    /// BeiDou's messages are tagged in GPS time, as they were before the standard of 2013.
    beidou_in_gps_time: bool,
    /// How far GLONASS's tags are ahead of the others', s, and what one message has shown beyond that.
    glonass_lead_s: f64,
    suspected_lead_s: f64,
    locks: LockHistory,
    /// That of the message to be added, and of the epoch being collected.
    pub(super) next_station: Arc<Station>,
    station: Arc<Station>,
}

impl Assembler {
    /// Adds one message, and passes on the epoch if that completes it. Returns what was odd.
    pub(super) fn add(
        &mut self,
        header: &Header,
        mut time: GpsTime,
        mut signals: Vec<(Observation, Lock)>,
        outbox: &mut Outbox,
    ) -> Option<&'static str> {
        let mut oddity = None;
        if header.system == System::BeiDou {
            let joins_others = self
                .signals
                .keys()
                .any(|(satellite, _)| satellite.system != System::BeiDou);
            if joins_others && time == self.time {
                self.beidou_in_gps_time = false;
            } else if joins_others && time - self.time == BEIDOU_LAG_S && !self.beidou_in_gps_time {
                self.beidou_in_gps_time = true;
                oddity = Some(
                    "BeiDou's messages are tagged in GPS time, not BeiDou time, and were read so",
                );
            }
            if self.beidou_in_gps_time {
                time = time.plus(-BEIDOU_LAG_S);
            }
        }

        oddity = (self.align_glonass(header.system, &mut time, &mut signals)).or(oddity);

        if time != self.time {
            self.close(outbox);
            self.station = Arc::clone(&self.next_station);
            (self.time, self.ended_by) = (time, None);
        }
        if let Some(ending) = self.ended_by {
            if ending != header.number {
                self.false_endings.insert(ending);
                self.ended_by = Some(header.number);
            }
            return (!signals.is_empty())
                .then_some("a message that came after the end of its epoch was left out");
        }

        let rank = match header.content {
            Content::Msm { level } => level,
            Content::Legacy { dual } => dual.into(),
            Content::PartialRanges => 0,
        };
        for (observation, lock) in signals {
            let key = (observation.satellite, observation.code);
            if self
                .signals
                .get(&key)
                .is_none_or(|(other, ..)| rank >= *other)
            {
                self.signals.insert(key, (rank, observation, lock));
            }
        }
        if !header.is_continued && !self.false_endings.contains(&header.number) {
            self.close(outbox);
            self.ended_by = Some(header.number);
        }
        oddity
    }

    /// GLONASS is tagged in UTC, so a sender with old leap seconds puts it whole seconds from the
    /// rest of its epoch. Lost messages can look the same, but not twice in a row.
    fn align_glonass(
        &mut self,
        system: System,
        time: &mut GpsTime,
        signals: &mut Vec<(Observation, Lock)>,
    ) -> Option<&'static str> {
        let is_glonass = system == System::Glonass;
        if is_glonass {
            *time = time.plus(-self.glonass_lead_s);
        }
        let mut collected = self.signals.keys().map(|(satellite, _)| satellite.system);
        if self.signals.is_empty() || collected.any(|own| (own == System::Glonass) == is_glonass) {
            return None;
        }
        let lead_s = (*time - self.time) * if is_glonass { 1.0 } else { -1.0 };
        let is_confirmed = std::mem::replace(&mut self.suspected_lead_s, lead_s) == lead_s;
        if lead_s == 0.0 || lead_s.fract() != 0.0 || lead_s.abs() > MOST_LEAP_SECONDS {
            return None;
        }
        if is_glonass {
            *time = self.time;
        } else {
            self.time = *time;
        }
        if is_confirmed {
            self.glonass_lead_s += lead_s;
            self.suspected_lead_s = 0.0;
            return Some(
                "GLONASS's messages are tagged with the wrong leap seconds, and were corrected",
            );
        }
        if is_glonass {
            signals.clear();
        } else {
            self.signals.clear();
        }
        Some("a GLONASS message that is whole seconds from the rest of its epoch was left out")
    }

    /// Passes on what has been collected.
    pub(super) fn close(&mut self, outbox: &mut Outbox) {
        let observations =
            std::mem::take(&mut self.signals)
                .into_values()
                .map(|(_, mut observation, lock)| {
                    self.locks.mark(&mut observation, self.time, &lock);
                    observation
                });
        outbox.station = Arc::clone(&self.station);
        outbox.push_epoch(Epoch::new(self.time, observations.collect()));
    }
}
