//! Unix `compress`: LZW with codes that grow from 9 to at most 16 bits.

use std::io::{self, Read};

use super::Input;

const CLEAR: usize = 256;
const FIRST_WIDTH: u32 = 9;
const MAX_WIDTH: u32 = 16;

pub(super) fn recognises(head: &[u8]) -> bool {
    matches!(head, [0x1f, 0x9d, flags, ..] if (FIRST_WIDTH..=MAX_WIDTH).contains(&u32::from(flags & 0x7f)))
}

pub(super) struct Lzw {
    source: Input,
    max_width: u32,
    has_clear_code: bool,
    width: u32,
    /// Codes are packed eight at a time, and a change of width discards the rest of the eight.
    group: u128,
    codes_in_group: u32,
    /// Each code's string, as a shorter one's code and one more byte.
    table: Vec<(u16, u8)>,
    /// The previous code and the first byte of its string.
    previous: Option<(u16, u8)>,
    /// Decoded bytes, last first.
    reversed: Vec<u8>,
    undefined_code: bool,
}

impl Lzw {
    /// `source` stands after the three bytes of the header, of which `flags` is the last.
    pub(super) fn new(source: Input, flags: u8) -> Self {
        let has_clear_code = flags & 0x80 != 0;
        Self {
            source,
            max_width: u32::from(flags & 0x1f),
            has_clear_code,
            width: FIRST_WIDTH,
            group: 0,
            codes_in_group: 0,
            table: vec![(0, 0); CLEAR + usize::from(has_clear_code)],
            previous: None,
            reversed: Vec::new(),
            undefined_code: false,
        }
    }

    fn code(&mut self) -> io::Result<Option<usize>> {
        if self.undefined_code {
            return Ok(None);
        }
        if self.table.len() >= 1 << self.width && self.width < self.max_width {
            (self.width, self.codes_in_group) = (self.width + 1, 0);
        }
        if self.codes_in_group == 0 {
            let (mut bytes, mut count) = ([0; 16], 0);
            while count < self.width as usize {
                match self.source.read(&mut bytes[count..self.width as usize])? {
                    0 => break,
                    more => count += more,
                }
            }
            (self.group, self.codes_in_group) =
                (u128::from_le_bytes(bytes), count as u32 * 8 / self.width);
            if self.codes_in_group == 0 {
                return Ok(None);
            }
        }
        let code = self.group as usize & ((1 << self.width) - 1);
        self.group >>= self.width;
        self.codes_in_group -= 1;
        Ok(Some(code))
    }

    /// Decodes `code`, unless it is undefined.
    fn expand(&mut self, code: usize) -> bool {
        if code == CLEAR && self.has_clear_code {
            self.table.truncate(CLEAR + 1);
            (self.width, self.codes_in_group, self.previous) = (FIRST_WIDTH, 0, None);
            return true;
        }
        let mut link = match self.previous {
            _ if code < self.table.len() => code,
            // The code that is about to be defined: the previous string and its own first byte.
            Some((previous, first)) if code == self.table.len() => {
                self.reversed.push(first);
                usize::from(previous)
            }
            _ => return false,
        };
        while link >= CLEAR {
            let (shorter, byte) = self.table[link];
            self.reversed.push(byte);
            link = usize::from(shorter);
        }
        self.reversed.push(link as u8);
        if let Some((previous, _)) = self.previous
            && self.table.len() < 1 << self.max_width
        {
            self.table.push((previous, link as u8));
        }
        self.previous = Some((code as u16, link as u8));
        true
    }
}

impl Read for Lzw {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut count = 0;
        while count < out.len() {
            if let Some(byte) = self.reversed.pop() {
                out[count] = byte;
                count += 1;
                continue;
            }
            // Neither a wait nor an error may hold back what is decoded.
            if count > 0 && self.source.buffered().len() < MAX_WIDTH as usize {
                break;
            }
            let Some(code) = self.code()? else { break };
            self.undefined_code |= !self.expand(code);
        }
        if count == 0 && self.undefined_code {
            return Err(io::Error::new(
                io::ErrorKind::InvalidData,
                "undefined code in .Z data",
            ));
        }
        Ok(count)
    }
}
