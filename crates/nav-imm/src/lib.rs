//! Interacting multiple models (IMM): several filters, each for one way a system may behave, run
//! as one.
//!
//! Before each prediction the modes' estimates are mixed by a Markov chain. After each update their
//! likelihoods revise the mode probabilities, and the estimates are combined. [`Imm`] does this for
//! any [`Filter`](nav_core::Filter), and is one itself. [`Mixer`] is the same mathematics for those
//! who step their modes themselves.
//!
//! ```
//! use nav_imm::nav_core::{ConstantVelocity, Ekf, Filter, Gaussian, Measurement, Vector};
//! use nav_imm::{Imm, TransitionMatrix};
//!
//! // A lift either keeps its speed or changes it sharply.
//! let start = Gaussian::from_sigmas([0.0, 0.0], [0.1, 0.1]);
//! let steady = Ekf::new(start, ConstantVelocity::new(1e-4))?;
//! let changing = Ekf::new(start, ConstantVelocity::new(1.0))?;
//! let mut imm = Imm::new(vec![steady, changing], TransitionMatrix::uniform(2, 0.95, 1.0)?)?;
//! for height in [0.0, 0.0, 0.0, 0.0, 1.5] {
//!     imm.predict(1.0)?;
//!     imm.update(&|x: &Vector<2>| [Measurement::new(height - x[0], [1.0, 0.0], 0.01)])?;
//!     assert_eq!(imm.probabilities()[1] > 0.5, height > 0.0);
//! }
//! # Ok::<(), nav_imm::nav_core::Error>(())
//! ```
//!
//! Modes need a lasting difference. Two that differ only in the noise they start from become the
//! same filter once each has learnt the noise.
//!
//! # Features
//!
//! - `std` (default): see [`nav_core`]. Without it the crate is `no_std` and needs `alloc`.
//! - `serde`: serialises the transition matrix.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod imm;
mod mixer;
mod transition;

pub use imm::Imm;
pub use mixer::Mixer;
pub use nav_core::{self, nalgebra};
pub use transition::TransitionMatrix;
