//! UBX and RTCM 3 with their checksums mended, so that mutations reach the message decoders.
#![no_main]

use crc::{CRC_24_LTE_A, Crc};

static CRC_24Q: Crc<u32> = Crc::<u32>::new(&CRC_24_LTE_A);

/// Mends the frame at the start of `bytes`, and returns its length.
fn mend(bytes: &mut [u8]) -> Option<usize> {
    match *bytes {
        [0xd3, high @ 0..4, low, ..] => {
            let end = 3 + usize::from(u16::from_be_bytes([high, low]));
            let sum = CRC_24Q.checksum(bytes.get(..end)?).to_be_bytes();
            bytes.get_mut(end..end + 3)?.copy_from_slice(&sum[1..]);
            Some(end + 3)
        }
        [0xb5, 0x62, _, _, low, high, ..] => {
            let end = 6 + usize::from(u16::from_le_bytes([low, high]));
            let sums = bytes
                .get(2..end)?
                .iter()
                .fold([0_u8; 2], |[first, second], &byte| {
                    let first = first.wrapping_add(byte);
                    [first, second.wrapping_add(first)]
                });
            bytes.get_mut(end..end + 2)?.copy_from_slice(&sums);
            Some(end + 2)
        }
        _ => None,
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut bytes, mut start) = (bytes.to_vec(), 0);
    while start < bytes.len() {
        start += mend(&mut bytes[start..]).unwrap_or(1);
    }
    nav_io_fuzz::check(bytes);
});
