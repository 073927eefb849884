//! A reusable text buffer with quick fixed-point numbers.

use std::fmt::Display;
use std::io::Write;

use nav_gnss::GpsTime;

/// The text of one record. It is written in one call, so a reader never sees half of it.
#[derive(Debug, Default)]
pub(super) struct Line {
    pub(super) bytes: Vec<u8>,
}

impl Line {
    pub(super) fn text(&mut self, text: &str) -> &mut Self {
        self.bytes.extend_from_slice(text.as_bytes());
        self
    }

    pub(super) fn display(&mut self, value: impl Display) -> &mut Self {
        // Writing to a vector cannot fail.
        let _ = write!(self.bytes, "{value}");
        self
    }

    /// The user's `text`, as the content of an XML element.
    fn xml(&mut self, text: &str) -> &mut Self {
        self.text(&quick_xml::escape::escape(printable(text)))
    }

    /// An XML element that holds the user's `text`.
    pub(super) fn element(&mut self, name: &str, text: impl Display) -> &mut Self {
        self.display(format_args!("<{name}>"))
            .xml(&text.to_string())
            .display(format_args!("</{name}>"))
    }

    /// The user's `text`, as a CSV cell that no spreadsheet takes for a formula.
    pub(super) fn csv(&mut self, text: &str) -> &mut Self {
        let mut text = printable(text);
        if text.starts_with(['=', '+', '-', '@']) {
            text.insert(0, '\'');
        }
        match text.contains([',', ';', '"']) {
            true => self.display(format_args!("\"{}\"", text.replace('"', "\"\""))),
            false => self.text(&text),
        }
    }

    /// The user's `text`, as a JSON string.
    pub(super) fn json(&mut self, text: &str) -> &mut Self {
        let escaped = printable(text).replace('\\', "\\\\").replace('"', "\\\"");
        self.text("\"").text(&escaped).text("\"")
    }

    /// `value` with leading zeros up to `width` digits.
    pub(super) fn digits(&mut self, mut value: u64, width: usize) -> &mut Self {
        let mut digits = [b'0'; 20];
        let mut start = digits.len();
        while value > 0 {
            start -= 1;
            digits[start] += (value % 10) as u8;
            value /= 10;
        }
        self.bytes
            .extend_from_slice(&digits[start.min(digits.len() - width)..]);
        self
    }

    /// `units` of the last of `decimals` places, with at least `width` digits before the point.
    pub(super) fn scaled(&mut self, units: u64, width: usize, decimals: u32) -> &mut Self {
        let scale = 10_u64.pow(decimals);
        self.digits(units / scale, width);
        if decimals > 0 {
            self.text(".").digits(units % scale, decimals as usize);
        }
        self
    }

    /// Like `{:.decimals$}` but several times quicker, and never `-0.0`.
    pub(super) fn number(&mut self, value: f64, decimals: u32) -> &mut Self {
        let units = value.abs() * 10_u64.pow(decimals) as f64 + 0.5;
        if !(0.0..1e15).contains(&units) {
            return self.display(format_args!("{value:.*}", decimals as usize));
        }
        if value < 0.0 && units >= 1.0 {
            self.text("-");
        }
        self.scaled(units as u64, 1, decimals)
    }

    /// A blank, then the number set to the right in `width` characters.
    pub(super) fn column(&mut self, value: f64, width: usize, decimals: u32) -> &mut Self {
        let start = self.text(" ").bytes.len();
        let length = self.number(value, decimals).bytes.len() - start;
        let padding = width.saturating_sub(length);
        self.bytes.resize(start + length + padding, b' ');
        self.bytes[start..].rotate_right(padding);
        self
    }

    /// A comma, then the number if there is one.
    pub(super) fn cell(&mut self, value: impl Into<Option<f64>>, decimals: u32) -> &mut Self {
        self.text(",");
        match value.into() {
            Some(value) => self.number(value, decimals),
            None => self,
        }
    }

    /// Two cells: GPS week and seconds of week.
    pub(super) fn week_and_seconds(&mut self, time: GpsTime, decimals: u32) -> &mut Self {
        let time = time.rounded(decimals);
        self.number(time.week().into(), 0)
            .cell(time.seconds_of_week(), decimals)
    }

    /// `2021-04-28T22:19:22.000Z`.
    pub(super) fn iso_utc(&mut self, time: GpsTime) -> &mut Self {
        let date = time.rounded(3).to_utc();
        self.number(date.year.into(), 0);
        for (mark, value) in [
            ("-", date.month),
            ("-", date.day),
            ("T", date.hour),
            (":", date.minute),
        ] {
            self.text(mark).digits(value.into(), 2);
        }
        self.text(":").seconds(date.second).text("Z")
    }

    /// Seconds of a minute, as `07.250`.
    pub(super) fn seconds(&mut self, seconds: f64) -> &mut Self {
        self.scaled((seconds * 1e3).round() as u64, 2, 3)
    }
}

/// `text` without the characters that XML cannot hold.
fn printable(text: &str) -> String {
    let is_barred = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(is_barred, "\u{fffd}")
}

#[cfg(test)]
mod tests {
    use super::Line;

    #[test]
    fn numbers_read_as_the_standard_library_writes_them() {
        for value in [0.0, 0.999_96, -1.234_56, 179.999_999_999_9, 4e18, -7e-4] {
            for decimals in [4, 9] {
                let mut line = Line::default();
                line.column(value, 14, decimals);
                let expected = format!(" {value:14.*}", decimals as usize);
                assert_eq!(String::from_utf8(line.bytes).unwrap(), expected);
            }
        }
        assert_eq!(Line::default().number(-0.004, 2).bytes, b"0.00");
    }
}
