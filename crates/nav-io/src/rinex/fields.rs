//! Numbers and names in fixed columns.

use std::ops::Range;

use nav_gnss::{Satellite, System};

/// Width of an observation with its two flags.
pub(super) const OBSERVATION_WIDTH: usize = 16;

/// The part of `range` that a line reaches.
pub(crate) fn columns(text: &[u8], range: Range<usize>) -> &[u8] {
    text.get(range.start..range.end.min(text.len()))
        .unwrap_or_default()
}

pub(crate) fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
}

pub(crate) fn integer(text: &[u8]) -> Option<i64> {
    let (sign, digits) = match text.trim_ascii() {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    if !(1..=18).contains(&digits.len()) {
        return None;
    }
    let add_digit = |value: i64, byte: &u8| {
        byte.is_ascii_digit()
            .then(|| 10 * value + i64::from(byte - b'0'))
    };
    digits
        .iter()
        .try_fold(0, add_digit)
        .map(|value| sign * value)
}

/// A finite number as Fortran writes it, `D` exponents included.
pub(crate) fn number(text: &[u8]) -> Option<f64> {
    let text = text.trim_ascii();
    let mut spelled = [0; 32];
    let spelled = spelled.get_mut(..text.len())?;
    for (to, &from) in spelled.iter_mut().zip(text) {
        *to = if from | 0x20 == b'd' { b'e' } else { from };
    }
    str::from_utf8(spelled)
        .ok()?
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

/// The numbers in `text`, which a blank or only a minus sign may separate.
pub(crate) fn numbers(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    words(text)
        .flat_map(|word| word.chunk_by(|before, &byte| byte != b'-' || !before.is_ascii_digit()))
}

/// A name such as `G07`, `C 8` or, with a `default` constellation, ` 7`.
pub(crate) fn satellite(text: &[u8], default: Option<System>) -> Option<Satellite> {
    let &[letter, tens, ones] = text.first_chunk()?;
    let system = match letter {
        b' ' => default?,
        _ => System::from_letter(char::from(letter))?,
    };
    let number = integer(&[tens, ones]).filter(|&number| number > 0)?;
    Some(Satellite::new(system, number as u8))
}

/// The value of an observation written exactly as `F14.3`, with all its digits taken at once.
#[inline]
pub(super) fn standard_value(field: &[u8; OBSERVATION_WIDTH]) -> Option<f64> {
    const EACH: u128 = u128::MAX / 255;
    let bytes = u128::from_le_bytes(*field);
    // Three blanks, the ten columns before the point, and the three after it.
    let text = 0x20_2020 | (bytes << 48 >> 24) | (bytes >> 88 << 104);
    let blank_bits = (text ^ (EACH * 0x20)).trailing_zeros().min(104) & !7;
    let negative = (text >> blank_bits) as u8 == b'-';
    let digits =
        (text ^ (EACH * 0x30)) & (u128::MAX << (blank_bits + 8 * u32::from(negative)).min(104));
    let above_nine = (digits.wrapping_add(EACH * 0x76) | digits) & (EACH * 0x80);
    if field[10] != b'.' || above_nine != 0 {
        return None;
    }
    let thousandths =
        (eight_digits(digits as u64) * 100_000_000 + eight_digits((digits >> 64) as u64)) as i64;
    Some((if negative { -thousandths } else { thousandths }) as f64 / 1000.0)
}

/// The number whose decimal digits are the bytes of `digits`, most significant first in memory.
#[inline]
fn eight_digits(digits: u64) -> u64 {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_fast_parser_agrees_with_the_standard_library(
            thousandths in -999_999_999_999_i64..=9_999_999_999_999,
            shift in 0..44,
            damage in proptest::option::of((0..14_usize, prop_oneof![any::<u8>(), 0x20..0x3b_u8])),
        ) {
            let text = format!("{:14.3}17", (thousandths >> shift) as f64 / 1000.0);
            let mut field: [u8; 16] = text.as_bytes().try_into().unwrap();
            if let Some((column, byte)) = damage {
                field[column] = byte;
            }
            let fast = standard_value(&field);
            if damage.is_none() || fast.is_some() {
                prop_assert_eq!(fast, number(&field[..14]));
            }
        }
    }
}
