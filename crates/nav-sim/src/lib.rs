//! GNSS scenarios, Monte Carlo runs and error statistics.
//!
//! A [`Scenario`] is a trajectory, a sky and a schedule of noise and multipath, written in TOML or
//! built in. [`Scenario::simulate`] gives its epochs and their truth, to feed to any navigator.
//! [`Run`] passes them through the eight filters of Jwo and Chang's paper and two yardsticks, and
//! [`MonteCarlo`] does so for many seeds on all cores.
//!
//! ```
//! use nav_sim::{StudyFilter, MonteCarlo, Scenario};
//!
//! let scenario = Scenario::from_toml(
//!     r#"
//!     version = 1
//!     duration_s = 100
//!     trajectory = { latitude_deg = 48.1, longitude_deg = 11.6, speed_mps = 10 }
//!     sky = { systems = "GE" }
//!     noise = [{ sigma_m = 1 }]
//!     outliers = [{ from_s = 20, to_s = 80, sigmas_m = [60, 40] }]
//!     filters = { names = ["ekf", "vbhekf"] }
//!     "#,
//! )?;
//! let first = scenario.simulate(1).next().ok_or("no epoch")?;
//! assert!(first.epoch.observations.len() > 8);
//!
//! let results = MonteCarlo::new(&scenario, 0..5)?;
//! let gain = results.difference_m(StudyFilter::Ekf, StudyFilter::Vbhekf).ok_or("not run")?;
//! assert!(gain.low > 5.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod filters;
mod marks;
mod monte_carlo;
mod run;
mod scenario;
mod simulation;
mod trajectory;

pub use filters::StudyFilter;
pub use monte_carlo::{Interval, MonteCarlo, Score};
pub use nav_core;
pub use nav_gnss;
pub use nav_gnss::nalgebra;
pub use run::{Run, RunError, Step, Trace};
pub use scenario::{Scenario, ScenarioError};
pub use simulation::{SignalTruth, SimulatedEpoch, Simulation};

// The README's program needs three crates, which meet here.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;
