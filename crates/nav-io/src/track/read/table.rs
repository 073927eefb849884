//! CSV as programs and spreadsheets save it: any separator, decimal commas, a title, empty rows.

use nav_gnss::{Fix, GpsTime};

use super::columns::{Columns, PositionColumns, Stamp, TimeColumns};
use super::records::{Height, Point, Records};
use super::{TrackError, number, position, quoted, times};
use crate::track::format::QualityCodes;

pub(super) const SEPARATORS: [u8; 5] = *b",;\t| ";
pub(super) const HEADER_SEARCH_ROWS: usize = 100;

/// A row's line number and its trimmed cells.
pub(super) type Row = (usize, Vec<String>);

/// The rows that are not empty.
pub(super) fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let rows = reader.into_records().flatten().map(move |record| {
        // The reader places a record before the blank lines that lead up to it.
        let line = record.position().map_or(0, |at| {
            let rest = text.bytes().skip(at.byte() as usize);
            at.line() as usize + rest.take_while(|&byte| byte == b'\n').count()
        });
        let is_padding = |c: char| c.is_whitespace() || "\"'=\u{200b}\u{feff}".contains(c);
        let cells = record.iter().map(|cell| cell.trim_matches(is_padding));
        let cells = cells.filter(|cell| separator != b' ' || !cell.is_empty());
        (line, cells.map(str::to_owned).collect::<Vec<_>>())
    });
    rows.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()))
}

pub(super) fn read(text: &str) -> Result<Records, TrackError> {
    let mut complaint = None;
    for separator in SEPARATORS {
        let mut rows = rows(text, separator);
        for _ in 0..HEADER_SEARCH_ROWS {
            let Some((line, header)) = rows.next() else {
                break;
            };
            match Columns::find(&header) {
                Some(Ok(columns)) => return read_rows(&(line, header), columns, rows),
                Some(Err(cause)) => {
                    _ = complaint.get_or_insert(TrackError::Invalid { line, cause })
                }
                None => {}
            }
        }
    }
    Err(complaint.unwrap_or(TrackError::UnknownFormat))
}

fn read_rows(
    (header_line, header): &Row,
    columns: Columns,
    rows: impl Iterator<Item = Row>,
) -> Result<Records, TrackError> {
    let mut table = Table::new(columns, header.len());
    let mut records = Records::default();
    for (line, cells) in rows.filter(|(_, cells)| cells != header && !cells[0].starts_with('#')) {
        records.add(line, table.row(&cells));
    }
    if matches!(table.columns.time, TimeColumns::Absent) && records.len() > 1 {
        return Err(TrackError::Invalid {
            line: *header_line,
            cause: "no time columns: add `gps_week` and `tow_s`, or `utc`".to_owned(),
        });
    }
    Ok(records)
}

pub(super) struct Table {
    columns: Columns,
    width: usize,
    /// Learnt from the coordinates, where a mark that appears once cannot be grouping thousands.
    decimal_mark: Option<char>,
}

pub(super) fn cell(cells: &[String], column: usize) -> &str {
    cells.get(column).map_or("", String::as_str)
}

impl Table {
    /// A row with more than `width` cells is damaged.
    pub(super) const fn new(columns: Columns, width: usize) -> Self {
        Self {
            columns,
            width,
            decimal_mark: None,
        }
    }

    pub(super) fn row(&mut self, cells: &[String]) -> Result<Point, String> {
        check_width(cells, self.width)?;
        let mark_in = |column| decimal_mark(cell(cells, column));
        let mut coordinates = self.columns.position.indices().into_iter().take(2);
        self.decimal_mark = coordinates.find_map(mark_in).or(self.decimal_mark);
        let mark = self.decimal_mark.unwrap_or('.');
        let value = |column, what| value(cell(cells, column), what, mark);
        let three = |[a, b, c]: [usize; 3], what| -> Result<[f64; 3], String> {
            Ok([value(a, what)?, value(b, what)?, value(c, what)?])
        };
        let (position_m, height) = match self.columns.position {
            PositionColumns::Ecef(columns) => (
                position::from_ecef(three(columns, "coordinate")?)?,
                Height::Ellipsoidal,
            ),
            PositionColumns::Geodetic {
                latitude,
                longitude,
                height,
            } => {
                let height = height.filter(|&column| !cell(cells, column).is_empty());
                let position_m = position::from_degrees([
                    value(latitude, "latitude")?,
                    value(longitude, "longitude")?,
                    height.map_or(Ok(0.0), |column| value(column, "height"))?,
                ])?;
                (
                    position_m,
                    height.map_or(Height::Absent, |_| Height::Ellipsoidal),
                )
            }
        };
        let mut fix = Fix::new(time(self.columns.time, cells, mark)?, position_m);
        let optional = |columns: Option<[usize; 3]>| three(columns?, "").ok();
        if let Some(sigmas) = optional(self.columns.sigmas) {
            let cross = optional(self.columns.covariances).unwrap_or_default();
            position::set_local_covariance(&mut fix, &position::covariance(sigmas, cross));
        }
        let named = |column| QualityCodes::named(cell(cells, column));
        fix.quality = self.columns.quality.and_then(named).unwrap_or_default();
        fix.ambiguity_ratio = self
            .columns
            .ambiguity_ratio
            .and_then(|at| value(at, "").ok());
        Ok(Point { fix, height })
    }
}

pub(super) fn check_width(cells: &[String], width: usize) -> Result<(), String> {
    match cells.iter().skip(width).all(String::is_empty) {
        true => Ok(()),
        false => Err("the row has more cells than the header".to_owned()),
    }
}

/// The last point or comma of a number, unless it is repeated and so groups thousands.
pub(super) fn decimal_mark(text: &str) -> Option<char> {
    let mark = text.chars().rfind(|c| matches!(c, '.' | ','))?;
    (text.matches(mark).count() == 1).then_some(mark)
}

pub(super) fn time(columns: TimeColumns, cells: &[String], mark: char) -> Result<GpsTime, String> {
    let value = |column, what| value(cell(cells, column), what, mark);
    match columns {
        TimeColumns::Week { week, seconds } => {
            times::from_week(value(week, "week")?, value(seconds, "time of week")?)
        }
        TimeColumns::Stamp(column, Stamp::Calendar(scale)) => {
            times::from_text(cell(cells, column), scale)
        }
        TimeColumns::Stamp(column, Stamp::Unix { unit_s }) => {
            times::from_unix_seconds(value(column, "time")? * unit_s)
        }
        TimeColumns::Stamp(column, Stamp::SinceGpsEpoch { unit_s }) => {
            times::from_gps_seconds(value(column, "time")? * unit_s)
        }
        TimeColumns::Absent => Ok(GpsTime::default()),
    }
}

/// A number with this decimal `mark`, and perhaps thousands in groups.
pub(super) fn value(text: &str, what: &str, mark: char) -> Result<f64, String> {
    let signed = text.trim_end_matches('°').replace('\u{2212}', "-");
    let (whole, fraction) = signed.split_once(mark).unwrap_or((&signed, ""));
    let is_grouping = |c: char| c.is_whitespace() || ".,'’".contains(c);
    let mut plain = whole.replace(is_grouping, "");
    if whole.split(is_grouping).skip(1).any(|g| g.len() != 3) {
        let text = quoted(text);
        return Err(format!(
            "the {what} {text} is not a number with `{mark}` as its decimal mark"
        ));
    }
    if !fraction.is_empty() {
        plain.extend([".", fraction]);
    }
    number(&plain, what)
}
