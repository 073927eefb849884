//! Files of marks: DJI's .MRK, or a table of times.

use std::str::FromStr;

use super::{TrackError, mark_table, mrk, plain_text};
use crate::Mark;

/// The marks of a file, in its order.
///
/// It parses from DJI's .MRK, or from a table with a time, or a start and an end, and perhaps a
/// name in each row. A damaged row becomes a mark without a time, with a warning, unless most rows
/// are damaged.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MarkFile {
    /// One for each row.
    pub marks: Vec<Mark>,
    /// What the user should know about the text that was read.
    pub warnings: Vec<String>,
}

impl FromStr for MarkFile {
    type Err = TrackError;

    fn from_str(text: &str) -> Result<Self, TrackError> {
        let text = plain_text(text);
        let rows = match mrk::recognises(&text) {
            true => mrk::read(&text),
            false => mark_table::read(&text)?,
        };
        let (mut file, mut faults) = (Self::default(), Vec::new());
        for (line, mut mark, outcome) in rows {
            if let Err(cause) = outcome {
                (mark.time, mark.end) = (None, None);
                faults.push(TrackError::Invalid { line, cause });
            }
            if mark.number == 0 {
                let last = file.marks.last().map_or(0, |last| last.number);
                mark.number = last.saturating_add(1);
            }
            file.marks.push(mark);
        }
        match faults.first() {
            Some(first) if 2 * faults.len() > file.marks.len() => return Err(first.clone()),
            Some(first) => {
                let warning = format!("{first} (marks without a time: {})", faults.len());
                file.warnings.push(warning);
            }
            None if file.marks.is_empty() => return Err(TrackError::NoMarks),
            None => {}
        }
        Ok(file)
    }
}
