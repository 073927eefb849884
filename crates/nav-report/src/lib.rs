//! SVG plots and a self-contained HTML report of a GNSS track.
//!
//! A [`Report`] takes fixes one at a time, in bounded memory, and becomes one interactive page that
//! works offline. [`figure_svg`] draws static [`Chart`]s. Neither touches a file or needs a font.
//!
//! ```
//! use nav_report::Report;
//! use nav_report::nav_gnss::{Fix, Geodetic, GpsTime};
//!
//! let mut report = Report::new("A walk north");
//! for step in 0..60 {
//!     let seconds = f64::from(step);
//!     let place = Geodetic::from_degrees(48.0 + 1e-5 * seconds, 11.0, 520.0);
//!     let fix = Fix::new(GpsTime::from_week_seconds(2300, seconds), place.to_ecef());
//!     report.push(&fix, None);
//! }
//! assert!(report.to_html().contains("<h1>A walk north</h1>"));
//! ```

mod chart;
mod page;
mod report;

pub use chart::{Chart, ChartError, Series, figure_svg};
pub use nav_gnss;
pub use nav_gnss::nalgebra;
pub use report::Report;
