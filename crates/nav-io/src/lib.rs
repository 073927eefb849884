//! Streaming readers and writers for GNSS observations, ephemerides and tracks.

pub mod track;
