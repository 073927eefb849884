//! Tracks: fixes written for other tools, solutions and truths read back, and scores.
//!
//! ```
//! use nav_io::nav_gnss::{Fix, Geodetic, GpsTime};
//! use nav_io::track::{Format, Track, TrackWriter};
//!
//! let place = Geodetic::from_degrees(48.0, 11.0, 500.0);
//! let mut writer = TrackWriter::new(Vec::new(), Format::Pos);
//! writer.write(&Fix::new(GpsTime::from_week_seconds(2300, 60.0), place.to_ecef()))?;
//! let text = String::from_utf8(writer.finish()?)?;
//!
//! let solution: Track = text.parse()?;
//! let truth: Track = "48.0, 11.0, 497.0".parse()?;
//! let score = solution.score(&truth).expect("a fixed point is true at any time");
//! assert!((score.vertical_rms_m - 3.0).abs() < 1e-3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod format;
mod geoid;
mod mark_fix;
mod read;
mod reference;
mod score;
mod write;

pub use format::{Format, UnknownFormat};
#[doc(hidden)]
pub use geoid::height_m as geoid_height_m;
pub use mark_fix::MarkFix;
pub use read::{InvalidPosition, MarkFile, Track, TrackError, parse_position};
pub use reference::Reference;
pub use score::{Deviation, Score};
pub use write::{DiagnosticsWriter, TrackWriter, write_geo_txt, write_marks};
