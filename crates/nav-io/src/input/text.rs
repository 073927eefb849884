//! Text as editors and spreadsheets save it.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, BufRead, Read};

use super::Input;
use crate::Error;

/// Reads `bytes` as UTF-8 or, failing that, as Latin-1.
pub(crate) fn decode_bytes(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

/// The start of some input, quoted and safe to show on a terminal.
pub(crate) struct Excerpt<'a>(pub(crate) &'a [u8]);

impl fmt::Display for Excerpt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.0.trim_ascii();
        let shown = &text[..text.len().min(40)];
        let rest = if shown.len() < text.len() { "..." } else { "" };
        write!(f, "`{}{rest}`", decode_bytes(shown).escape_debug())
    }
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Binary data passes untouched.
pub(super) fn normalise(mut input: Input) -> Result<Input, Error> {
    const PROBE_BYTES: usize = 16;
    if input.peek(3)?.starts_with("\u{feff}".as_bytes()) {
        input.advance(3);
        return Ok(input);
    }
    let head = input.peek(PROBE_BYTES)?;
    let (pairs, _) = head[..head.len().min(PROBE_BYTES)].as_chunks();
    for unit in [u16::from_le_bytes, u16::from_be_bytes] {
        let marked = pairs.first().is_some_and(|&pair| unit(pair) == 0xfeff);
        let ascii = pairs
            .iter()
            .filter(|&&pair| matches!(unit(pair), 9..=13 | 32..=126))
            .count();
        // A binary stream that is joined in mid-frame can start with a mark by chance.
        if ascii == PROBE_BYTES / 2 || marked && (ascii > 0 || pairs.len() == 1) {
            input.advance(if marked { 2 } else { 0 });
            let live = input.is_live();
            return Ok(Input::new(
                Utf16 {
                    input,
                    unit,
                    pending: Vec::new(),
                    decoded: io::Cursor::default(),
                },
                live,
            ));
        }
    }
    Ok(input)
}

struct Utf16 {
    input: Input,
    unit: fn([u8; 2]) -> u16,
    /// Bytes that do not yet make a whole character.
    pending: Vec<u8>,
    decoded: io::Cursor<String>,
}

impl Read for Utf16 {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            let arrived = self.input.fill_buf()?;
            let count = arrived.len();
            if count == 0 {
                break;
            }
            self.pending.extend_from_slice(arrived);
            self.input.advance(count);
            let (mut pairs, _) = self.pending.as_chunks();
            if let [whole @ .., last] = pairs
                && (0xd800..0xdc00).contains(&(self.unit)(*last))
            {
                pairs = whole;
            }
            let characters = char::decode_utf16(pairs.iter().copied().map(self.unit));
            self.decoded = io::Cursor::new(
                characters
                    .map(|read| read.unwrap_or(char::REPLACEMENT_CHARACTER))
                    .collect(),
            );
            let used = 2 * pairs.len();
            self.pending.drain(..used);
        }
        self.decoded.read(out)
    }
}
