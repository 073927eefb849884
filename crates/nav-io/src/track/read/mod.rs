//! Solutions, truths and marks, recognised by content.

mod android;
mod columns;
mod data_sheet;
mod gpx;
mod mark_table;
mod marks;
mod mrk;
mod nmea;
mod pos;
mod position;
mod records;
mod table;
mod times;

use std::str::FromStr;

use nav_gnss::constants::SECONDS_PER_DAY;
use nav_gnss::{Fix, GpsTime};

pub use self::marks::MarkFile;
pub use self::position::{InvalidPosition, parse_position};
use self::records::{Height, Point, Records};
use crate::Mark;

/// Why a text is not a track, or a file of marks. Lines count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TrackError {
    /// The text is in none of the formats that are read.
    #[error(
        "not a track: expected .pos, NMEA, GPX, a GnssLogger log, one line LAT,LON,HEIGHT, or CSV \
         with a header such as gps_week,tow_s,lat_deg,lon_deg,height_m"
    )]
    UnknownFormat,
    /// The format is known, but there is no position in it.
    #[error("the track has no positions")]
    Empty,
    /// The text was read as a [`MarkFile`], and has no times.
    #[error(
        "no marks: expected DJI's .MRK, or a table with a header such as name,gps_week,tow_s or \
         name,utc or name,start_utc,end_utc"
    )]
    NoMarks,
    /// The header cannot be used, or most records cannot and this is the first of them.
    #[error("line {line}: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// Where the fault is.
        line: usize,
        /// What is wrong, and what to do about it.
        cause: String,
    },
}

/// A solution or a truth: positions in order of time.
///
/// It parses from RTKLIB's .pos (any time system, coordinates and separator), NMEA, GPX, the Fix
/// rows of a GnssLogger log, CSV whose columns are found by name, or one line: `LAT,LON`, or what
/// [`parse_position`] takes. Only time, position, position covariance, quality and ambiguity ratio
/// are read. Heights above sea level become ellipsoidal. A damaged record is skipped with a
/// [warning](Self::warnings), unless most records are damaged.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Track {
    fixes: Vec<Fix>,
    warnings: Vec<String>,
    /// The times are UTC times of day, counted from the first day of GPS time.
    undated: bool,
    lacks_heights: bool,
}

impl Track {
    /// The fixes, earliest first.
    pub fn fixes(&self) -> &[Fix] {
        &self.fixes
    }

    /// What the user should know about the text that was read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether the track has one instant only. As a truth it then holds at any time.
    pub fn is_fixed_point(&self) -> bool {
        self.span().is_some_and(|(first, last)| first == last)
    }

    /// The first and last time, unless the track is empty.
    pub fn span(&self) -> Option<(GpsTime, GpsTime)> {
        Some((self.fixes.first()?.time, self.fixes.last()?.time))
    }

    /// False if the text gave only latitudes and longitudes. The fixes then lie on the ellipsoid,
    /// and vertical errors are NaN.
    pub fn has_heights(&self) -> bool {
        !self.lacks_heights
    }

    /// False for NMEA that gives times of day but no date, until [`Self::date_near`] is called.
    pub fn is_dated(&self) -> bool {
        !self.undated
    }

    /// Moves an undated track to the day that puts its middle nearest to `time`. A dated track
    /// stays as it is.
    pub fn date_near(&mut self, time: GpsTime) {
        let Some((first, last)) = self.span().filter(|_| self.undated) else {
            return;
        };
        let days = ((time - first - (last - first) / 2.0) / SECONDS_PER_DAY).round();
        for fix in &mut self.fixes {
            let utc = fix.time.plus(days * SECONDS_PER_DAY);
            fix.time = times::utc_to_gps(utc);
        }
        self.undated = false;
    }
}

impl FromIterator<Fix> for Track {
    fn from_iter<I: IntoIterator<Item = Fix>>(fixes: I) -> Self {
        let mut fixes: Vec<Fix> = fixes.into_iter().collect();
        fixes.sort_by_key(|fix| fix.time);
        Self {
            fixes,
            ..Self::default()
        }
    }
}

impl FromStr for Track {
    type Err = TrackError;

    fn from_str(text: &str) -> Result<Self, TrackError> {
        let text = plain_text(text);
        let log_header = android::header(&text);
        // A phone's log may hold NMEA as well, which serves if it has no Fix rows.
        let log_header =
            log_header.filter(|_| android::has_fixes(&text) || !nmea::recognises(&text));
        let records = if let Some(point) = fixed_point(&text) {
            let mut records = Records::default();
            records.add(1, point);
            records
        } else if gpx::recognises(&text) {
            gpx::read(&text)
        } else if let Some(header) = log_header {
            android::read(&text, header)?
        } else if nmea::recognises(&text) {
            nmea::read(&text)
        } else if pos::recognises(&text) {
            pos::read(&text)?
        } else {
            table::read(&text)?
        };
        records.into_track()
    }
}

/// A line's number, what could be read of its mark, and what was wrong with it.
type MarkRow = (usize, Mark, Result<(), String>);

/// `text` with one kind of line end, and without what editors put around it.
fn plain_text(text: &str) -> String {
    text.trim_start_matches('\u{feff}')
        .trim_end_matches(['\u{1a}', '\0'])
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

/// The point of a text that is just two or three numbers.
fn fixed_point(text: &str) -> Option<Result<Point, String>> {
    let numbers = position::fields(text)
        .take(4)
        .map(|word| number(word, "").ok());
    let (position_m, height) = match numbers.collect::<Option<Vec<_>>>()?[..] {
        [latitude, longitude] => (
            position::from_degrees([latitude, longitude, 0.0]),
            Height::Absent,
        ),
        [first, second, third] => (
            position::from_either([first, second, third]),
            Height::Ellipsoidal,
        ),
        _ => return None,
    };
    let fix = position_m.map(|position_m| Fix::new(GpsTime::default(), position_m));
    Some(fix.map(|fix| Point { fix, height }))
}

/// The lines that are not blank, trimmed, with their numbers.
fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| !line.is_empty())
}

/// A finite number, or a message that names `what` it should have been.
fn number(text: &str, what: &str) -> Result<f64, String> {
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ if text.is_empty() => Err(format!("the {what} is missing")),
        _ => Err(format!("the {what} {} is not a number", quoted(text))),
    }
}

/// The start of `text`, fit to show in a message.
fn quoted(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("`{}`", start.escape_debug())
}
