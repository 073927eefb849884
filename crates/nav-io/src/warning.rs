//! Damage that reading got past, and measurements that it left out.

use std::collections::HashMap;
use std::fmt;

use nav_gnss::System;

use crate::Place;
use crate::error::write_origin;

/// One kind of fault in one file: its first occurrence, and how often it occurred.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The name of the file or stream.
    pub file: String,
    /// Where it first occurred.
    pub place: Option<Place>,
    /// What was wrong, and what was done about it.
    pub cause: String,
    /// How often it occurred.
    pub count: u64,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_origin(f, &self.file, self.place)?;
        f.write_str(&self.cause)?;
        if self.count > 1 {
            write!(f, " (and {} more like it)", self.count - 1)?;
        }
        Ok(())
    }
}

/// Measurements that a sound log holds but that could not be read, all for one reason.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Omission {
    /// Their constellation, if that is known.
    pub system: Option<System>,
    /// Why, and what to do about it.
    pub reason: &'static str,
    /// How many, each being of one signal at one epoch.
    pub count: u64,
}

/// The reasons for an [`Omission`].
#[derive(Clone, Copy)]
pub(crate) enum Reason {
    NoTime,
    NoLock,
    NoTimeOfSending,
    Uncertain,
    ImpossibleRange,
    UnknownSatellite,
    UnknownSignal,
}

impl Reason {
    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::NoTime => {
                "the receiver did not know GPS time yet. Let it find its position before you start"
            }
            Self::NoLock => "the phone had no lock on the code. A clearer view of the sky helps",
            Self::NoTimeOfSending => {
                "the phone had not decoded the satellite's time. Start logging under open sky, with Force full GNSS measurements on"
            }
            Self::Uncertain => {
                "the phone gave the range an uncertainty above 150 m. A clearer view of the sky helps"
            }
            Self::ImpossibleRange => {
                "the travel time is impossible, so the phone's clock or lock was wrong. Let it find its position before you start"
            }
            Self::UnknownSatellite => {
                "the satellite's number is unknown, as a GLONASS slot is for the first half minute. Start logging earlier"
            }
            Self::UnknownSignal => {
                "the signal is of an unknown kind. The maker's converter to RINEX may keep it"
            }
        }
    }
}

/// Warnings in order of first occurrence. Repeats are counted, so damage does not use up memory.
#[derive(Clone, Debug, Default)]
pub struct Warnings {
    list: Vec<Warning>,
    index: HashMap<String, Vec<(&'static str, usize)>>,
    omissions: Vec<Omission>,
}

impl Warnings {
    /// Each kind of fault of each file.
    pub fn iter(&self) -> std::slice::Iter<'_, Warning> {
        self.list.iter()
    }

    /// The number of entries, not counting repeats.
    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// What was left out through no fault of the files. These are not among the warnings, and
    /// [`ReadOptions::strict`](crate::ReadOptions::strict) lets them pass.
    pub fn omissions(&self) -> &[Omission] {
        &self.omissions
    }

    pub(crate) fn omit(&mut self, system: Option<System>, reason: &'static str, count: u64) {
        let mut known = self.omissions.iter_mut();
        match known.find(|known| (known.system, known.reason) == (system, reason)) {
            Some(known) => known.count += count,
            None => self.omissions.push(Omission {
                system,
                reason,
                count,
            }),
        }
    }

    /// Counts one more fault of this `kind`. `cause` is asked for the first time only.
    pub(crate) fn add(
        &mut self,
        file: &str,
        place: Option<Place>,
        kind: &'static str,
        cause: impl FnOnce() -> String,
    ) {
        let mut kinds = self.index.get(file).into_iter().flatten();
        if let Some(&(_, index)) = kinds.find(|(known, _)| *known == kind) {
            self.list[index].count += 1;
            return;
        }
        self.index
            .entry(file.to_owned())
            .or_default()
            .push((kind, self.list.len()));
        self.list.push(Warning {
            file: file.to_owned(),
            place,
            cause: cause(),
            count: 1,
        });
    }

    /// Appends the warnings of another file.
    pub(crate) fn append(&mut self, other: &Self) {
        self.list.extend_from_slice(&other.list);
        for omission in &other.omissions {
            self.omit(omission.system, omission.reason, omission.count);
        }
    }
}

impl<'a> IntoIterator for &'a Warnings {
    type Item = &'a Warning;
    type IntoIter = std::slice::Iter<'a, Warning>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
