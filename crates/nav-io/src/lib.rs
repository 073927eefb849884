//! Streaming readers and writers for GNSS observations, ephemerides and tracks.
//!
//! A [`Reader`] turns one file or live stream into [`Record`]s, in constant memory. It recognises
//! RINEX 2 to 4, Android GnssLogger, u-blox UBX, RTCM 3 and precise products by content, under any
//! of Hatanaka, gzip, `.Z` and zip. [`Inputs`] merges many files and folders, and [`Summary`] says what one
//! holds. Damage costs the records that it touches and is reported in [`Warnings`], as are
//! the measurements that a sound log could not give. Solutions are
//! written, read and scored in [`track`].
//!
//! ```
//! use nav_io::nav_gnss::{Code, Epoch, GpsTime, Observation};
//! use nav_io::{ReadOptions, Reader, Record};
//!
//! let mut signal = Observation::new("G07".parse()?, Code::L1C);
//! signal.pseudorange_m = Some(21_345_678.125);
//! let epoch = Epoch::new(GpsTime::from_week_seconds(2300, 30.0), vec![signal]);
//!
//! let mut file = Vec::new();
//! nav_io::write_observations(&mut file, &[epoch.clone()], "roof", None)?;
//!
//! let mut reader = Reader::new(std::io::Cursor::new(file), "roof.obs", ReadOptions::default())?;
//! assert_eq!(reader.info().marker, "roof");
//! assert_eq!(reader.next().transpose()?, Some(Record::Epoch(epoch)));
//! assert!(reader.warnings().is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod android;
mod binary;
mod decoder;
mod error;
mod foreign;
mod formats;
mod histogram;
mod input;
pub mod limits;
mod mark;
mod merge;
mod options;
mod products;
mod reader;
mod receiver_log;
mod record;
mod rinex;
mod rtcm;
mod station;
mod summary;
pub mod track;
mod ubx;
mod warning;

pub use error::{Error, ErrorKind, Place};
pub use input::read_text;
pub use mark::Mark;
pub use merge::Inputs;
pub use nav_gnss;
pub use nav_gnss::nalgebra;
pub use options::ReadOptions;
pub use products::{ProductContent, write_antenna_offsets, write_clocks, write_orbits};
pub use reader::Reader;
pub use record::{Compression, FileInfo, Format, Record};
#[doc(hidden)]
pub use rinex::write_marked_observations;
pub use rinex::{write_navigation, write_observations};
pub use station::Station;
pub use summary::Summary;
pub use warning::{Omission, Warning, Warnings};
