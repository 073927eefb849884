//! Bytes on their way to a decoder: buffering, decompression and text encodings.

mod buffer;
mod lzw;
mod text;
mod unpack;
mod zip;

pub(crate) use buffer::{Input, Line};
pub use text::read_text;
pub(crate) use text::{Excerpt, decode_bytes};
pub(crate) use unpack::Files;
