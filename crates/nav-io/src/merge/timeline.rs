//! The epochs of several files of one receiver, as one run in time order.

use std::sync::Arc;

use nav_gnss::{Epoch, GpsTime};

use super::ordered::Ordered;
use super::part::Part;
use super::receiver::{Kinship, compare_epochs, compare_headers, mixed_receivers};
use crate::{Error, FileInfo, ReadOptions, Record, Station, Warnings};

/// Epochs of two files are of the same instant within this, s.
const SAME_INSTANT_S: f64 = 0.005;
/// Files beyond this many are closed until their time comes, so that thousands can be given.
const FILES_KEPT_OPEN: usize = 4;
/// Files that take turns this often, and share no measurement, are not of one receiver.
const MAX_TURNS: u32 = 4;

pub(super) struct Source {
    pub(super) part: Part,
    /// `None` while it is closed.
    pub(super) records: Option<Box<Ordered>>,
    /// The time of its next epoch, as last seen.
    next: GpsTime,
    /// How often it has gone on after another file's epoch.
    turns: u32,
    /// Whether it is known to be of the same receiver as another file.
    confirmed: bool,
    gave_last: bool,
}

#[derive(Default)]
pub(super) struct Timeline {
    /// The files whose time has not come. Once started, the earliest is last.
    waiting: Vec<Source>,
    active: Vec<Source>,
    /// The name and header of each file so far that says something new of its receiver.
    receivers: Vec<(String, FileInfo)>,
    started: bool,
    /// That of the latest epoch.
    pub(super) station: Arc<Station>,
    pub(super) finished_bytes: u64,
    pub(super) warnings: Warnings,
}

impl Timeline {
    pub(super) fn open_files(&self) -> impl Iterator<Item = &Ordered> {
        self.active
            .iter()
            .chain(&self.waiting)
            .filter_map(|source| source.records.as_deref())
    }

    pub(super) fn has_started(&self) -> bool {
        self.started
    }

    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty() && self.active.is_empty()
    }

    pub(super) fn add(
        &mut self,
        part: Part,
        mut records: Ordered,
        first: GpsTime,
    ) -> Result<(), Error> {
        let mut confirmed = false;
        for (name, info) in &self.receivers {
            match compare_headers(&records.info, info) {
                Kinship::Different(evidence) => {
                    return Err(mixed_receivers(records.name(), name, evidence));
                }
                Kinship::Same => confirmed = true,
                Kinship::Unknown => {}
            }
        }
        let names = |info: &FileInfo| (info.marker.clone(), info.receiver_serial.clone());
        if self
            .receivers
            .iter()
            .all(|(_, info)| names(info) != names(&records.info))
        {
            self.receivers
                .push((records.name().to_owned(), records.info.clone()));
        }
        let next = match records.peek()? {
            Some(Record::Epoch(epoch)) => epoch.time,
            _ => first,
        };
        let keep_open = part.bytes.is_none() || self.waiting.len() < FILES_KEPT_OPEN;
        let records = keep_open.then(|| Box::new(records));
        self.waiting.push(Source {
            part,
            records,
            next,
            turns: 0,
            confirmed,
            gave_last: false,
        });
        Ok(())
    }

    pub(super) fn next(&mut self, options: ReadOptions) -> Result<Option<Record>, Error> {
        if !std::mem::replace(&mut self.started, true) {
            self.waiting.sort_by_key(|source| source.next);
            self.waiting.reverse();
        }
        loop {
            if let Some(record) = self.advance_to_epochs()? {
                return Ok(Some(record));
            }
            let earliest = self.active.iter().map(|source| source.next).min();
            let is_due = |source: &mut Source| {
                earliest.is_none_or(|earliest| source.next - earliest <= SAME_INSTANT_S)
            };
            match (self.waiting.pop_if(is_due), earliest) {
                (Some(source), _) => self.active.push(source.reopened(options)?),
                (None, Some(earliest)) => {
                    return self
                        .take_epoch(earliest)
                        .map(|epoch| epoch.map(Record::Epoch));
                }
                (None, None) => return Ok(None),
            }
        }
    }

    /// Brings each active file to its next epoch or its end, unless another record is in the way.
    fn advance_to_epochs(&mut self) -> Result<Option<Record>, Error> {
        let mut index = 0;
        while let Some(source) = self.active.get_mut(index) {
            match source
                .records
                .as_mut()
                .map(|records| records.peek())
                .transpose()?
                .flatten()
            {
                Some(Record::Epoch(epoch)) => source.next = epoch.time,
                Some(_) => return Ok(source.records.as_mut().and_then(|records| records.pop())),
                None => {
                    let source = self.active.remove(index);
                    self.finished_bytes += source.part.bytes.unwrap_or(0);
                    source
                        .records
                        .iter()
                        .for_each(|records| self.warnings.append(records.reader.warnings()));
                    continue;
                }
            }
            index += 1;
        }
        Ok(None)
    }

    /// The epoch at `time`, with the signals of every file that has it.
    fn take_epoch(&mut self, time: GpsTime) -> Result<Option<Epoch>, Error> {
        let mut merged: Option<(Epoch, usize)> = None;
        let mut interloper = None;
        for index in 0..self.active.len() {
            let source = &mut self.active[index];
            let is_due = source.next - time <= SAME_INSTANT_S;
            if std::mem::replace(&mut source.gave_last, is_due) != is_due {
                source.turns += u32::from(is_due);
                interloper = interloper.or((!is_due).then_some(index));
            }
            let Some(Record::Epoch(epoch)) = source
                .records
                .as_mut()
                .filter(|_| is_due)
                .and_then(|records| records.pop())
            else {
                continue;
            };
            let Some((first, owner)) = &mut merged else {
                merged = Some((epoch, index));
                continue;
            };
            let kinship = match self.active[index].confirmed {
                true => Kinship::Same,
                false => compare_epochs(&epoch, first),
            };
            match kinship {
                Kinship::Different(evidence) => return Err(self.mixed(index, *owner, evidence)),
                Kinship::Same => {
                    (self.active[index].confirmed, self.active[*owner].confirmed) = (true, true)
                }
                Kinship::Unknown => {}
            }
            // Signals measured at even slightly different times cannot share a time tag.
            if epoch.time == first.time {
                let mut others = epoch.observations;
                others.retain(|other| {
                    !first
                        .observations
                        .iter()
                        .any(|own| (own.satellite, own.code) == (other.satellite, other.code))
                });
                first.observations.append(&mut others);
            }
        }
        let Some((epoch, owner)) = merged else {
            return Ok(None);
        };
        if let Some(records) = &self.active[owner].records {
            self.station = Arc::clone(&records.station);
        }
        if let Some(other) = interloper
            && self.active[owner].turns > MAX_TURNS
            && !(self.active[owner].confirmed || self.active[other].confirmed)
        {
            return Err(self.mixed(
                owner,
                other,
                format!("both run at {time}, with different epochs"),
            ));
        }
        Ok(Some(epoch))
    }

    fn mixed(&self, one: usize, other: usize, evidence: String) -> Error {
        let name = |index: usize| {
            self.active[index]
                .records
                .as_ref()
                .map_or("", |records| records.name())
        };
        mixed_receivers(name(one), name(other), evidence)
    }
}

impl Source {
    fn reopened(mut self, options: ReadOptions) -> Result<Self, Error> {
        if self.records.is_none() {
            let mut reader = self.part.open(options)?;
            // What comes before the first epoch was passed on when the file was first opened.
            while let Some(record) = reader.next().transpose()? {
                if let Record::Epoch(first) = record {
                    self.records = Some(Box::new(Ordered::new(reader, first)));
                    break;
                }
            }
        }
        Ok(self)
    }
}
