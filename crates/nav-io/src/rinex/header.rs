//! What the headers of all kinds of RINEX file share, and where one file ends and the next begins.

use memchr::memmem;
use nav_gnss::System;

use super::fields::{columns, number, words};
use crate::decoder::Context;
use crate::input::{Excerpt, Input, Line, decode_bytes};
use crate::limits::MAX_HEADER_BYTES;
use crate::{Compression, Error, FileInfo, Format};

const LABEL_COLUMN: usize = 60;
const VERSION_LABEL: &str = "RINEX VERSION / TYPE";
const COMPACT_LABEL: &str = "CRINEX VERS   / TYPE";
/// Blank lines or a mail header may come before the first line, up to this many bytes.
const LEAD_IN_BYTES: usize = 2048;

pub(crate) fn recognises(head: &[u8]) -> bool {
    let mut lines = columns(head, 0..LEAD_IN_BYTES).split(|byte| matches!(byte, b'\n' | b'\r'));
    // Prose and source code mention the label too, but not after a version number.
    lines.any(|line| {
        starts_header(line.trim_ascii_end()) && words(line).next().and_then(number).is_some()
    })
}

#[inline]
fn starts_header(text: &[u8]) -> bool {
    text.ends_with(b"TYPE")
        && (text.ends_with(VERSION_LABEL.as_bytes()) || text.ends_with(COMPACT_LABEL.as_bytes()))
}

/// The next line of this file. `None` at the end, and before the header of a file joined to it.
#[inline]
pub(super) fn body_line(input: &mut Input) -> Result<Option<Line<'_>>, Error> {
    let Some(line) = input.line()? else {
        return Ok(None);
    };
    if starts_header(line.text) {
        // A file that lacks its final line ending runs on into the next one's header.
        let before = &line.text[..line
            .text
            .len()
            .saturating_sub(LABEL_COLUMN + VERSION_LABEL.len())];
        let mark = "\u{feff}".as_bytes();
        let (keep, rest) = (before.len(), before.strip_suffix(mark).unwrap_or(before));
        let nothing_before = rest.trim_ascii().is_empty();
        let keep = if nothing_before { keep } else { rest.len() };
        input.unread_line(keep);
        if nothing_before {
            return Ok(None);
        }
    }
    Ok(Some(input.last_line()))
}

/// The next line that is not blank. With `may_wait` false, only if it can be had at once.
#[inline]
pub(super) fn filled_line(input: &mut Input, may_wait: bool) -> Result<Option<Line<'_>>, Error> {
    while may_wait || input.can_look_ahead() {
        match body_line(input)? {
            None => break,
            Some(line) if line.text.is_empty() => {}
            Some(_) => return Ok(Some(input.last_line())),
        }
    }
    Ok(None)
}

/// The content of a header line with this `label`. Accented text moves a label off its column.
pub(super) fn labelled<'a>(text: &'a [u8], label: &str) -> Option<&'a [u8]> {
    const EARLIEST_COLUMN: usize = LABEL_COLUMN - 10;
    let found = memmem::find(text.get(EARLIEST_COLUMN..)?, label.as_bytes())?;
    (!text.ends_with(b"COMMENT")).then(|| &text[..EARLIEST_COLUMN + found])
}

/// Hands each line of a header to `apply`, which returns false for one that belongs to the body.
pub(super) fn read_header(
    input: &mut Input,
    context: &mut Context,
    mut apply: impl FnMut(Line<'_>, &mut Context) -> Result<bool, Error>,
) -> Result<(), Error> {
    let start = input.offset();
    while let Some(line) = input.line()? {
        let place = line.place;
        if line.text.ends_with(b"END OF HEADER") || labelled(line.text, "END OF HEADER").is_some() {
            return Ok(());
        }
        if !apply(line, context)? {
            input.unread_line(0);
            return context.warn(place, "the data starts without END OF HEADER", "");
        }
        if input.offset() - start > MAX_HEADER_BYTES as u64 {
            return Err(Error::limit("bytes in a header", MAX_HEADER_BYTES as u64).at(place));
        }
    }
    Err(Error::malformed("the file ends inside its header, before END OF HEADER").at(input.place()))
}

/// What the first lines of a file say.
#[derive(Clone, Copy)]
pub(super) struct Preamble {
    /// In hundredths: 304 is 3.04.
    pub(super) version: u16,
    /// The constellation, unless the file is mixed.
    pub(super) system: Option<System>,
    pub(super) compact: bool,
}

impl Preamble {
    /// Reads up to `RINEX VERSION / TYPE`, and starts `context.info` afresh.
    pub(super) fn read(input: &mut Input, context: &mut Context) -> Result<Self, Error> {
        let (start, mut compact) = (input.offset(), false);
        while input.offset() - start < 2 * LEAD_IN_BYTES as u64
            && let Some(line) = input.line()?
        {
            compact |= line.text.ends_with(COMPACT_LABEL.as_bytes());
            if let Some(content) = line.text.strip_suffix(VERSION_LABEL.as_bytes()) {
                return Self::parse(content, compact, context)
                    .map_err(|error| error.at(line.place));
            }
        }
        Err(Error::malformed("the header has no RINEX VERSION / TYPE line").at(input.place()))
    }

    fn parse(content: &[u8], compact: bool, context: &mut Context) -> Result<Self, Error> {
        let written = words(content).next().unwrap_or_default();
        let Some(version) = number(written).filter(|version| (1.0..5.0).contains(version)) else {
            return Err(Error::unsupported(format!(
                "RINEX version {} is not read: use 2, 3 or 4",
                Excerpt(written)
            )));
        };
        let kind = content.trim_ascii()[written.len()..]
            .trim_ascii()
            .to_ascii_uppercase();
        let letter = columns(content, 39..42)
            .trim_ascii()
            .first()
            .map(u8::to_ascii_uppercase);
        let stated = letter.and_then(|letter| System::from_letter(char::from(letter)));
        let says = |word: &str| memmem::find(&kind, word.as_bytes()).is_some();
        // Version 2 has a kind of navigation file for each constellation.
        let (format, system) = match kind.first() {
            Some(b'O') => (Format::RinexObservation, stated),
            Some(b'N') if says("GLONASS") => (Format::RinexNavigation, Some(System::Glonass)),
            Some(b'N') => (Format::RinexNavigation, stated),
            Some(b'G' | b'E' | b'L') if says("GALILEO") => {
                (Format::RinexNavigation, Some(System::Galileo))
            }
            Some(b'G') if says("GPS") => (Format::RinexNavigation, Some(System::Gps)),
            Some(b'G') => (Format::RinexNavigation, Some(System::Glonass)),
            Some(b'H') => (Format::RinexNavigation, Some(System::Sbas)),
            Some(b'E' | b'L') => (Format::RinexNavigation, Some(System::Galileo)),
            Some(b'J' | b'Q') => (Format::RinexNavigation, Some(System::Qzss)),
            Some(b'B' | b'C') if says("NAV") => (Format::RinexNavigation, Some(System::BeiDou)),
            _ => {
                let kind = Excerpt(columns(&kind, 0..20));
                return Err(Error::unsupported(format!(
                    "RINEX of type {kind} holds neither observations nor navigation data"
                )));
            }
        };
        let mut compression = std::mem::take(&mut context.info.compression);
        compression.retain(|&layer| layer != Compression::Hatanaka);
        compression.extend(compact.then_some(Compression::Hatanaka));
        context.info = FileInfo {
            version: decode_bytes(written).into_owned(),
            compression,
            ..FileInfo::new(format)
        };
        Ok(Self {
            version: (version * 100.0).round() as u16,
            system,
            compact,
        })
    }

    pub(super) fn is_version2(self) -> bool {
        self.version < 300
    }
}
