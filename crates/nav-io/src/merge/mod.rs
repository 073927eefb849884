//! Many files as one stream of records.

mod ordered;
mod part;
mod receiver;
mod timeline;

use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::path::{Path, PathBuf};

use nav_gnss::GpsTime;

use crate::summary::median;
use crate::{Error, ErrorKind, Format, ReadOptions, Reader, Record, Warnings};
use ordered::Ordered;
use part::{Listing, Part, identity};
use timeline::Timeline;

const NANOS_PER_HOUR: i64 = 3_600_000_000_000;

/// The records of files, folders and streams that together hold one receiver's recording.
///
/// Whatever order the paths come in, navigation data is yielded first and then the epochs in
/// time order. Repeated epochs are left out, and files that overlap are merged signal by signal.
/// A folder or a zip file stands for the GNSS files in it, at any depth, and `-` for standard
/// input. Observations of a second receiver are an [`ErrorKind::MixedReceivers`]. After an error
/// the iterator ends.
///
/// Without a [`ReadOptions::date`], RTCM 3 takes its week from the other files' ephemerides.
pub struct Inputs {
    options: ReadOptions,
    /// The files still to be read up to their first epoch.
    unread: VecDeque<Part>,
    /// RTCM files, put off until the others have given a date.
    undated: VecDeque<Part>,
    /// How many ephemerides refer to each hour.
    ephemeris_hours: BTreeMap<i64, u64>,
    leading: Option<(Part, Reader)>,
    timeline: Timeline,
    files: Vec<PathBuf>,
    /// The folders and archives, until one of their files has turned out to be GNSS data.
    barren: Vec<Option<PathBuf>>,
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
        // Waiting for a stream must not hold back the navigation files.
        parts.sort_by_key(|part| part.bytes.is_none());
        let mut inputs = Self {
            options,
            unread: parts.into(),
            undated: VecDeque::new(),
            ephemeris_hours: BTreeMap::new(),
            leading: None,
            timeline: Timeline::default(),
            files: Vec::new(),
            barren: containers,
            total_bytes: None,
            had_gps_ionosphere: false,
            failed: false,
        };
        inputs.take_stock();
        Ok(inputs)
    }

    /// Leaves out a file, such as a base station's, or everything in a folder. Call it before reading.
    #[must_use]
    pub fn exclude(mut self, path: impl AsRef<Path>) -> Self {
        let excluded = identity(path.as_ref());
        self.unread
            .retain(|part| !identity(&part.path).starts_with(&excluded));
        self.take_stock();
        self
    }

    fn take_stock(&mut self) {
        self.total_bytes = self.unread.iter().map(|part| part.bytes).sum();
        self.files = self.unread.iter().map(|part| part.path.clone()).collect();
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
        leading.chain(self.timeline.open_files().map(|records| &records.reader))
    }

    fn read(&mut self) -> Result<Option<Record>, Error> {
        loop {
            if let Some((_, reader)) = &mut self.leading {
                match reader.next().transpose()? {
                    Some(Record::Ionosphere(_))
                        if reader.context.regional_ionosphere && self.had_gps_ionosphere => {}
                    Some(Record::Ionosphere(model)) => {
                        self.had_gps_ionosphere |= !reader.context.regional_ionosphere;
                        return Ok(Some(Record::Ionosphere(model)));
                    }
                    ending @ (None | Some(Record::Epoch(_))) => self.finish_leading(ending)?,
                    Some(Record::Ephemeris(ephemeris)) => {
                        *self
                            .ephemeris_hours
                            .entry(ephemeris.toe().as_nanos() / NANOS_PER_HOUR)
                            .or_default() += 1;
                        return Ok(Some(Record::Ephemeris(ephemeris)));
                    }
                    record => return Ok(record),
                }
            } else if let Some(part) = self.unread.pop_front_if(|part| part.bytes.is_some()) {
                self.start_leading(part, true)?;
            } else if let Some(part) = self.undated.pop_front().or_else(|| self.unread.pop_front())
            {
                self.start_leading(part, false)?;
            } else if let Some(container) = self.barren.drain(..).flatten().next() {
                return Err(
                    Error::unsupported("it holds no GNSS files").in_file(container.display())
                );
            } else {
                return self.timeline.next(self.options);
            }
        }
    }

    /// Opens `part`, and passes over it if it merely lies in a folder or archive and is not GNSS data.
    fn start_leading(&mut self, mut part: Part, may_put_off: bool) -> Result<(), Error> {
        let error = match part.open(self.options) {
            Ok(mut reader) => {
                if let Some(container) = part.container {
                    self.barren[container] = None;
                }
                if reader.info().format == Format::Rtcm3 && self.options.date.is_none() {
                    if may_put_off {
                        self.undated.push_back(part);
                        return Ok(());
                    }
                    part.date = median(&self.ephemeris_hours)
                        .map(|hour| GpsTime::from_nanos(hour * NANOS_PER_HOUR));
                    reader.context.options.date = part.date;
                }
                self.leading = Some((part, reader));
                return Ok(());
            }
            Err(error) => error,
        };
        // A web page under a page's name, such as a report, is no failed download.
        let is_page = Path::new(error.file())
            .extension()
            .is_some_and(|ending| ending == "html" || ending == "htm");
        let suspect = matches!(error.kind(), ErrorKind::Malformed(_))
            || matches!(error.kind(), ErrorKind::Html) && !is_page;
        if part.container.is_none()
            || !(suspect || error.is_other_content())
            || suspect && self.options.strict
        {
            return Err(error);
        }
        if suspect {
            self.timeline
                .warnings
                .add(error.file(), error.place(), "skipped", || {
                    format!("skipped: {}", error.kind())
                });
        }
        self.timeline.finished_bytes += part.bytes.unwrap_or(0);
        Ok(())
    }

    /// Puts away the file that has reached its `ending`: its first epoch, or nothing.
    fn finish_leading(&mut self, ending: Option<Record>) -> Result<(), Error> {
        let Some((part, reader)) = self.leading.take() else {
            return Ok(());
        };
        if let Some(Record::Epoch(first)) = ending {
            let time = first.time;
            return self.timeline.add(part, Ordered::new(reader, first), time);
        }
        self.timeline.finished_bytes += part.bytes.unwrap_or(0);
        self.timeline.warnings.append(reader.warnings());
        Ok(())
    }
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
