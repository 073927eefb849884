//! Android, UBX and RTCM 3 logs.

mod agreement;
mod android;
mod convbin;
mod damage;
mod encode;
mod encode_subframes;
mod foreign;
mod rtcm;
mod rtcm_time;
mod search;
mod stations;
mod subframes;
mod time_marks;
mod ubx;

use std::io::Cursor;
use std::path::Path;

use nav_gnss::{Ephemeris, Epoch, GpsTime, KeplerEphemeris, Observation};
use nav_io::{FileInfo, Omission, ReadOptions, Reader, Record};

/// The week of the logs made here, which began on 2024-03-10.
const WEEK: i32 = 2305;

fn at(seconds: f64) -> GpsTime {
    GpsTime::from_week_seconds(WEEK, seconds)
}

fn options(date: Option<GpsTime>) -> ReadOptions {
    let mut options = ReadOptions::default();
    (options.date, options.marks) = (date, true);
    options
}

/// All that a log gave.
struct Log {
    records: Vec<Record>,
    epochs: Vec<Epoch>,
    ephemerides: Vec<Ephemeris>,
    warnings: Vec<String>,
    omissions: Vec<Omission>,
    info: FileInfo,
}

impl Log {
    fn read(bytes: impl Into<Vec<u8>>, date: Option<GpsTime>) -> Self {
        let mut reader = Reader::new(Cursor::new(bytes.into()), "log", options(date)).unwrap();
        let records: Vec<_> = reader.by_ref().map(Result::unwrap).collect();
        let (mut epochs, mut ephemerides) = (Vec::new(), Vec::new());
        for record in &records {
            match record {
                Record::Epoch(epoch) => epochs.push(epoch.clone()),
                Record::Ephemeris(ephemeris) => ephemerides.push(*ephemeris),
                _ => {}
            }
        }
        let warnings = reader.warnings().iter().map(ToString::to_string).collect();
        Self {
            records,
            epochs,
            ephemerides,
            warnings,
            omissions: reader.warnings().omissions().to_vec(),
            info: reader.info().clone(),
        }
    }

    fn open(path: &Path, date: Option<GpsTime>) -> Self {
        Self::read(std::fs::read(path).unwrap(), date)
    }

    fn times(&self) -> Vec<GpsTime> {
        self.epochs.iter().map(|epoch| epoch.time).collect()
    }

    /// Something of each epoch's first signal.
    fn series<T>(&self, value: impl Fn(&Observation) -> T) -> Vec<T> {
        self.epochs
            .iter()
            .map(|epoch| value(&epoch.observations[0]))
            .collect()
    }

    fn kepler(&self, index: usize) -> KeplerEphemeris {
        match self.ephemerides[index] {
            Ephemeris::Kepler(kepler) => kepler,
            other => panic!("{other:?} is not Keplerian"),
        }
    }

    /// Asserts that the warnings are these, each known by a phrase.
    #[track_caller]
    fn assert_warnings(&self, phrases: &[&str]) {
        let alike = self.warnings.len() == phrases.len()
            && self
                .warnings
                .iter()
                .zip(phrases)
                .all(|(warning, phrase)| warning.contains(phrase));
        assert!(alike, "{:#?}", self.warnings);
    }
}

fn names(epoch: &Epoch) -> Vec<String> {
    epoch
        .observations
        .iter()
        .map(|signal| format!("{} {}", signal.satellite, signal.code))
        .collect()
}

#[track_caller]
fn assert_close(value: impl Into<Option<f64>>, expected: f64, tolerance: f64) {
    let value = value.into();
    assert!(
        value.is_some_and(|value| (value - expected).abs() <= tolerance),
        "{value:?} is not {expected}"
    );
}
