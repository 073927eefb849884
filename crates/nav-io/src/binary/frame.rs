//! Finding UBX and RTCM 3 frames among NMEA sentences, noise and damage.

use super::bits::crc24q;
use crate::decoder::Context;
use crate::input::Input;
use crate::limits::{MAX_BAD_FRAMES_IN_A_ROW, MAX_UBX_PAYLOAD_BYTES};
use crate::{Error, Format, Place};

/// The kinds of frame, each with its first byte.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub(crate) enum Protocol {
    Ubx = 0xb5,
    Rtcm = 0xd3,
}

impl Protocol {
    pub(crate) fn format(self) -> Format {
        match self {
            Self::Ubx => Format::Ubx,
            Self::Rtcm => Format::Rtcm3,
        }
    }

    /// The bytes before and after the message. A UBX message starts with its class, id and length.
    fn margins(self) -> (usize, usize) {
        match self {
            Self::Ubx => (2, 2),
            Self::Rtcm => (3, 3),
        }
    }

    fn checksum_holds(self, frame: &[u8]) -> bool {
        match self {
            Self::Ubx => {
                let (summed, checksum) = frame[2..].split_at(frame.len() - 4);
                let fletcher = summed.iter().fold([0_u8; 2], |[a, b], &byte| {
                    let a = a.wrapping_add(byte);
                    [a, b.wrapping_add(a)]
                });
                fletcher == checksum
            }
            Self::Rtcm => crc24q(frame) == 0,
        }
    }
}

/// What some bytes start with.
enum Start {
    /// A frame of this many bytes.
    Frame(Protocol, usize),
    /// Perhaps a frame, of which the rest has not arrived.
    Unfinished,
    BadChecksum,
    Other,
}

fn examine(bytes: &[u8]) -> Start {
    let (protocol, length) = match *bytes {
        [0xb5, 0x62, _, _, low, high, ..] => match usize::from(u16::from_le_bytes([low, high])) {
            payload @ ..=MAX_UBX_PAYLOAD_BYTES => (Protocol::Ubx, payload + 8),
            _ => return Start::Other,
        },
        [0xd3, high @ 0..4, low, ..] => (
            Protocol::Rtcm,
            usize::from(u16::from_be_bytes([high, low])) + 6,
        ),
        [] | [0xb5] | [0xb5, 0x62, ..] | [0xd3] | [0xd3, 0..4] => return Start::Unfinished,
        _ => return Start::Other,
    };
    match bytes.get(..length) {
        Some(frame) if protocol.checksum_holds(frame) => Start::Frame(protocol, length),
        Some(_) => Start::BadChecksum,
        None => Start::Unfinished,
    }
}

fn candidates(bytes: &[u8]) -> impl Iterator<Item = usize> {
    memchr::memchr2_iter(Protocol::Ubx as u8, Protocol::Rtcm as u8, bytes)
}

/// The position and protocol of the first whole frame in `bytes`.
pub(crate) fn first_frame(bytes: &[u8]) -> Option<(usize, Protocol)> {
    candidates(bytes).find_map(|index| match examine(&bytes[index..]) {
        Start::Frame(protocol, _) => Some((index, protocol)),
        _ => None,
    })
}

/// Whether a whole UBX frame of this class and id lies in `bytes`.
pub(crate) fn has_ubx_frame(bytes: &[u8], [class, id]: [u8; 2]) -> bool {
    memchr::memmem::find_iter(bytes, &[Protocol::Ubx as u8, 0x62, class, id])
        .any(|index| matches!(examine(&bytes[index..]), Start::Frame(..)))
}

/// A frame's protocol, place and message.
type Frame<'a> = (Protocol, Place, &'a [u8]);

/// Cuts a stream into checked frames.
#[derive(Default)]
pub(crate) struct Framer {
    /// The length of the frame last returned, which is still in the input.
    lent: usize,
}

impl Framer {
    /// The next frame. Each stretch of damage is one warning.
    pub(crate) fn next<'a>(
        &mut self,
        input: &'a mut Input,
        context: &mut Context,
    ) -> Result<Option<Frame<'a>>, Error> {
        input.advance(std::mem::take(&mut self.lent));
        let (mut warned, mut bad_frames) = (false, 0);
        loop {
            let place = Place::Byte(input.offset());
            let (skipped, cause) = match examine(input.buffered()) {
                Start::Frame(protocol, length) => {
                    let (before, after) = protocol.margins();
                    self.lent = length;
                    return Ok(Some((
                        protocol,
                        place,
                        &input.buffered()[before..length - after],
                    )));
                }
                // A damaged length must not hold up the sound frames that have come since.
                Start::Unfinished => match first_frame(input.buffered()) {
                    Some((index, _)) => (index, "a frame with a wrong length was left out"),
                    None if input.fill()? => continue,
                    None if input.buffered().is_empty() => return Ok(None),
                    None => (
                        input.buffered().len(),
                        "the data ends inside a frame, which was left out",
                    ),
                },
                Start::BadChecksum => {
                    bad_frames += 1;
                    if bad_frames > MAX_BAD_FRAMES_IN_A_ROW {
                        return Err(Error::limit(
                            "bad checksums in a row",
                            MAX_BAD_FRAMES_IN_A_ROW,
                        )
                        .at(place));
                    }
                    (1, "a frame with a bad checksum was left out")
                }
                Start::Other => {
                    let rest = &input.buffered()[1..];
                    (
                        1 + candidates(rest).next().unwrap_or(rest.len()),
                        "bytes outside any frame were skipped",
                    )
                }
            };
            // Text between frames is NMEA or a caster's greeting, not damage.
            if !warned && !input.buffered()[..skipped].is_ascii() {
                context.warn(place, cause, "")?;
                warned = true;
            }
            input.advance(skipped);
        }
    }
}
