//! From GNSS logs or live receivers to a track, in one call.
//!
//! Describe a [`Job`], and [`solve`](Job::solve) it for its fixes, warnings and [`Summary`].
//! [`Job::run`] keeps no fixes, so it suits long and live runs. Both tell a callback of each
//! [`Event`], and stop when [`Options::cancel`] is set. A [`Batch`] solves a tree of recordings.
//! The `navfix` command only fills these in, so the numbers are the same.
//!
//! ```
//! use nav_job::{Job, Source};
//! # let scenario = nav_sim::Scenario::built_in("urban").ok_or("no such scenario")?;
//! # let drive = scenario.simulate(1);
//! # let ephemerides: Vec<_> = drive.navigation().iter().cloned().collect();
//! # let epochs: Vec<_> = drive.take(30).map(|step| step.epoch).collect();
//! # let (mut observations, mut navigation) = (Vec::new(), Vec::new());
//! # nav_io::write_observations(&mut observations, &epochs, "car", None)?;
//! # nav_io::write_navigation(&mut navigation, &ephemerides, None)?;
//!
//! // Files and folders do as well: `Job::new(["rover.obs", "nav"])`.
//! let mut job = Job::new([
//!     Source::bytes("rover.obs", observations),
//!     Source::bytes("rover.nav", navigation),
//! ]);
//! job.options.smooth = true;
//! let solution = job.solve(|_event| {})?;
//! assert_eq!(solution.fixes.len(), 30);
//! println!("{}", solution.summary);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod antenna_height;
mod batch;
mod download;
mod error;
mod event;
mod figures;
mod folders;
mod job;
mod live;
mod marks;
mod options;
mod output;
mod plan;
mod selection;
mod solution;
mod solve;
mod source;
mod summary;
mod time_limit;
mod tls;
#[doc(hidden)]
pub mod tools;
mod tracks;
#[doc(hidden)]
pub mod wording;

pub use antenna_height::AntennaHeight;
pub use batch::{Batch, Outcome, Recording};
pub use download::Download;
pub use error::{Error, ErrorKind};
pub use event::{Event, Stage};
pub use figures::Figures;
pub use folders::gnss_files;
pub use job::Job;
pub use options::Options;
pub use output::file::write_file;
pub use solution::Solution;
pub use source::Source;
pub use summary::Summary;
pub use time_limit::{TimeLimit, parse_date};
pub use tracks::{read_position, read_track, read_truth};
pub use {nav_gnss, nav_io, nav_pvt, nav_report};
