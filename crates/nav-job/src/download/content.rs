//! Whether a file is what was asked for, and whole.

use std::io::{self, Cursor, Read};
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;
use nav_gnss::GpsTime;
use nav_io::limits::{EXPANSION_ALLOWANCE_BYTES, MAX_EXPANSION};
use nav_io::{ErrorKind, Format, ReadOptions, Reader, Record, Summary};

use super::day::Day;
use super::http::Miss;

/// Ephemerides are issued at least this often, and a day's file holds the first of the next day, s.
const ISSUE_INTERVAL_S: f64 = 2.0 * 3600.0;

pub(super) enum Flaw {
    /// Another attempt may bring all of it.
    CutShort,
    Other(&'static str),
}

const DAMAGED: Flaw = Flaw::Other("it is damaged, or too large when unpacked");

impl Flaw {
    pub(super) fn into_miss(self) -> Miss {
        match self {
            Self::CutShort => Miss::Interrupted("it is damaged or cut short".to_owned()),
            Self::Other(why) => Miss::Unfit(why.to_owned()),
        }
    }
}

pub(super) struct Content {
    pub(super) ephemerides: u64,
    /// Whether they go on until the day's end.
    pub(super) fills_the_day: bool,
}

/// A reader of a `file` that is of this `format`, and whole. All but ANTEX files are gzipped.
pub(super) fn open_whole(file: &Arc<[u8]>, format: Format) -> Result<Reader, Flaw> {
    let is_gzip = file.starts_with(b"\x1f\x8b");
    let reader = match Reader::new(Cursor::new(Arc::clone(file)), "", ReadOptions::default()) {
        Ok(reader) if reader.info().format == format && (is_gzip || format == Format::Antex) => {
            reader
        }
        Err(error) if matches!(error.kind(), ErrorKind::Html) => {
            return Err(Flaw::Other("an HTML page came in its place"));
        }
        Err(error) if is_gzip && matches!(error.kind(), ErrorKind::Malformed(_)) => {
            return Err(Flaw::CutShort);
        }
        _ if format == Format::RinexNavigation => {
            return Err(Flaw::Other("it is not gzipped RINEX navigation data"));
        }
        _ => return Err(Flaw::Other("it is not what its name says")),
    };
    // The reader gets past a cut end or a bad checksum, which a stored file must not have.
    if !is_gzip {
        let is_whole = file.trim_ascii_end().ends_with(b"END OF ANTENNA");
        return is_whole.then_some(reader).ok_or(Flaw::CutShort);
    }
    let most_bytes = EXPANSION_ALLOWANCE_BYTES + MAX_EXPANSION * file.len() as u64;
    match io::copy(
        &mut MultiGzDecoder::new(&file[..]).take(most_bytes),
        &mut io::sink(),
    ) {
        Ok(bytes) if bytes < most_bytes => Ok(reader),
        Ok(_) => Err(DAMAGED),
        Err(_) => Err(Flaw::CutShort),
    }
}

/// Whether a precise product can be read and, if it is of a `day`, covers some of that.
pub(super) fn inspect_product(
    file: &Arc<[u8]>,
    format: Format,
    day: Option<Day>,
) -> Result<(), Flaw> {
    let summary = Summary::read(open_whole(file, format)?).map_err(|_| DAMAGED)?;
    let content = summary
        .products
        .filter(|content| content.records > 0)
        .ok_or(DAMAGED)?;
    let is_of = |day: Day| {
        content
            .span
            .is_some_and(|(first, last)| first < day.span().end && last > day.span().start)
    };
    day.is_none_or(is_of)
        .then_some(())
        .ok_or(Flaw::Other("it is of another day"))
}

pub(super) fn inspect(file: &Arc<[u8]>, day: Day) -> Result<Content, Flaw> {
    let reader = open_whole(file, Format::RinexNavigation)?;
    let span = day.span();
    let near = span.start.plus(-ISSUE_INTERVAL_S)..=span.end.plus(ISSUE_INTERVAL_S);
    let (mut ephemerides, mut latest) = (0, GpsTime::default());
    for record in reader {
        match record.map_err(|_| DAMAGED)? {
            Record::Ephemeris(ephemeris) if near.contains(&ephemeris.toe()) => {
                ephemerides += 1;
                latest = latest.max(ephemeris.toe());
            }
            _ => {}
        }
    }
    if ephemerides == 0 {
        return Err(Flaw::Other("it holds no ephemerides of that day"));
    }
    Ok(Content {
        ephemerides,
        fills_the_day: span.end - latest <= ISSUE_INTERVAL_S,
    })
}
