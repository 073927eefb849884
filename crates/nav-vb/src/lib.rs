//! Variational Bayesian learning of each sensor's noise, for the filters of [`nav_core`].
//!
//! Each channel's variance is the one that its measurements state, times an unknown factor with an
//! [`InverseGamma`] distribution. An update alternates between solving for the state and revising
//! the factors until it reaches their fixed point, or the filter's [`Iteration`](nav_core::Iteration)
//! limit (Särkkä and Nummenmaa, 2009). It works with any loss; with Huber's it is the VBHEKF.
//! An [`Ekf`](nav_core::Ekf) and a [`Ukf`](nav_core::Ukf) take it in the same way.
//!
//! ```
//! use nav_vb::nav_core::{Ekf, Filter, Gaussian, Huber, Measurement, RandomWalk, Vector};
//! use nav_vb::{VariationalNoise, VbConfig};
//!
//! // Two thermometers claim a variance of 1. The second is really off by 3 degrees either way.
//! const STEADY: u64 = 0;
//! const RATTLING: u64 = 1;
//! let noise = VariationalNoise::new(VbConfig::robust().with_forgetting(0.99))?;
//! let plain = Ekf::new(Gaussian::from_sigmas([20.0], [5.0]), RandomWalk::new(1e-4))?;
//! let mut filter = plain.with_loss(Huber::default()).with_noise(noise);
//! for sign in [1.0, -1.0].repeat(200) {
//!     filter.predict(1.0)?;
//!     for (sensor, z) in [(STEADY, 21.0 + 0.5 * sign), (RATTLING, 21.0 - 3.0 * sign)] {
//!         filter.update(&|x: &Vector<1>| [Measurement::new(z - x[0], [1.0], 1.0).on_channel(sensor)])?;
//!     }
//! }
//! let learnt = filter.noise().channel(RATTLING).map(|belief| belief.factor());
//! assert!(learnt.is_some_and(|factor| (factor - 9.0).abs() < 0.5));
//! # Ok::<(), nav_vb::nav_core::Error>(())
//! ```
//!
//! Three things decide whether it learns well:
//!
//! - **Start from [`VbConfig::robust`].** With `default`, as in the paper, an outlier is learnt as
//!   noise, whatever the loss.
//! - **Name each sensor** with [`on_channel`](nav_core::Measurement::on_channel), unless every update
//!   holds the same ones in the same order.
//! - **[`forgetting`](VbConfig::forgetting) is for one unit of time.** To count readings instead, set
//!   [`per_reading`](VbConfig::per_reading).
//!
//! Numbers in brackets are equations of Jwo and Chang's paper, which [`VbConfig::printed`] follows
//! to the letter. `examples/two_sensors.rs` has sensors of different rates and a control input.
//!
//! # Not offered
//!
//! It learns variances only: no correlation between sensors, bias or process noise. As in
//! [`nav_core`], there is no `f32`.
//!
//! # Features
//!
//! - `std` (default): see [`nav_core`]. Without it the crate is `no_std` and needs `alloc`.
//! - `serde`: serialises settings, and all that has been learnt.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod channel;
mod config;
mod inverse_gamma;
mod noise;

pub use config::VbConfig;
pub use inverse_gamma::InverseGamma;
pub use nav_core::{self, nalgebra};
pub use noise::VariationalNoise;
