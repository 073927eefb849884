//! The LNAV message of GPS and QZSS, IS-GPS-200 section 20.3.

use nav_gnss::{GpsTime, Klobuchar, Message, Satellite};

use super::parts::{Data, Parts};
use crate::binary::bits::{Bits, two_to};
use crate::binary::broadcast::{Broadcast, Field::*, Layout};

const PREAMBLE: u8 = 0x8b;
/// The telemetry and handover words, without parity.
const HEADER_BITS: u32 = 48;

#[rustfmt::skip]
const SUBFRAMES: [Layout; 3] = [
    &[(Week, 10), (Unused, 2), (Accuracy, 4), (Health(0), 6), (Iodc, 2), (Unused, 24), (Unused, 64),
      (Delay(0), 8), (Iodc, 8), (Toc, 16), (Af2, 8), (Af1, 16), (Af0, 22)],
    &[(Iode, 8), (Crs, 16), (DeltaN, 16), (M0, 32), (Cuc, 16), (Eccentricity, 32), (Cus, 16),
      (SqrtA, 32), (Toe, 16)],
    &[(Cic, 16), (Omega0, 32), (Cis, 16), (I0, 32), (Crc, 16), (Omega, 32), (OmegaDot, 24),
      (Iode, 8), (IDot, 14)],
];

/// The number, 1 to 5, and data bits of a subframe. The receiver has checked parity and polarity.
/// CNAV messages, which are as long, fail at the preamble.
pub(super) fn subframe(words: &[u32]) -> Option<(usize, Data)> {
    let words: &[u32; 10] = words.try_into().ok()?;
    let data: Data =
        std::array::from_fn(|index| (words[index / 3] >> 6).to_be_bytes()[1 + index % 3]);
    let number = usize::from(data[5] >> 2 & 7);
    (data[0] == PREAMBLE && (1..=5).contains(&number)).then_some((number, data))
}

/// The ephemeris, if subframes 1 to 3 are of one issue, and when it was sent, in the first era.
pub(super) fn assemble(satellite: Satellite, subframes: &Parts) -> Option<(Broadcast, GpsTime)> {
    let (first, second, third) = (subframes.get(1)?, subframes.get(2)?, subframes.get(3)?);
    if first[21] != second[6] || second[6] != third[27] {
        return None;
    }
    let mut broadcast = Broadcast::new(satellite, Message::Legacy);
    for (data, layout) in [first, second, third].into_iter().zip(SUBFRAMES) {
        broadcast.read(Bits::new(data).skip(HEADER_BITS), layout);
    }
    let mut bits = Bits::new(first);
    let seconds = 6.0 * bits.skip(24).unsigned(17) as f64;
    let week = bits.skip(7).unsigned(10) as i32;
    Some((broadcast, GpsTime::from_week_seconds(week, seconds)))
}

/// The ionosphere coefficients, if this is page 18 of GPS's subframe 4, or QZSS's page for its
/// wide area, which has the same id.
pub(super) fn ionosphere(data: &Data) -> Option<Klobuchar> {
    const PAGE_18_ID: u64 = 56;
    let mut bits = Bits::new(data);
    (bits.skip(HEADER_BITS + 2).unsigned(6) == PAGE_18_ID).then(|| {
        let mut coefficient = |exponent| bits.signed(8) as f64 * two_to(exponent);
        Klobuchar {
            alpha: [-30, -27, -24, -24].map(&mut coefficient),
            beta: [11, 14, 16, 16].map(coefficient),
        }
    })
}
