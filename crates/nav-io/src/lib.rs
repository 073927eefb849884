//! Streaming readers and writers for GNSS observations, ephemerides and tracks.

mod android;
mod binary;
mod decoder;
mod error;
mod input;
pub mod limits;
mod merge;
mod reader;
mod record;
mod rinex;
mod rtcm;
mod summary;
pub mod track;
mod ubx;
mod warning;

pub use error::{Error, ErrorKind, Place};
pub use input::read_text;
pub use merge::Inputs;
pub use reader::{ReadOptions, Reader};
pub use record::{Compression, FileInfo, Format, Record};
pub use rinex::{write_navigation, write_observations};
pub use summary::Summary;
pub use warning::{Warning, Warnings};
