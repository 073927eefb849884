//! Bytes on their way to a decoder: buffering, decompression and text encodings.

mod buffer;
mod load;
mod lzw;
mod meter;
mod text;
mod unpack;
mod zip;

pub(crate) use buffer::{Input, Line};
pub use load::read_text;
pub(crate) use text::{Excerpt, decode_bytes};
pub(crate) use unpack::Files;
