//! One file's records, with its epochs put in time order.

use std::collections::VecDeque;
use std::sync::Arc;

use nav_gnss::{Epoch, GpsTime};

use super::receiver::{Kinship, compare_headers, mixed_receivers};
use crate::{Error, FileInfo, Reader, Record, Station};

/// How many places an epoch of a file may be from its own.
const WINDOW_EPOCHS: usize = 64;
/// Bounds the window where a log has other records between its epochs.
const WINDOW_RECORDS: usize = 1024;
/// A step ahead that is longer than this may be a damaged time tag, s.
const LONG_STEP_S: f64 = 60.0;

struct Held {
    record: Record,
    /// How many epochs that came later in the file have gone before it.
    overtaken: usize,
    station: Arc<Station>,
}

impl Held {
    /// The `record` that `reader` has just given.
    fn new(record: Record, reader: &Reader) -> Self {
        Self {
            record,
            overtaken: 0,
            station: Arc::clone(&reader.context.station),
        }
    }

    fn time(&self) -> Option<GpsTime> {
        match &self.record {
            Record::Epoch(epoch) => Some(epoch.time),
            _ => None,
        }
    }
}

pub(super) struct Ordered {
    pub(super) reader: Reader,
    /// The header under which the first epoch was read.
    pub(super) info: FileInfo,
    window: VecDeque<Held>,
    epochs: usize,
    /// The times of the last two epochs released, the later first.
    released: [Option<GpsTime>; 2],
    /// The two ends of the latest step that was much longer than the one before it.
    leap: Option<(Option<GpsTime>, GpsTime)>,
    /// The last epoch read, if it was left out for being behind.
    behind: Option<GpsTime>,
    /// That of the last epoch released.
    pub(super) station: Arc<Station>,
}

impl Ordered {
    /// Takes over `reader`, which has just given its `first` epoch.
    pub(super) fn new(reader: Reader, first: Epoch) -> Self {
        let window = VecDeque::from([Held::new(Record::Epoch(first), &reader)]);
        Self {
            info: reader.info().clone(),
            reader,
            window,
            epochs: 1,
            released: [None; 2],
            leap: None,
            behind: None,
            station: Arc::default(),
        }
    }

    pub(super) fn name(&self) -> &str {
        &self.reader.context.name
    }

    /// The next record. Of a live stream, nothing beyond it is read.
    pub(super) fn peek(&mut self) -> Result<Option<&Record>, Error> {
        let (epochs, records) = if self.reader.files.live {
            (1, 1)
        } else {
            (WINDOW_EPOCHS, WINDOW_RECORDS)
        };
        while self.epochs < epochs && self.window.len() < records {
            match self.reader.next().transpose()? {
                Some(Record::Epoch(epoch)) => self.insert(epoch)?,
                Some(record) => self.window.push_back(Held::new(record, &self.reader)),
                None => break,
            }
        }
        Ok(self.window.front().map(|held| &held.record))
    }

    /// Releases the record that [`Self::peek`] showed.
    pub(super) fn pop(&mut self) -> Option<Record> {
        let held = self.window.pop_front()?;
        if let Some(time) = held.time() {
            self.epochs -= 1;
            self.station = held.station;
            let [last, before_last] = self.released;
            if last
                .zip(before_last)
                .is_none_or(|(last, before)| time - last > 2.0 * (last - before))
            {
                self.leap = Some((last, time));
            }
            self.released = [Some(time), last];
        }
        Some(held.record)
    }

    fn insert(&mut self, epoch: Epoch) -> Result<(), Error> {
        let time = epoch.time;
        if let Kinship::Different(evidence) = compare_headers(self.reader.info(), &self.info) {
            return Err(
                mixed_receivers(self.name(), "the file that it is joined to", evidence)
                    .at(self.reader.place()),
            );
        }
        let previous = self
            .window
            .iter()
            .rposition(|held| held.time().is_some_and(|held| held <= time));
        let [last, _] = self.released;
        if previous.map_or(last, |index| self.window[index].time()) == Some(time) {
            return self.warn("left out a repeated epoch", time);
        }
        if let Some(last) = last.filter(|&last| time < last) {
            // Tags far ahead, already released from a live stream, must not shut out all that follows.
            // A single epoch that is a little behind is merely late.
            let leap = self
                .leap
                .filter(|(from, to)| self.reader.files.live && *from < Some(time) && time < *to);
            let is_sure = last - time > LONG_STEP_S
                || self
                    .behind
                    .replace(time)
                    .is_some_and(|behind| behind < time);
            let Some((from, _)) = leap.filter(|_| is_sure) else {
                return self.warn(
                    "left out an epoch that is repeated or too far out of order",
                    time,
                );
            };
            self.released = [from, None];
            self.warn("an epoch's time lay far ahead of those after it", last)?;
        }
        self.behind = None;
        let start = previous.map_or(0, |index| index + 1);
        let later = self
            .window
            .range(start..)
            .position(|held| held.time().is_some())
            .map(|offset| start + offset);
        let index = later.unwrap_or(self.window.len());
        self.window
            .insert(index, Held::new(Record::Epoch(epoch), &self.reader));
        self.epochs += 1;
        if later.is_none() {
            return Ok(());
        }
        self.window
            .range_mut(index + 1..)
            .for_each(|held| held.overtaken += 1);
        self.warn("put an epoch back in time order", time)?;
        let stray = |held: &Held| held.time().filter(|_| held.overtaken > WINDOW_EPOCHS);
        while let Some((index, time)) = self
            .window
            .iter()
            .enumerate()
            .find_map(|(index, held)| Some((index, stray(held)?)))
        {
            self.window.remove(index);
            self.epochs -= 1;
            self.warn(
                "left out an epoch whose time lies far ahead of those after it",
                time,
            )?;
        }
        Ok(())
    }

    fn warn(&mut self, cause: &'static str, time: GpsTime) -> Result<(), Error> {
        let place = self.reader.place();
        self.reader.context.warn(place, cause, time)
    }
}
