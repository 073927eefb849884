//! Fields packed most significant bit first.

/// A cursor over packed fields.
///
/// Past the end it reads zeros and remembers having done so, which spares a check at each field.
pub(crate) struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Bits<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// Whether every field so far lay within the bytes.
    pub(crate) fn is_within(&self) -> bool {
        self.position <= 8 * self.bytes.len()
    }

    pub(crate) fn skip(&mut self, width: u32) -> &mut Self {
        self.position += width as usize;
        self
    }

    /// An unsigned field of up to 64 bits.
    pub(crate) fn unsigned(&mut self, width: u32) -> u64 {
        let start = self.position;
        let end = self.skip(width).position;
        let covering = (start / 8..end.div_ceil(8)).fold(0_u128, |value, index| {
            value << 8 | u128::from(self.bytes.get(index).copied().unwrap_or(0))
        });
        (covering >> (end.next_multiple_of(8) - end) & ((1 << width) - 1)) as u64
    }

    pub(crate) fn flag(&mut self) -> bool {
        self.unsigned(1) == 1
    }

    /// A two's complement field.
    pub(crate) fn signed(&mut self, width: u32) -> i64 {
        (self.unsigned(width) << (64 - width)) as i64 >> (64 - width)
    }

    /// A two's complement field whose most negative value stands for "no value".
    pub(crate) fn optional(&mut self, width: u32) -> Option<f64> {
        let value = self.signed(width);
        (value != -1 << (width - 1)).then_some(value as f64)
    }

    /// A sign bit followed by a magnitude, as GLONASS writes numbers.
    pub(crate) fn sign_magnitude(&mut self, width: u32) -> f64 {
        let sign = if self.flag() { -1.0 } else { 1.0 };
        sign * self.unsigned(width - 1) as f64
    }
}

/// The lowest bits of each value, given with their count, end to end. The rest is zero.
pub(crate) fn pack<const N: usize>(fields: impl IntoIterator<Item = (u64, u32)>) -> [u8; N] {
    let bits = fields
        .into_iter()
        .flat_map(|(value, width)| (0..width).rev().map(move |bit| (value >> bit & 1) as u8));
    let mut bytes = [0; N];
    for (position, bit) in (0..8 * N).zip(bits) {
        bytes[position / 8] |= bit << (7 - position % 8);
    }
    bytes
}

/// 2 to the power of `exponent`, exactly.
pub(crate) const fn two_to(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// CRC-24Q, which protects RTCM 3 frames and Galileo pages.
pub(crate) fn crc24q(bytes: &[u8]) -> u32 {
    const POLYNOMIAL: u32 = 0x0186_4cfb;
    const TABLE: [u32; 256] = {
        let mut table = [0; 256];
        let mut byte = 1;
        while byte < 256 {
            // The remainder is linear in the byte, so each entry follows from that of half its index.
            let shifted = table[byte / 2] << 1 ^ (byte as u32 & 1) << 24;
            table[byte] = shifted ^ ((shifted >> 24) * POLYNOMIAL);
            byte += 1;
        }
        table
    };
    bytes.iter().fold(0, |crc, &byte| {
        (crc << 8 & 0xff_ffff) ^ TABLE[usize::from((crc >> 16) as u8 ^ byte)]
    })
}
