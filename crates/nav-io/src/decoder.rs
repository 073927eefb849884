//! The seam between the reader and the formats.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;

use nav_gnss::System;

use crate::input::Input;
use crate::warning::Reason;
use crate::{Error, FileInfo, Format, Place, ReadOptions, Record, Station, Warnings};

/// Turns the bytes of one format into records.
pub(crate) trait Decoder: Send {
    /// Reads a header, if the format has one, into `context.info`.
    fn start(&mut self, _input: &mut Input, _context: &mut Context) -> Result<(), Error> {
        Ok(())
    }

    /// The next record, or `None` at the end. On a live input it waits for no byte that the record
    /// does not need. It is not called again after an error or the end.
    fn next(&mut self, input: &mut Input, context: &mut Context) -> Result<Option<Record>, Error>;
}

/// What a file holds beyond the records yielded, so that a summary can count everything.
#[derive(Debug, Default)]
pub(crate) struct Unused {
    pub(crate) satellite_records: BTreeMap<System, u64>,
    pub(crate) ephemerides: BTreeMap<System, u64>,
    pub(crate) events: u64,
}

impl Unused {
    /// Counts a satellite's record that gave no observation.
    pub(crate) fn satellite_record(&mut self, system: System) {
        *self.satellite_records.entry(system).or_default() += 1;
    }

    /// Counts an ephemeris that was not yielded.
    pub(crate) fn ephemeris(&mut self, system: System) {
        *self.ephemerides.entry(system).or_default() += 1;
    }
}

/// Which records are of use in this pass over a file. A decoder may spare itself the others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wanted {
    All,
    Navigation,
    Observations,
}

impl Wanted {
    pub(crate) fn includes(self, record: &Record) -> bool {
        match record {
            Record::Epoch(_) | Record::BasePosition(_) | Record::Mark(_) => {
                self != Self::Navigation
            }
            _ => self != Self::Observations,
        }
    }
}

/// What a decoder is told, and where it reports.
#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) name: String,
    pub(crate) options: ReadOptions,
    pub(crate) wanted: Wanted,
    pub(crate) info: FileInfo,
    pub(crate) warnings: Warnings,
    pub(crate) unused: Unused,
    /// The latest ionosphere record holds QZSS's coefficients, which must not displace GPS's.
    pub(crate) regional_ionosphere: bool,
    /// Nothing but the computer's clock gave the week.
    pub(crate) guessed_week: bool,
    /// Where the latest epoch began, if the decoder says.
    pub(crate) epoch_place: Option<Place>,
    /// That of the latest epoch.
    pub(crate) station: Arc<Station>,
    /// What each of a log's stations states first. Its search fills this in for the second pass.
    pub(crate) foreseen: Vec<Station>,
    /// The log is known to hold a u-blox receiver's own measurements.
    pub(crate) has_own_measurements: bool,
}

impl Context {
    pub(crate) fn new(name: String, options: ReadOptions) -> Self {
        Self {
            name,
            options,
            wanted: Wanted::All,
            info: FileInfo::new(Format::RinexObservation),
            warnings: Warnings::default(),
            unused: Unused::default(),
            regional_ionosphere: false,
            guessed_week: false,
            epoch_place: None,
            station: Arc::default(),
            foreseen: Vec::new(),
            has_own_measurements: false,
        }
    }

    /// Counts a measurement that is left out through no fault of the file.
    pub(crate) fn omit(&mut self, system: impl Into<Option<System>>, reason: Reason) {
        self.warnings.omit(system.into(), reason.text(), 1);
    }

    /// Reports a fault that reading can get past, which is an error if the options are strict.
    /// Faults with the same `cause` are counted together; `detail`, which may be empty, is kept
    /// for the first.
    pub(crate) fn warn(
        &mut self,
        place: impl Into<Option<Place>>,
        cause: &'static str,
        detail: impl Display,
    ) -> Result<(), Error> {
        let describe = || match detail.to_string() {
            detail if detail.is_empty() => cause.to_owned(),
            detail => format!("{cause}: {detail}"),
        };
        if self.options.strict {
            return Err(Error::malformed(describe()).at(place).in_file(&self.name));
        }
        self.warnings.add(&self.name, place.into(), cause, describe);
        Ok(())
    }
}
