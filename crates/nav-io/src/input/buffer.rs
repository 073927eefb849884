//! A buffer that can be looked into, and read by bytes or by lines.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use crate::limits::MAX_LINE_BYTES;
use crate::{Error, Place};

const BUFFER_BYTES: usize = 64 << 10;

/// One line of text, in UTF-8 or a one-byte encoding.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    /// Without its ending, trailing blanks or trailing control characters.
    pub(crate) text: &'a [u8],
    pub(crate) place: Place,
    /// False for a last line without an ending, which may have been cut anywhere.
    pub(crate) complete: bool,
}

/// A stream that reads from its source only when asked for bytes that it does not have.
pub(crate) struct Input {
    source: Box<dyn Read + Send>,
    live: bool,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// The stream offset of `buffer[0]`.
    base: u64,
    ended: bool,
    /// Why a decompressor gave up. What came before stays readable.
    damage: Option<io::Error>,
    line_ending: Option<u8>,
    lines: u64,
    /// The last line's place in `buffer`.
    line: Range<usize>,
    line_number: u64,
    line_complete: bool,
}

impl Input {
    /// `live` says that reading ahead could mean waiting.
    pub(crate) fn new(source: impl Read + Send + 'static, live: bool) -> Self {
        Self {
            source: Box::new(source),
            live,
            buffer: vec![0; BUFFER_BYTES],
            start: 0,
            end: 0,
            base: 0,
            ended: false,
            damage: None,
            line_ending: None,
            lines: 0,
            line: 0..0,
            line_number: 0,
            line_complete: false,
        }
    }

    pub(crate) fn is_live(&self) -> bool {
        self.live
    }

    /// The bytes that have arrived and are not yet consumed.
    pub(crate) fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Drops `count` buffered bytes.
    pub(crate) fn advance(&mut self, count: usize) {
        self.start = (self.start + count).min(self.end);
    }

    /// The number of bytes consumed.
    pub(crate) fn offset(&self) -> u64 {
        self.base + self.start as u64
    }

    /// How far reading has come, in lines if it goes by lines.
    pub(crate) fn place(&self) -> Place {
        match self.line_ending {
            Some(_) => Place::Line(self.lines),
            None => Place::Byte(self.offset()),
        }
    }

    /// Waits for at least one more byte. False at the end.
    pub(crate) fn fill(&mut self) -> Result<bool, Error> {
        self.read_more().map_err(Error::io)
    }

    /// The buffered bytes, after waiting for `count` of them. There are fewer only at the end.
    pub(crate) fn peek(&mut self, count: usize) -> Result<&[u8], Error> {
        while self.end - self.start < count && self.fill()? {}
        Ok(self.buffered())
    }

    /// Why the stream ended early, if it did.
    pub(crate) fn take_damage(&mut self) -> Option<io::Error> {
        self.damage.take()
    }

    fn read_more(&mut self) -> io::Result<bool> {
        use io::ErrorKind::{Interrupted, InvalidData, InvalidInput, UnexpectedEof};
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.base += self.start as u64;
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(2 * self.end, 0);
        }
        while !self.ended {
            match self.source.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.ended = true,
                Ok(count) => {
                    self.end += count;
                    return Ok(true);
                }
                Err(error) => match error.kind() {
                    Interrupted => {}
                    InvalidData | InvalidInput | UnexpectedEof => {
                        (self.ended, self.damage) = (true, Some(error))
                    }
                    _ => return Err(error),
                },
            }
        }
        Ok(false)
    }

    /// The next line, whether lines end in LF, CR LF or CR.
    #[inline]
    pub(crate) fn line(&mut self) -> Result<Option<Line<'_>>, Error> {
        let ending = match self.line_ending {
            Some(ending) => ending,
            None => self.find_line_ending()?,
        };
        let found = self.find(|bytes| memchr::memchr(ending, bytes))?;
        let length = found.unwrap_or(self.end - self.start);
        if found.is_none() && length == 0 {
            return Ok(None);
        }
        let mut text = &self.buffered()[..length];
        while let Some((rest, b"        ")) = text.split_last_chunk() {
            text = rest;
        }
        while let [rest @ .., 0..=b' '] = text {
            text = rest;
        }
        self.line = self.start..self.start + text.len();
        self.line_complete = found.is_some();
        self.line_number = self.lines + 1;
        self.lines += 1;
        self.advance(length + 1);
        Ok(Some(self.last_line()))
    }

    /// The line just read, again.
    #[inline]
    pub(crate) fn last_line(&self) -> Line<'_> {
        Line {
            text: &self.buffer[self.line.clone()],
            place: Place::Line(self.line_number),
            complete: self.line_complete,
        }
    }

    /// Puts back the line just read, from byte `keep` on. What is before that remains the last line.
    pub(crate) fn unread_line(&mut self, keep: usize) {
        self.line.end = self.line.start + keep;
        self.line_complete = false;
        self.start = self.line.end;
        self.lines = self.line_number - 1;
    }

    /// Whether asking for another line is sure not to wait.
    pub(crate) fn can_look_ahead(&self) -> bool {
        !self.live || memchr::memchr(self.line_ending.unwrap_or(b'\n'), self.buffered()).is_some()
    }

    /// The position of the first byte that `search` accepts, within the length of a line.
    #[inline]
    fn find(&mut self, search: impl Fn(&[u8]) -> Option<usize>) -> Result<Option<usize>, Error> {
        let mut searched = 0;
        loop {
            let found = search(&self.buffered()[searched..]).map(|index| searched + index);
            searched = self.end - self.start;
            if found.unwrap_or(searched) > MAX_LINE_BYTES {
                return Err(Error::limit("bytes in a line", MAX_LINE_BYTES as u64)
                    .at(Place::Line(self.lines + 1)));
            }
            if found.is_some() || !self.fill()? {
                return Ok(found);
            }
        }
    }

    fn find_line_ending(&mut self) -> Result<u8, Error> {
        let mut ending = b'\n';
        if let Some(index) = self.find(|bytes| memchr::memchr2(b'\n', b'\r', bytes))?
            && self.buffered()[index] == b'\r'
            && !self.peek(index + 3)?[index..]
                .iter()
                .take(3)
                .any(|&byte| byte == b'\n')
        {
            ending = b'\r';
        }
        self.line_ending = Some(ending);
        Ok(ending)
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.start == self.end
            && !self.read_more()?
            && let Some(damage) = self.damage.take()
        {
            return Err(damage);
        }
        Ok(self.buffered())
    }

    fn consume(&mut self, count: usize) {
        self.advance(count);
    }
}

impl Read for Input {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.advance(count);
        Ok(count)
    }
}
