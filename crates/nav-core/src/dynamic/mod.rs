//! A robust filter whose state grows and shrinks, for many states and sparse measurements.
//!
//! It takes the same [`Loss`](crate::Loss) and [`NoiseModel`](crate::NoiseModel) as the fixed-size
//! filter, and gives the same answers. An update takes time cubic in the number of states and
//! linear in the number of measurements.
//!
//! ```
//! use nav_core::dynamic::{Estimate, Measurements, Updater};
//! use nav_core::{Huber, Iteration, KnownNoise};
//!
//! // A level, and a gauge that turns up later with an unknown offset.
//! let mut estimate = Estimate::default();
//! let level = estimate.push(3.0, 0.01);
//! let offset = estimate.push(0.0, 100.0);
//! estimate.add_noise(&[(level, 1.0)], 0.001);
//!
//! let mut readings = Measurements::default();
//! readings.push(7.0 - 3.0, [(level, 1.0), (offset, 1.0)], 0.01);
//! Updater::new(Huber::default(), KnownNoise, Iteration::default()).update(&mut estimate, &readings)?;
//! assert!((estimate.mean()[offset] - 4.0).abs() < 0.01);
//!
//! estimate.retain(|state| state != offset);
//! assert_eq!(estimate.mean().len(), 1);
//! # Ok::<(), nav_core::Error>(())
//! ```

mod algebra;
mod equations;
mod estimate;
mod gain;
mod measurements;
mod updater;

pub use estimate::Estimate;
pub use measurements::{Measurements, Noise};
pub use updater::Updater;
