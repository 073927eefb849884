//! Variational Bayesian learning of each sensor's noise, for the filters of [`nav_core`].
//!
//! Each channel's variance is the one that its measurements state, times an unknown factor with an
//! [`InverseGamma`] distribution. An update alternates between solving for the state and revising
//! the factors until it reaches their fixed point, or the filter's [`Iteration`](nav_core::Iteration)
//! limit (Särkkä and Nummenmaa, 2009). It works with any loss; with Huber's it is the VBHEKF.
//!
//! ```
//! use nav_vb::nav_core::{Ekf, Filter, Gaussian, Measurement, RandomWalk, Vector};
//! use nav_vb::{VariationalNoise, VbConfig};
//!
//! // Two thermometers claim a variance of 1. The second is really off by 3 degrees either way.
//! let noise = VariationalNoise::new(VbConfig::default().with_forgetting(0.99))?;
//! let start = Gaussian::from_sigmas([20.0], [5.0]);
//! let mut filter = Ekf::new(start, RandomWalk::new(1e-4))?.with_noise(noise);
//! for sign in [1.0, -1.0].repeat(200) {
//!     filter.predict(1.0)?;
//!     let readings = [21.0 + 0.5 * sign, 21.0 - 3.0 * sign];
//!     filter.update(&|x: &Vector<1>| readings.map(|z| Measurement::new(z - x[0], [1.0], 1.0)))?;
//! }
//! let learnt = filter.noise().channel(1).map(|belief| belief.factor());
//! assert!(learnt.is_some_and(|factor| (factor - 9.0).abs() < 0.5));
//! # Ok::<(), nav_vb::nav_core::Error>(())
//! ```
//!
//! # Features
//!
//! - `std` (default): see [`nav_core`]. Without it the crate is `no_std` and needs `alloc`.
//! - `serde`: serialises settings and beliefs.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod config;
mod inverse_gamma;
mod noise;

pub use config::VbConfig;
pub use inverse_gamma::InverseGamma;
pub use nav_core::{self, nalgebra};
pub use noise::VariationalNoise;
