//! Precise products: SP3 orbits, RINEX clocks, Bias-SINEX, ANTEX and ocean loading.
//!
//! Each format is a [`Parser`] of lines. A header starts it afresh, so files may be joined.

mod antex;
mod bias_sinex;
mod blq;
mod clock;
mod content;
mod parser;
mod sp3;
mod write;

use crate::Format;
use crate::decoder::Decoder;
pub use content::ProductContent;
use parser::{Lines, Parser};
pub use write::{write_antenna_offsets, write_clocks, write_orbits};

/// The format of a product that starts with `head`, and its decoder.
pub(crate) fn recognise(head: &[u8]) -> Option<(Format, Box<dyn Decoder>)> {
    fn of<P: Parser>(format: Format) -> Option<(Format, Box<dyn Decoder>)> {
        Some((format, Box::<Lines<P>>::default()))
    }
    let text = head.trim_ascii_start();
    let first = text[..memchr::memchr2(b'\n', b'\r', text)?].trim_ascii_end();
    if sp3::is_first_line(first) {
        of::<sp3::Sp3>(Format::Sp3)
    } else if clock::is_first_line(first) {
        of::<clock::Clock>(Format::RinexClock)
    } else if first.starts_with(bias_sinex::FIRST_WORD) {
        of::<bias_sinex::BiasSinex>(Format::BiasSinex)
    } else if first.ends_with(antex::FIRST_LABEL) {
        of::<antex::Antex>(Format::Antex)
    } else if blq::recognises(head) {
        of::<blq::Blq>(Format::Blq)
    } else {
        None
    }
}
