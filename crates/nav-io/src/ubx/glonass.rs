//! GLONASS's navigation strings, ICD edition 5.1 sections 4.4 and 4.7.

use nav_gnss::{GlonassEphemeris, GpsTime, Satellite, System};

use super::parts::{Data, Parts};
use crate::binary::bits::{Bits, pack};
use crate::binary::glonass as fields;

const STRING_BITS: u32 = 85;
/// Strings 1 to 4 take 8 s, and the next frame's first comes 22 s after them.
const LONGEST_SPAN_S: f64 = 20.0;

/// Whether the Hamming code holds, with bit 1 of the ICD as the lowest.
fn is_sound(string: u128) -> bool {
    // Bits 9 to 85 take the places of a Hamming code that are not powers of two.
    let places = (3_u8..).filter(|place| !place.is_power_of_two());
    let syndrome = (8..STRING_BITS)
        .zip(places)
        .filter(|(bit, _)| string >> bit & 1 == 1)
        .fold(0, |sum, (_, place)| sum ^ place);
    syndrome == string as u8 & 0x7f && string.count_ones().is_multiple_of(2)
}

/// The number, 1 to 4, and the bits of a sound string. The receiver's count of superframes and
/// frames follows them as the fourth word.
pub(super) fn string(words: &[u32]) -> Option<(usize, Data)> {
    let words: &[u32; 4] = words.try_into().ok()?;
    let data: Data = pack(words.map(|word| (word.into(), 32)));
    let string = u128::from_be_bytes(*data.first_chunk()?) >> (128 - STRING_BITS);
    let number = usize::from(data[0] >> 3 & 15);
    ((1..=4).contains(&number) && is_sound(string)).then_some((number, data))
}

/// The ephemeris, if strings 1 to 4 are of one frame. Its times are within 12 hours of `now`.
pub(super) fn assemble(parts: &Parts, channel: i8, now: GpsTime) -> Option<GlonassEphemeris> {
    let [first, second, third, fourth] = [1, 2, 3, 4].map(|number| parts.get(number));
    let strings = [first?, second?, third?, fourth?];
    let frames = strings.map(|data| Bits::new(data).skip(96).unsigned(32));
    // Until the receiver has the time of day, it counts nothing.
    let is_one_frame = frames.iter().all(|&frame| frame == frames[0])
        && (frames[0] & 0xff != 0 || parts.span_s(1..=4)? < LONGEST_SPAN_S);
    let slot = Bits::new(strings[3]).skip(70).unsigned(5) as u8;
    if !is_one_frame || slot == 0 {
        return None;
    }
    let mut orbit = GlonassEphemeris::new(Satellite::new(System::Glonass, slot), now);
    orbit.channel = Some(channel);
    // Each string opens with an idle bit and its number.
    let [mut first, mut second, mut third, mut fourth] = strings.map(|data| Bits::new(data));
    orbit.transmitted = Some(fields::frame_time(first.skip(9), now));
    let (bn, tb) = (second.skip(5).flag(), second.skip(3));
    orbit.toe = fields::reference_time(tb, now);
    orbit.clock_drift = fields::clock_drift(third.skip(6));
    orbit.health = fields::health(bn, third.skip(3).flag(), false);
    orbit.clock_offset_s = fields::clock_offset_s(fourth.skip(5));
    for (axis, bits) in [&mut first, second.skip(5), &mut third]
        .into_iter()
        .enumerate()
    {
        orbit.velocity_mps[axis] = fields::velocity_mps(bits);
        orbit.acceleration_mps2[axis] = fields::acceleration_mps2(bits);
        orbit.position_m[axis] = fields::position_m(bits);
    }
    Some(orbit)
}
