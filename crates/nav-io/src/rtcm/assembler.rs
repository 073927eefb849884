//! Joining the messages of one instant into an epoch.

use std::collections::{BTreeMap, BTreeSet};

use nav_gnss::constants::BEIDOU_LAG_S;
use nav_gnss::{Code, Epoch, GpsTime, Observation, Satellite, System};

use super::header::{Content, Header};
use crate::binary::lock::{Lock, LockHistory};
use crate::binary::outbox::Outbox;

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
    locks: LockHistory,
}

impl Assembler {
    /// Adds one message, and passes on the epoch if that completes it. Returns what was odd.
    pub(super) fn add(
        &mut self,
        header: &Header,
        mut time: GpsTime,
        signals: Vec<(Observation, Lock)>,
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

        if time != self.time {
            self.close(outbox);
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

    /// Passes on what has been collected.
    pub(super) fn close(&mut self, outbox: &mut Outbox) {
        let observations =
            std::mem::take(&mut self.signals)
                .into_values()
                .map(|(_, mut observation, lock)| {
                    self.locks.mark(&mut observation, self.time, &lock);
                    observation
                });
        outbox.push_epoch(Epoch::new(self.time, observations.collect()));
    }
}
