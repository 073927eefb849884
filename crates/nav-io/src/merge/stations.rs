//! Puts each station before the epochs that it holds for.

use std::sync::Arc;

use nav_gnss::Epoch;

use crate::{Record, Station};

#[derive(Default)]
pub(super) struct Stations {
    /// The first position in each file that broadcasts one.
    broadcast: Vec<Station>,
    /// The latest epoch's, as its file states it and as it was yielded.
    stated: Option<Arc<Station>>,
    yielded: Station,
    /// An epoch whose station has gone ahead.
    pub(super) held: Option<Epoch>,
}

impl Stations {
    /// Notes what the search of a file has found.
    pub(super) fn foresee(&mut self, found: &[Station]) {
        let placed = found.iter().find(|station| station.position_m.is_some());
        self.broadcast.extend(placed.cloned());
    }

    /// The `epoch`, or its `station` first if that is new.
    pub(super) fn introduce(&mut self, epoch: Epoch, station: &Arc<Station>) -> Record {
        if self.stated.as_ref() == Some(station) {
            return Record::Epoch(epoch);
        }
        let is_first = self.stated.replace(Arc::clone(station)).is_none();
        let mut station = Station::clone(station);
        // A stream that is cut into files need not state its position in each. RINEX and UBX have no
        // number, and take any.
        if station.position_m.is_none() {
            let is_same = |other: &&Station| {
                other.header_by.is_none()
                    && other.position_m.is_some()
                    && (other.identity == station.identity || is_first && station.identity == 0)
            };
            let same = [&self.yielded]
                .into_iter()
                .chain(&self.broadcast)
                .find(is_same);
            same.into_iter().for_each(|other| station.complete(other));
        }
        if !is_first && station == self.yielded {
            return Record::Epoch(epoch);
        }
        self.held = Some(epoch);
        self.yielded.clone_from(&station);
        Record::Station(station)
    }
}
