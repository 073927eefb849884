//! Dates, and the line that opens an epoch or an event.

use nav_gnss::Calendar;

use super::fields::{integer, number};

/// Walks along a line from number to number, so that columns may be a little off.
pub(super) struct Cursor<'a> {
    text: &'a [u8],
    pub(super) column: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a [u8], column: usize) -> Self {
        Self { text, column }
    }

    fn take(&mut self, most: usize, accept: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.text.get(self.column..).unwrap_or_default();
        let length = rest
            .iter()
            .take(most)
            .take_while(|&&byte| accept(byte))
            .count();
        self.column += length;
        &rest[..length]
    }

    fn skip_blanks(&mut self) -> usize {
        self.take(usize::MAX, |byte| byte == b' ').len()
    }

    fn whole(&mut self, most_digits: usize) -> Option<i64> {
        self.skip_blanks();
        integer(self.take(most_digits, |byte| byte.is_ascii_digit()))
    }

    /// Year, month, day, hour, minute and second, the last at most `second_width` long.
    pub(super) fn date(&mut self, second_width: usize) -> Option<Calendar> {
        let year = match self.whole(4)? {
            year @ 0..80 => year + 2000,
            year @ 80..200 => year + 1900,
            year => year,
        };
        let mut part = || self.whole(2).map(|part| part as u8);
        let (month, day, hour, minute) = (part()?, part()?, part()?, part()?);
        self.skip_blanks();
        let second = number(self.take(second_width, |byte| byte.is_ascii_digit() || byte == b'.'))?;
        Some(Calendar::new(year as i32, month, day, hour, minute, second))
    }
}

#[derive(Clone, Copy)]
pub(super) struct EpochLine {
    /// Events may have none.
    pub(super) date: Option<Calendar>,
    pub(super) flag: u8,
    /// Of satellites or, for an event, of lines.
    pub(super) count: usize,
    /// The column after the count, where version 2 lists the satellites.
    pub(super) end: usize,
}

impl EpochLine {
    pub(super) const POWER_FAILURE: u8 = 1;
    pub(super) const STARTS_MOVING: u8 = 2;
    pub(super) const NEW_SITE: u8 = 3;
    pub(super) const EXTERNAL_EVENT: u8 = 5;
    pub(super) const CYCLE_SLIPS: u8 = 6;

    /// The column after the count in a well-formed line.
    pub(super) fn standard_end(version2: bool) -> usize {
        if version2 { 32 } else { 35 }
    }

    pub(super) fn is_event(&self) -> bool {
        self.flag > Self::POWER_FAILURE
    }

    /// Whether `text` opens a record, if perhaps a damaged one.
    #[inline]
    pub(super) fn opens(text: &[u8], version2: bool) -> bool {
        if version2 {
            text.get(10) != Some(&b'.') && Self::parse(text, true).is_some()
        } else {
            matches!(text, [b'>', ..] | [b' ', b'>', ..]) || Self::is_unmarked_event(text)
        }
    }

    /// RTKLIB 2.4.3 leaves the `>` off its events.
    fn is_unmarked_event(text: &[u8]) -> bool {
        text.len() == Self::standard_end(false)
            && matches!(text.trim_ascii_start(), [b'2'..=b'5', _, _, b'0'..=b'9'])
    }

    pub(super) fn parse(text: &[u8], version2: bool) -> Option<Self> {
        let start = match (text, version2) {
            ([b'>', ..], false) | ([b'&', ..], true) => 1,
            ([b' ', b'>', ..], false) => 2,
            (_, true) => 0,
            (_, false) if Self::is_unmarked_event(text) => 0,
            (_, false) => return None,
        };
        let mut cursor = Cursor::new(text, start);
        let flag_column = Self::standard_end(version2) - 4;
        let undated = (start + cursor.skip_blanks()).abs_diff(flag_column) <= 1;
        let date = if undated {
            None
        } else {
            Some(cursor.date(16)?)
        };
        // Fortran reads a blank flag as zero.
        let flag = if cursor.skip_blanks() > 3 {
            0
        } else {
            cursor.whole(1).filter(|&flag| flag <= 6)? as u8
        };
        let bare_event = cursor.column == text.len() && flag > Self::POWER_FAILURE;
        let count = if bare_event {
            0
        } else {
            cursor.whole(3)? as usize
        };
        let line = Self {
            date,
            flag,
            count,
            end: cursor.column,
        };
        let ends_well = text
            .get(cursor.column)
            .is_none_or(|&byte| byte == b' ' || byte.is_ascii_uppercase());
        (ends_well && (date.is_some() || line.is_event())).then_some(line)
    }
}
