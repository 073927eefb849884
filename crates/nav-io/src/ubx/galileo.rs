//! Galileo's I/NAV message, Open Service SIS ICD section 4.3.

use nav_gnss::{GpsTime, Message, Satellite};

use super::parts::{Data, Parts};
use crate::binary::bits::{Bits, crc24q};
use crate::binary::broadcast::{Broadcast, Field::*, GALILEO_FIRST_WEEK, Layout};

const TYPE_BITS: u32 = 6;

#[rustfmt::skip]
const WORDS: [Layout; 5] = [
    &[(Iode, 10), (Toe, 14), (M0, 32), (Eccentricity, 32), (SqrtA, 32)],
    &[(Iode, 10), (Omega0, 32), (I0, 32), (Omega, 32), (IDot, 14)],
    &[(Iode, 10), (OmegaDot, 24), (DeltaN, 16), (Cuc, 16), (Cus, 16), (Crc, 16), (Crs, 16), (Accuracy, 8)],
    &[(Iode, 10), (Unused, 6), (Cic, 16), (Cis, 16), (Toc, 14), (Af0, 31), (Af1, 21), (Af2, 6)],
    &[(Unused, 41), (Delay(0), 10), (Delay(1), 10), (Health(7), 2), (Health(1), 2), (Health(6), 1), (Health(0), 1)],
];

/// The type, 1 to 5, and 128 bits of the word in a nominal page whose CRC holds.
pub(super) fn word(words: &[u32]) -> Option<(usize, Data)> {
    let half = |words: &[u32]| {
        words
            .iter()
            .fold(0_u128, |bits, &word| bits << 32 | u128::from(word))
    };
    let (even, odd) = (half(words.get(..4)?), half(words.get(4..8)?));
    // Each half opens with an even/odd flag and an alert flag.
    if even >> 126 != 0b00 || odd >> 126 != 0b10 {
        return None;
    }
    // The CRC covers the even half's 114 bits and the odd half's first 82, and follows them.
    let (even, odd) = (even >> 14, odd >> 22);
    let protected = [
        (even >> 22).to_be_bytes(),
        (even << 106 | odd).to_be_bytes(),
    ];
    if crc24q(protected.as_flattened()) != 0 {
        return None;
    }
    let word = even << 16 | (odd >> 88 & 0xffff);
    let mut data = [0; 30];
    data[..16].copy_from_slice(&word.to_be_bytes());
    let number = usize::from(data[0] >> 2);
    (1..=5).contains(&number).then_some((number, data))
}

/// The ephemeris, if words 1 to 4 are of one issue and word 5 is there, and when it was sent.
pub(super) fn assemble(satellite: Satellite, parts: &Parts) -> Option<(Broadcast, GpsTime)> {
    let words = [1, 2, 3, 4, 5].map(|number| parts.get(number));
    let issue =
        |word: &Option<&Data>| word.map(|word| Bits::new(word).skip(TYPE_BITS).unsigned(10));
    if words[1..4]
        .iter()
        .any(|word| issue(word) != issue(&words[0]))
    {
        return None;
    }
    // A receiver that mistakes one satellite for another is given away by word 4.
    if Bits::new(words[3]?).skip(TYPE_BITS + 10).unsigned(6) != u64::from(satellite.number) {
        return None;
    }
    let mut broadcast = Broadcast::new(satellite, Message::GalileoINav);
    for (word, layout) in words.into_iter().zip(WORDS) {
        broadcast.read(Bits::new(word?).skip(TYPE_BITS), layout);
    }
    let mut bits = Bits::new(words[4]?);
    let week = bits.skip(73).unsigned(12) as i32 + GALILEO_FIRST_WEEK;
    Some((
        broadcast,
        GpsTime::from_week_seconds(week, bits.unsigned(20) as f64),
    ))
}
