//! Zip archives, read from the front by their local headers, so that they work on a pipe.
//!
//! The `zip` crate cannot do that for a member whose size follows its data, nor read a cut archive
//! of such members.

use std::io::{self, BufRead, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use flate2::{Crc, Decompress, FlushDecompress, Status};

use super::meter::check_expansion;
use super::{Input, decode_bytes};
use crate::Error;

const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
const DESCRIPTOR: &[u8] = b"PK\x07\x08";
const DIRECTORY: &[u8] = b"PK\x01\x02";
const HEADER_BYTES: usize = 30;
const STORED: u64 = 0;
const DEFLATED: u64 = 8;

pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(LOCAL_HEADER)
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn damaged(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

/// The compressed size in a Zip64 extra field, which follows the uncompressed one.
fn zip64_size(mut extra: &[u8]) -> Option<u64> {
    while little_endian(extra.get(..2)?) != 1 {
        extra = extra.get(4 + little_endian(extra.get(2..4)?) as usize..)?;
    }
    extra.get(12..20).map(little_endian)
}

/// A file in an archive.
pub(super) struct Member {
    pub(super) name: String,
    /// Where its header lies in the archive.
    pub(super) offset: u64,
    /// Valid until the archive is asked for its next member.
    pub(super) content: Result<Archive, Error>,
}

/// A handle on an archive. Reading from it gives the current member's content.
#[derive(Clone)]
pub(super) struct Archive(Arc<Mutex<State>>);

struct State {
    input: Input,
    current: Option<Content>,
}

struct Content {
    inflater: Option<Decompress>,
    /// Compressed bytes left, unless the size only follows the data.
    remaining: Option<u64>,
    /// `None` where the checksum follows the data.
    checksum: Option<u32>,
    crc: Crc,
    length: u64,
    ended: bool,
}

impl Archive {
    pub(super) fn new(input: Input) -> Self {
        Self(Arc::new(Mutex::new(State {
            input,
            current: None,
        })))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Moves on to the next member.
    pub(super) fn next(&self) -> Result<Option<Member>, Error> {
        let State { input, current } = &mut *self.lock();
        if let Some(content) = current.take() {
            content.skip(input)?;
        }
        // This passes a data descriptor, and what is left of a member that cannot be decoded.
        loop {
            let head = input.peek(HEADER_BYTES)?;
            if head.len() < HEADER_BYTES || head.starts_with(DIRECTORY) && head[7] == 0 {
                return Ok(None);
            }
            if head.starts_with(LOCAL_HEADER) && head[9] == 0 {
                break;
            }
            let skip = memchr::memchr(b'P', &head[1..]).map_or(head.len(), |index| index + 1);
            input.advance(skip);
        }
        let offset = input.offset();
        let field = |start: usize, width| little_endian(&input.buffered()[start..start + width]);
        let (flags, method, checksum, size) =
            (field(6, 2), field(8, 2), field(14, 4), field(18, 4));
        let name_end = HEADER_BYTES + field(26, 2) as usize;
        let header_end = name_end + field(28, 2) as usize;
        let Some(header) = input.peek(header_end)?.get(..header_end) else {
            return Ok(None);
        };
        let name = decode_bytes(&header[HEADER_BYTES..name_end]).replace(char::is_control, "?");
        let size = match size {
            0xffff_ffff => zip64_size(&header[name_end..]).unwrap_or(0),
            size => size,
        };
        input.advance(header_end);
        let (encrypted, has_descriptor) = (flags & 1 != 0, flags & 8 != 0);
        let refusal = match method {
            _ if encrypted => Some("it is encrypted: unpack it first".to_owned()),
            STORED | DEFLATED => None,
            _ => Some(format!(
                "zip compression method {method} is not read: unpack it first"
            )),
        };
        *current = (refusal.is_none() || !has_descriptor).then(|| Content {
            inflater: (method == DEFLATED).then(|| Decompress::new(false)),
            remaining: (!has_descriptor).then_some(size),
            checksum: (!has_descriptor).then_some(checksum as u32),
            crc: Crc::new(),
            length: 0,
            ended: false,
        });
        let content =
            refusal.map_or_else(|| Ok(self.clone()), |cause| Err(Error::unsupported(cause)));
        Ok(Some(Member {
            name,
            offset,
            content,
        }))
    }
}

impl Content {
    /// Moves some bytes to `out`, perhaps none.
    fn step(&mut self, input: &mut Input, out: &mut [u8]) -> io::Result<usize> {
        const DESCRIPTOR_BYTES: usize = 12;
        let arrived = input.peek(DESCRIPTOR_BYTES).map_err(io::Error::other)?;
        let arrived =
            &arrived[..self.remaining.unwrap_or(u64::MAX).min(arrived.len() as u64) as usize];
        let (taken, written) = match (&mut self.inflater, self.remaining) {
            (Some(inflater), _) => {
                let before = (inflater.total_in(), inflater.total_out());
                let status = inflater.decompress(arrived, out, FlushDecompress::None)?;
                self.ended = status == Status::StreamEnd;
                (
                    (inflater.total_in() - before.0) as usize,
                    (inflater.total_out() - before.1) as usize,
                )
            }
            (None, Some(remaining)) => {
                self.ended = remaining == 0;
                let count = (&*arrived).read(out)?;
                (count, count)
            }
            // Stored with no size: it ends at a descriptor that gives the size so far.
            (None, None) => {
                self.ended = arrived.starts_with(DESCRIPTOR)
                    && arrived.get(8..DESCRIPTOR_BYTES)
                        == Some(&(self.length as u32).to_le_bytes());
                let stop = arrived
                    .iter()
                    .skip(1)
                    .position(|&byte| byte == b'P')
                    .map_or(arrived.len(), |index| index + 1);
                let count = if self.ended {
                    0
                } else {
                    (&arrived[..stop]).read(out)?
                };
                (count, count)
            }
        };
        if taken + written == 0 && !self.ended {
            return Err(damaged("the archive ends inside a file"));
        }
        input.consume(taken);
        self.remaining = self.remaining.map(|remaining| remaining - taken as u64);
        self.length += written as u64;
        self.crc.update(&out[..written]);
        Ok(written)
    }

    /// Passes the rest of the member. Where its size is not given, only decoding finds its end.
    fn skip(mut self, input: &mut Input) -> Result<(), Error> {
        if let Some(remaining) = self.remaining {
            return io::copy(&mut input.take(remaining), &mut io::sink())
                .map(drop)
                .map_err(Error::io);
        }
        let mut scratch = vec![0; 64 << 10];
        while !self.ended && self.step(input, &mut scratch).is_ok() {
            check_expansion(self.length, input.offset())?;
        }
        Ok(())
    }

    fn verify(&self, input: &mut Input) -> io::Result<()> {
        let stated = match self.checksum {
            Some(checksum) => Some(checksum),
            None => {
                let descriptor = input.peek(8).map_err(io::Error::other)?;
                let fields = descriptor.strip_prefix(DESCRIPTOR).unwrap_or(descriptor);
                fields.first_chunk().copied().map(u32::from_le_bytes)
            }
        };
        if stated == Some(self.crc.sum()) {
            Ok(())
        } else {
            Err(damaged("the zip checksum does not match"))
        }
    }
}

impl Read for Archive {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let State { input, current } = &mut *self.lock();
        let Some(content) = current else { return Ok(0) };
        while !content.ended {
            match content.step(input, out)? {
                0 => {}
                count => return Ok(count),
            }
        }
        content.verify(input).map(|()| 0)
    }
}
