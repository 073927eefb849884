//! Whether a file is a day's navigation data, and whole.

use std::io::{self, Cursor};
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;
use nav_gnss::GpsTime;
use nav_io::{ErrorKind, Format, ReadOptions, Reader, Record};

use super::day::Day;

/// Ephemerides are issued at least this often, and a day's file holds the first of the next day, s.
const ISSUE_INTERVAL_S: f64 = 2.0 * 3600.0;

pub(super) enum Flaw {
    /// Another attempt may bring all of it.
    CutShort,
    Other(&'static str),
}

pub(super) struct Content {
    pub(super) ephemerides: u64,
    /// Whether they go on until the day's end.
    pub(super) fills_the_day: bool,
}

pub(super) fn inspect(file: &Arc<[u8]>, day: Day) -> Result<Content, Flaw> {
    let is_gzip = file.starts_with(b"\x1f\x8b");
    let reader = match Reader::new(Cursor::new(Arc::clone(file)), "", ReadOptions::default()) {
        Ok(reader) if is_gzip && reader.info().format == Format::RinexNavigation => reader,
        Err(error) if matches!(error.kind(), ErrorKind::Html) => {
            return Err(Flaw::Other("an HTML page came in its place"));
        }
        Err(error) if is_gzip && matches!(error.kind(), ErrorKind::Malformed(_)) => {
            return Err(Flaw::CutShort);
        }
        _ => return Err(Flaw::Other("it is not gzipped RINEX navigation data")),
    };
    let span = day.span();
    let near = span.start.plus(-ISSUE_INTERVAL_S)..=span.end.plus(ISSUE_INTERVAL_S);
    let (mut ephemerides, mut latest) = (0, GpsTime::default());
    for record in reader {
        match record.map_err(|_| Flaw::Other("it is damaged, or too large when unpacked"))? {
            Record::Ephemeris(ephemeris) if near.contains(&ephemeris.toe()) => {
                ephemerides += 1;
                latest = latest.max(ephemeris.toe());
            }
            _ => {}
        }
    }
    // The reader gets past a cut end or a bad checksum, which a stored file must not have.
    io::copy(&mut MultiGzDecoder::new(&file[..]), &mut io::sink()).map_err(|_| Flaw::CutShort)?;
    if ephemerides == 0 {
        return Err(Flaw::Other("it holds no ephemerides of that day"));
    }
    Ok(Content {
        ephemerides,
        fills_the_day: span.end - latest <= ISSUE_INTERVAL_S,
    })
}
