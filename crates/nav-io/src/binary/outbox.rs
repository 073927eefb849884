//! Records on their way from a message to the reader.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use nav_gnss::{DatedKlobuchar, Ephemeris, Epoch, Klobuchar, Message, Satellite, System};

use crate::{ReadOptions, Record, Station};

/// Decoded records that wait to be yielded. Navigation data is broadcast over and over, and is
/// passed on only when it changes.
#[derive(Default)]
pub(crate) struct Outbox {
    pub(crate) records: VecDeque<Record>,
    /// The station of the epochs that are pushed next, and that of each one that waits.
    pub(crate) station: Arc<Station>,
    pub(crate) stations: VecDeque<Arc<Station>>,
    ephemerides: HashMap<(Satellite, bool), Ephemeris>,
    /// Each constellation's last coefficients, with their day if they were dated.
    ionosphere: HashMap<System, (Klobuchar, Option<u8>)>,
    pub(crate) has_had_data: bool,
    pub(crate) has_had_epoch: bool,
}

impl Outbox {
    pub(crate) fn push(&mut self, record: Record) {
        self.has_had_data = true;
        self.records.push_back(record);
    }

    pub(crate) fn push_epoch(&mut self, epoch: Epoch) {
        if !epoch.observations.is_empty() {
            self.has_had_epoch = true;
            self.stations.push_back(Arc::clone(&self.station));
            self.push(Record::Epoch(epoch));
        }
    }

    pub(crate) fn push_ephemeris(&mut self, ephemeris: Ephemeris) {
        let (mut content, mut is_fnav) = (ephemeris, false);
        match &mut content {
            Ephemeris::Kepler(kepler) => {
                kepler.transmitted = None;
                is_fnav = kepler.message == Message::GalileoFNav;
            }
            Ephemeris::Glonass(glonass) => glonass.transmitted = None,
            _ => {}
        }
        if self
            .ephemerides
            .insert((content.satellite(), is_fnav), content)
            != Some(content)
        {
            self.push(Record::Ephemeris(ephemeris));
        }
    }

    pub(crate) fn push_ionosphere(&mut self, set: DatedKlobuchar, options: ReadOptions) {
        let (record, time) = match options.date_ionosphere {
            true => (Record::DatedIonosphere(set), set.time),
            false => (Record::Ionosphere(set.model), None),
        };
        let content = (set.model, time.map(|time| time.to_calendar().day));
        if self.ionosphere.insert(set.system, content) != Some(content) {
            self.push(record);
        }
    }
}
