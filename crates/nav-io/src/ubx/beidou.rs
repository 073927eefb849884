//! BeiDou's D1 and D2 messages, BDS-SIS-ICD-B1I 3.0 sections 5.2 and 5.3.

use std::ops::Range;

use nav_gnss::{GpsTime, Message, Satellite};

use super::parts::{Data, Parts};
use crate::binary::bits::{Bits, pack};
use crate::binary::broadcast::{Broadcast, Field::*, Layout};

const PREAMBLE: u64 = 0b111_0001_0010;
/// After this long the same parts come again, s.
const FRAME_S: u64 = 30;

/// How a message spreads its ephemeris over subframes or pages.
struct Plan {
    /// The bits before a part's own.
    header_bits: u32,
    /// Each part's number, and which of its own bits belong to the ephemeris.
    parts: &'static [(usize, Range<u32>)],
    /// The number of the part that ends the orbit's reference time.
    toe_part: usize,
    /// The fields of those bits, joined.
    layout: Layout,
}

#[rustfmt::skip]
const D1: Plan = Plan {
    header_bits: 38,
    parts: &[(1, 0..186), (2, 0..186), (3, 0..185)],
    toe_part: 3,
    layout: &[
        (Health(0), 1), (Iodc, 5), (Accuracy, 4), (Week, 13), (Toc, 17), (Delay(0), 10), (Delay(1), 10),
        (Unused, 64), (Af2, 11), (Af0, 24), (Af1, 22), (Iode, 5),
        (DeltaN, 16), (Cuc, 18), (M0, 32), (Eccentricity, 32), (Cus, 18), (Crc, 18), (Crs, 18), (SqrtA, 32),
        (Toe, 17), (I0, 32), (Cic, 18), (OmegaDot, 24), (Cis, 18), (IDot, 14), (Omega0, 32), (Omega, 32),
    ],
};

#[rustfmt::skip]
const D2: Plan = Plan {
    header_bits: 42,
    parts: &[(1, 0..60), (3, 38..66), (4, 0..64), (5, 0..64), (6, 0..64), (7, 0..64), (8, 0..66),
             (9, 0..64), (10, 0..19)],
    toe_part: 7,
    layout: &[
        (Health(0), 1), (Iodc, 5), (Accuracy, 4), (Week, 13), (Toc, 17), (Delay(0), 10), (Delay(1), 10),
        (Af0, 24), (Af1, 22), (Af2, 11), (Iode, 5), (DeltaN, 16), (Cuc, 18), (M0, 32), (Cus, 18),
        (Eccentricity, 32), (SqrtA, 32), (Cic, 18), (Cis, 18), (Toe, 17), (I0, 32), (Crc, 18), (Crs, 18),
        (OmegaDot, 24), (Omega0, 32), (Omega, 32), (IDot, 14),
    ],
};

/// Geostationary satellites send D2, and the others D1.
fn sends_d2(satellite: Satellite) -> bool {
    !(6..=58).contains(&satellite.number)
}

/// The number and data bits of D1's subframes 1 to 3, or of the ten pages of D2's subframe 1.
/// The receiver has undone the interleaving and checked the parity, which ends each word.
pub(super) fn part(satellite: Satellite, words: &[u32]) -> Option<(usize, Data)> {
    let words: &[u32; 10] = words.try_into().ok()?;
    let data = pack(words.iter().enumerate().map(|(index, &word)| {
        let parity_bits = if index == 0 { 4 } else { 8 };
        (u64::from(word >> parity_bits), 30 - parity_bits)
    }));
    let mut bits = Bits::new(&data);
    let (preamble, subframe) = (bits.unsigned(11), bits.skip(4).unsigned(3));
    let number = match (sends_d2(satellite), subframe, bits.skip(20).unsigned(4)) {
        (false, number @ 1..=3, _) | (true, 1, number @ 1..=10) => number,
        _ => return None,
    };
    (preamble == PREAMBLE).then_some((number as usize, data))
}

/// The ephemeris, if its parts are there and belong together, and when it was sent.
pub(super) fn assemble(satellite: Satellite, parts: &Parts) -> Option<(Broadcast, GpsTime)> {
    let plan = if sends_d2(satellite) { &D2 } else { &D1 };
    let second = |number| Some(Bits::new(parts.get(number)?).skip(18).unsigned(20));
    let frame = |number| second(number).map(|second| second / FRAME_S);
    // Parts bear no issue number. Those of two frames in a row belong together if the earlier
    // frame's reference time of the orbit is the later one's of the clock.
    let (earlier, later) = (frame(plan.toe_part)?, frame(1)?);
    let mut joined = Vec::new();
    for (number, range) in plan.parts {
        if later > earlier + 1 || !(earlier..=later).contains(&frame(*number)?) {
            return None;
        }
        let mut bits = Bits::new(parts.get(*number)?);
        bits.skip(plan.header_bits + range.start);
        joined.extend(range.clone().map(|_| (bits.unsigned(1), 1)));
    }
    let mut broadcast = Broadcast::new(satellite, Message::Legacy);
    broadcast.read(&mut Bits::new(&pack::<70>(joined)), plan.layout);
    let sent = broadcast.time(second(1)? as f64);
    broadcast
        .has_one_reference_time()
        .then_some((broadcast, sent))
}
