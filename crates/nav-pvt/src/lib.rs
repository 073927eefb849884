//! A GNSS navigator for places where signals bounce: push an epoch, get a fix.
//!
//! The [`Navigator`] is an interacting-multiple-model filter over still, cruising and manoeuvring
//! motion. Each mode is an extended Kalman filter that weighs outliers by Huber's loss and learns
//! each signal's noise by variational Bayes. It uses pseudoranges, Doppler and the change in carrier
//! phase, starts from nothing, and reads no files: `nav-io` turns those into epochs and ephemerides.
//!
//! ```
//! use nav_pvt::{Config, Navigator};
//!
//! // Epochs and ephemerides come from a simulated drive here.
//! let scenario = nav_sim::Scenario::built_in("urban").ok_or("no such scenario")?;
//! let drive = scenario.simulate(1);
//!
//! let mut navigator = Navigator::new(Config::default())?;
//! *navigator.navigation_mut() = drive.navigation().clone();
//! for step in drive.take(60) {
//!     let fix = navigator.push(&step.epoch)?;
//!     assert!((fix.position_m - step.truth.position_m).norm() < 30.0);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(feature = "tuning")]
#[doc(hidden)]
pub mod calibration;
mod carrier;
mod config;
mod filter;
mod integrity;
mod memory;
mod model;
mod navigator;
mod observe;
mod outcome;
mod pipeline;
mod report;
mod statistics;
mod track;

pub use config::{Config, ConfigError, FilterKind, Motion};
pub use nav_gnss;
pub use nav_gnss::nalgebra;
pub use navigator::Navigator;
pub use outcome::{NoFix, Notice};
#[doc(hidden)]
pub use pipeline::Pipeline;
