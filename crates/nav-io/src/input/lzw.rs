//! Unix `compress`: LZW with codes that grow from 9 to at most 16 bits.

use std::io::{self, BufRead, Read};

const CLEAR: usize = 256;
const FIRST_WIDTH: u32 = 9;

pub(super) fn recognises(head: &[u8]) -> bool {
    matches!(head, [0x1f, 0x9d, flags, ..] if (9..=16).contains(&(flags & 0x7f)))
}

pub(super) struct Lzw<R> {
    source: R,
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
}

impl<R: BufRead> Lzw<R> {
    /// `source` stands after the three bytes of the header, of which `flags` is the last.
    pub(super) fn new(source: R, flags: u8) -> Self {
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
        }
    }

    fn code(&mut self) -> io::Result<Option<usize>> {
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

    fn expand(&mut self, code: usize) -> io::Result<()> {
        if code == CLEAR && self.has_clear_code {
            self.table.truncate(CLEAR + 1);
            (self.width, self.codes_in_group, self.previous) = (FIRST_WIDTH, 0, None);
            return Ok(());
        }
        let mut link = match self.previous {
            _ if code < self.table.len() => code,
            // The code that is about to be defined: the previous string and its own first byte.
            Some((previous, first)) if code == self.table.len() => {
                self.reversed.push(first);
                usize::from(previous)
            }
            _ => {
                return Err(io::Error::new(
                    io::ErrorKind::InvalidData,
                    "undefined code in .Z data",
                ));
            }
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
        Ok(())
    }
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        // One string a call, so that neither a wait nor an error holds back what is decoded.
        while self.reversed.is_empty() {
            match self.code()? {
                Some(code) => self.expand(code)?,
                None => return Ok(0),
            }
        }
        let count = out.len().min(self.reversed.len());
        let string = self.reversed.drain(self.reversed.len() - count..).rev();
        out.iter_mut()
            .zip(string)
            .for_each(|(slot, byte)| *slot = byte);
        Ok(count)
    }
}
