//! Many files as one stream of records.

mod ordered;
mod part;
mod passed_over;
mod receiver;
mod stations;
mod timeline;

use std::collections::VecDeque;
use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

use nav_gnss::{Ephemeris, GlonassEphemeris, GpsTime, Product};

use crate::decoder::Wanted;
use crate::histogram::Hours;
use crate::{Error, Format, ReadOptions, Reader, Record, Warnings};
use ordered::Ordered;
use part::{Listing, Part, Stage, identity};
use passed_over::PassedOver;
use stations::Stations;
use timeline::Timeline;

/// The records of files, folders and streams that together hold one receiver's recording.
///
/// Whatever order the paths come in, navigation data is yielded first and then the epochs in
/// time order. Repeated epochs are left out, and files that overlap are merged signal by signal.
/// A folder or a zip file stands for the GNSS files in it, at any depth, and `-` for standard
/// input. Observations of a second receiver are a [`MixedReceivers`](crate::ErrorKind::MixedReceivers) error. After an error
/// the iterator ends.
///
/// A UBX or RTCM 3 file is read twice, so that all its ephemerides come before its first epoch.
/// A stream's come as they arrive.
///
/// Without a [`ReadOptions::date`], RTCM 3 takes its week from the other files' ephemerides.
pub struct Inputs {
    options: ReadOptions,
    /// The files still to be read up to their first epoch, in the order of their stages.
    unread: VecDeque<Part>,
    /// The reference times of the ephemerides in RTCM, and of those in other formats.
    rtcm_hours: Hours,
    other_hours: Hours,
    /// When each GLONASS slot had the channel that `options` gives it.
    channel_times: [Option<GpsTime>; 32],
    leading: Option<(Part, Reader)>,
    timeline: Timeline,
    /// If they are asked for.
    stations: Option<Stations>,
    files: Vec<PathBuf>,
    passed_over: PassedOver,
    total_bytes: Option<u64>,
    had_gps_ionosphere: bool,
    failed: bool,
}

impl Inputs {
    /// Lists the files that `paths` stand for. They are read as the iterator advances.
    pub fn open(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: ReadOptions,
    ) -> Result<Self, Error> {
        let mut listing = Listing::default();
        paths
            .into_iter()
            .try_for_each(|path| listing.add(path.as_ref(), None))?;
        let Listing {
            mut parts,
            containers,
            ..
        } = listing;
        parts.sort_by_key(|part| part.stage);
        let mut inputs = Self {
            options,
            unread: parts.into(),
            rtcm_hours: Hours::default(),
            other_hours: Hours::default(),
            channel_times: [None; 32],
            leading: None,
            timeline: Timeline::default(),
            stations: None,
            files: Vec::new(),
            passed_over: PassedOver::new(containers),
            total_bytes: None,
            had_gps_ionosphere: false,
            failed: false,
        };
        inputs.take_stock();
        Ok(inputs)
    }

    /// Adds a stream, which is read like standard input and which messages will call `name`. Call
    /// it before reading.
    #[must_use]
    pub fn with_stream(
        mut self,
        name: impl Into<String>,
        stream: impl Read + Send + 'static,
    ) -> Self {
        self.unread
            .push_back(Part::from_stream(name.into(), Box::new(stream)));
        self.take_stock();
        self
    }

    /// Leaves out a file, such as a base station's, or everything in a folder. Call it before reading.
    #[must_use]
    pub fn exclude(mut self, path: impl AsRef<Path>) -> Self {
        let excluded = identity(path.as_ref());
        self.unread
            .retain(|part| !part.has_path() || !identity(&part.path).starts_with(&excluded));
        self.take_stock();
        self
    }

    /// Yields a [`Record::Station`] before the first epoch, and before each epoch whose station
    /// differs from the last. A file's epochs get the position that their station states later;
    /// a stream's have none until it comes. Call it before reading.
    #[must_use]
    pub fn with_stations(mut self) -> Self {
        self.stations = Some(Stations::default());
        self
    }

    fn take_stock(&mut self) {
        self.total_bytes = self.unread.iter().map(|part| part.bytes).sum();
        let named = self.unread.iter().filter(|part| part.has_path());
        self.files = named.map(|part| part.path.clone()).collect();
        self.files.dedup();
    }

    /// Every file that is looked at, including those in folders that hold no GNSS data.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Whether a pipe or device is among the inputs, so that a record may take any time to come.
    pub fn is_live(&self) -> bool {
        self.total_bytes.is_none()
    }

    /// The share of the stored bytes that has been read, 0 to 1. `None` if an input is live.
    pub fn progress(&self) -> Option<f64> {
        let under_way: u64 = self
            .open_readers()
            .map(|reader| reader.files.meter.stored_bytes())
            .sum();
        self.total_bytes.map(|total| {
            ((self.timeline.finished_bytes + under_way) as f64 / total.max(1) as f64).min(1.0)
        })
    }

    /// The faults met so far, in all files.
    pub fn warnings(&self) -> Warnings {
        let mut warnings = self.timeline.warnings.clone();
        self.open_readers()
            .for_each(|reader| warnings.append(reader.warnings()));
        warnings
    }

    fn open_readers(&self) -> impl Iterator<Item = &Reader> {
        let leading = self.leading.iter().map(|(_, reader)| reader);
        let leading = leading.filter(|reader| !is_searching(reader));
        leading.chain(self.timeline.open_files().map(|records| &records.reader))
    }

    fn read(&mut self) -> Result<Option<Record>, Error> {
        if let Some(epoch) = self
            .stations
            .as_mut()
            .and_then(|stations| stations.held.take())
        {
            return Ok(Some(Record::Epoch(epoch)));
        }
        loop {
            if let Some(record) = self.lead()? {
                return Ok(Some(record));
            }
            match self.unread.pop_front() {
                Some(part) => self.start_leading(part)?,
                None => break,
            }
        }
        if !self.timeline.has_started() {
            let is_lacking = self.timeline.is_empty() || self.date().is_none() && !self.is_live();
            self.passed_over
                .conclude(is_lacking, &mut self.timeline.warnings)?;
        }
        Ok(
            match (self.timeline.next(self.options)?, &mut self.stations) {
                (Some(Record::Epoch(epoch)), Some(stations)) => {
                    Some(stations.introduce(epoch, &self.timeline.station))
                }
                (record, _) => record,
            },
        )
    }

    /// A time near that of the ephemerides so far.
    fn date(&self) -> Option<GpsTime> {
        self.other_hours.median().or(self.rtcm_hours.median())
    }

    /// The leading file's next record, up to its first epoch or to the end of its search.
    fn lead(&mut self) -> Result<Option<Record>, Error> {
        while let Some((_, reader)) = &mut self.leading {
            let record = match reader.next().transpose() {
                // The second pass will meet the error too, in its place among the epochs.
                Err(_) if is_searching(reader) => None,
                other => other?,
            };
            let context = &reader.context;
            match &record {
                None | Some(Record::Epoch(_)) => return self.finish_leading(record).map(|()| None),
                Some(Record::Ionosphere(_)) if !context.regional_ionosphere => {
                    self.had_gps_ionosphere = true
                }
                Some(Record::Ionosphere(_)) if self.had_gps_ionosphere => continue,
                // GLONASS gives only the time of day.
                Some(Record::Ephemeris(Ephemeris::Glonass(_))) if context.guessed_week => {}
                Some(Record::Ephemeris(ephemeris)) => match context.info.format {
                    Format::Rtcm3 => self.rtcm_hours.add(ephemeris.toe()),
                    _ => self.other_hours.add(ephemeris.toe()),
                },
                Some(Record::Product(Product::Orbits(epoch))) => self.other_hours.add(epoch.time),
                Some(_) => {}
            }
            if let Some(Record::Ephemeris(Ephemeris::Glonass(orbit))) = &record {
                self.note_channel(orbit);
            }
            return Ok(record);
        }
        Ok(None)
    }

    /// Keeps each slot's latest channel, for the files that are opened after this one.
    fn note_channel(&mut self, orbit: &GlonassEphemeris) {
        let index = usize::from(orbit.satellite.number).wrapping_sub(1);
        if let Some(time) = self.channel_times.get_mut(index)
            && orbit.channel.is_some()
            && *time < Some(orbit.toe)
        {
            *time = Some(orbit.toe);
            self.options.glonass_channels[index] = orbit.channel;
        }
    }

    fn put_off(&mut self, mut part: Part, stage: Stage) {
        part.stage = stage;
        let place = self.unread.partition_point(|other| other.stage <= stage);
        self.unread.insert(place, part);
    }

    /// Opens `part`, and passes over it if it merely lies in a folder or archive and is not GNSS data.
    fn start_leading(&mut self, mut part: Part) -> Result<(), Error> {
        let mut reader = match (part.open(self.options), part.container) {
            (Ok(reader), _) => reader,
            (Err(error), None) => return Err(error),
            (Err(error), Some(container)) => {
                self.timeline.finished_bytes += part.bytes.unwrap_or(0);
                let (is_strict, warnings) = (self.options.strict, &mut self.timeline.warnings);
                return self.passed_over.add(container, error, is_strict, warnings);
            }
        };
        if let Some(container) = part.container {
            self.passed_over.found_data_in(container);
        }
        let format = reader.info().format;
        if format == Format::Rtcm3 && self.options.date.is_none() {
            part.date = match part.stage {
                Stage::New => {
                    self.put_off(part, Stage::Undated);
                    return Ok(());
                }
                Stage::Undated => self.other_hours.median(),
                Stage::Guessed | Stage::Stream => self.date(),
                Stage::Searched => part.date,
            };
            reader.context.options.date = part.date;
        }
        if matches!(format, Format::Ubx | Format::Rtcm3) && part.stage < Stage::Searched {
            reader.context.wanted = Wanted::Navigation;
        }
        self.leading = Some((part, reader));
        Ok(())
    }

    /// Puts away the file that has reached its `ending`: its first epoch, or nothing.
    fn finish_leading(&mut self, ending: Option<Record>) -> Result<(), Error> {
        let Some((mut part, reader)) = self.leading.take() else {
            return Ok(());
        };
        if let Some(Record::Epoch(first)) = ending {
            let time = first.time;
            return self.timeline.add(part, Ordered::new(reader, first), time);
        }
        if !is_searching(&reader) {
            self.timeline.finished_bytes += part.bytes.unwrap_or(0);
            self.timeline.warnings.append(reader.warnings());
        } else if reader.context.guessed_week && part.stage == Stage::Undated {
            self.put_off(part, Stage::Guessed);
        } else {
            if let Some(stations) = &mut self.stations {
                stations.foresee(&reader.context.foreseen);
            }
            part.foreseen = reader.context.foreseen;
            part.has_own_measurements = reader.context.has_own_measurements;
            self.put_off(part, Stage::Searched);
        }
        Ok(())
    }
}

fn is_searching(reader: &Reader) -> bool {
    reader.context.wanted == Wanted::Navigation
}

impl Iterator for Inputs {
    type Item = Result<Record, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        self.read().inspect_err(|_| self.failed = true).transpose()
    }
}

impl fmt::Debug for Inputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inputs")
            .field("files", &self.files)
            .finish_non_exhaustive()
    }
}
