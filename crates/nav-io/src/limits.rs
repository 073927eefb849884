//! Bounds on input, well above real use. Passing one is an [`ErrorKind::Limit`](crate::ErrorKind::Limit).
//!
//! A later release may raise any of them.

/// Longest line of text, bytes.
pub const MAX_LINE_BYTES: usize = 1 << 20;
/// Largest RINEX header, bytes.
pub const MAX_HEADER_BYTES: usize = 4 << 20;
/// Most satellites in one epoch.
pub const MAX_SATELLITES_PER_EPOCH: usize = 400;
/// Most RINEX observation types of one constellation.
pub const MAX_OBSERVATION_TYPES: usize = 255;
/// Most bytes that one compressed stream may expand to.
pub const MAX_DECOMPRESSED_BYTES: u64 = 64 << 30;
/// Most that a file may grow by decompression, as a factor, past [`EXPANSION_ALLOWANCE_BYTES`].
pub const MAX_EXPANSION: u64 = 250;
/// Decompressed bytes that any file may yield, however small it is.
pub const EXPANSION_ALLOWANCE_BYTES: u64 = 64 << 20;
/// Most layers of compression around one file.
pub const MAX_COMPRESSION_LAYERS: usize = 4;
/// Largest file that [`read_text`](crate::read_text) loads, bytes.
pub const MAX_TEXT_BYTES: usize = 1 << 30;
/// Most signals in one epoch of an Android log.
pub const MAX_SIGNALS_PER_EPOCH: usize = 1_000;
/// Most UBX or RTCM 3 frames with a bad checksum between two sound ones.
pub const MAX_BAD_FRAMES_IN_A_ROW: u64 = 100_000;
/// Longest UBX payload, bytes. A longer one is no error: it is skipped like noise.
pub(crate) const MAX_UBX_PAYLOAD_BYTES: usize = 8 << 10;
/// Most bytes of RTCM 3 held back for want of a week. Passing it is no error: a week is assumed.
pub(crate) const MAX_RTCM_BACKLOG_BYTES: usize = 2 << 20;
