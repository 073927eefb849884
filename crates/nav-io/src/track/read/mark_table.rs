//! A table of marks: times, or starts and ends, and perhaps names.

use nav_gnss::GpsTime;

use super::columns::{Header, TimeColumns, WEEK};
use super::table::{self, Row, SEPARATORS, cell};
use super::{MarkRow, TrackError, number, times};
use crate::Mark;

const NAME: &str = "name pointname photoname imagename filename photo image file point pointid \
    label mark event station id";
const NUMBER: &str = "number no nr";
const DURATION: &str = "durations duration";
const START: [&str; 3] = ["start", "begin", "from"];
const END: [&str; 4] = ["end", "stop", "until", "to"];

struct Columns {
    start: TimeColumns,
    end: TimeColumns,
    duration: Option<usize>,
    name: Option<usize>,
    number: Option<usize>,
    width: usize,
}

pub(super) fn read(text: &str) -> Result<Vec<MarkRow>, TrackError> {
    // Headings are surer than a guess from the first row, so every separator is tried with them.
    for has_header in [true, false] {
        let tables = SEPARATORS.into_iter().filter_map(|separator| {
            let is_comment = |cells: &[String]| cells[0].starts_with(['#', '%']);
            let mut rows: Vec<Row> = table::rows(text, separator).collect();
            let mut first_rows = rows.iter().take(table::HEADER_SEARCH_ROWS).enumerate();
            let (first, columns) = first_rows.find_map(|(index, (_, cells))| match has_header {
                true => Some((index, Columns::find(cells)?)),
                false if is_comment(cells) => None,
                false => Some((index, Columns::find(&guess_header(cells))?)),
            })?;
            let header = has_header.then(|| rows[first].1.clone());
            rows.drain(..first);
            rows.retain(|(_, cells)| Some(cells) != header.as_ref() && !is_comment(cells));
            // A row of units may follow the headings.
            let has_digit = |cell: &String| cell.contains(|c: char| c.is_ascii_digit());
            let units = rows
                .first()
                .filter(|(_, cells)| !cells.iter().any(has_digit));
            Some(columns.read(&rows[usize::from(units.is_some())..]))
        });
        // One column is found under any separator, but a decimal comma may then split its rows.
        let faults = |rows: &Vec<MarkRow>| rows.iter().filter(|row| row.2.is_err()).count();
        if let Some(rows) = tables.min_by_key(faults) {
            return Ok(rows);
        }
    }
    Err(TrackError::NoMarks)
}

/// Headings for a row of a week and seconds or of dates and times, and a name before or after them.
fn guess_header(cells: &[String]) -> Vec<String> {
    let is_week =
        |at: usize| (cell(cells, at).parse()).is_ok_and(|w: u16| (100..9999).contains(&w));
    let is_seconds = |at: usize| number(&cell(cells, at).replace(',', "."), "").is_ok();
    let is_date = |at: usize| times::from_text(cell(cells, at), Some(times::Scale::Gps)).is_ok();
    let layout: &[&str] = match cells.len() {
        1 | 2 if is_date(0) && !is_date(1) => &["time", "name"],
        2 | 3 if is_date(0) && is_date(1) => &["start", "end", "name"],
        2 | 3 if is_date(1) && (is_date(2) || cells.len() == 2) => &["name", "start", "end"],
        3 if is_week(1) && is_seconds(2) => &["name", "week", "tow"],
        2 | 3 if is_week(0) && is_seconds(1) => &["week", "tow", "name"],
        _ => &[],
    };
    let names = layout.iter().take(cells.len());
    names.map(|&name| name.to_owned()).collect()
}

/// What is left of a heading that begins or ends with one of `words`.
fn without<'a>(heading: &'a str, words: &[&str]) -> Option<&'a str> {
    let rest = |word| (heading.strip_prefix(word)).or_else(|| heading.strip_suffix(word));
    words.iter().find_map(rest)
}

impl Columns {
    fn find(cells: &[String]) -> Option<Self> {
        let header = Header::new(cells);
        let week = header.find(WEEK);
        let bare = if week.is_some() { "tow" } else { "time" };
        let time_of = |words: &[&str]| {
            let rename = |(column, heading): (usize, &String)| match without(heading, words) {
                Some("" | "s" | "time") => bare.to_owned(),
                Some(rest) => rest.to_owned(),
                None if week == Some(column) => heading.clone(),
                None => String::new(),
            };
            Header(header.0.iter().enumerate().map(rename).collect()).time()
        };
        let start = match time_of(&START) {
            TimeColumns::Absent => header.time(),
            start => start,
        };
        let end = match (time_of(&END), start) {
            // An end that names no time scale has that of the start.
            (TimeColumns::Stamp(column, stamp), TimeColumns::Stamp(_, of_start))
                if stamp.lacks_scale() =>
            {
                TimeColumns::Stamp(column, of_start)
            }
            (end, _) => end,
        };
        (!matches!(start, TimeColumns::Absent)).then(|| Self {
            start,
            end,
            duration: header.find(DURATION),
            name: header.find(NAME),
            number: header.find(NUMBER),
            width: cells.len(),
        })
    }

    fn read(&self, rows: &[Row]) -> Vec<MarkRow> {
        let times = rows.iter().map(|(_, cells)| self.start.text(cells));
        let decimal_mark = times.filter_map(table::decimal_mark).next().unwrap_or('.');
        let row = |(line, cells): &Row| {
            let text = |column: Option<usize>| column.map_or("", |column| cell(cells, column));
            let mut mark = Mark {
                number: text(self.number).parse().unwrap_or(0),
                name: text(self.name).to_owned(),
                ..Mark::default()
            };
            let span = self.span(cells, decimal_mark);
            let outcome = span.map(|(start, end)| (mark.time, mark.end) = (Some(start), end));
            (*line, mark, outcome)
        };
        rows.iter().map(row).collect()
    }

    fn span(&self, cells: &[String], mark: char) -> Result<(GpsTime, Option<GpsTime>), String> {
        table::check_width(cells, self.width)?;
        let start = table::time(self.start, cells, mark)?;
        let duration = self.duration.map_or("", |column| cell(cells, column));
        let end = match (self.end.text(cells), duration) {
            ("", "") => start,
            ("", _) => start.plus(table::value(duration, "duration", mark)?),
            _ => table::time(self.end, cells, mark)?,
        };
        if end < start {
            return Err(format!("the end, {end}, is before the start, {start}"));
        }
        Ok((start, (end > start).then_some(end)))
    }
}
