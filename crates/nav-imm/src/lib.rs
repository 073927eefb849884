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
//! A mode may be a [`Ukf`](nav_core::Ukf), which needs no Jacobians, or a filter of your own.
//!
//! If a state is an angle, say so with [`Imm::with_angles`]: nothing else can tell that +3.13 lies
//! next to −3.13. To smooth a run, step it through an [`ImmSmoother`].
//!
//! # Modes with different states
//!
//! Let the IMM's state hold all that any mode has, and put each smaller model in an
//! [`Embedded`](nav_core::Embedded). `examples/radar.rs` is a whole tracker.
//!
//! ```
//! use nav_imm::nav_core::{ConstantVelocity, CoordinatedTurn, Either, Ekf, Embedded, Gaussian};
//! use nav_imm::{Imm, TransitionMatrix};
//!
//! // x, y, their rates and the rate of turn, which is some 0.1 rad/s either way when a turn begins.
//! let start = Gaussian::from_sigmas([0.0, 0.0, 100.0, 0.0, 0.0], [30.0, 30.0, 5.0, 5.0, 0.01]);
//! let turn_rate = Gaussian::from_sigmas([0.0], [0.1]);
//! let straight = Embedded::new(ConstantVelocity::new(0.01), [0, 1, 2, 3], turn_rate)?;
//! let modes = vec![
//!     Ekf::new(start, Either::Left(straight))?,
//!     Ekf::new(start, Either::Right(CoordinatedTurn::new(1.0, 1e-4)))?,
//! ];
//! let tracker = Imm::new(modes, TransitionMatrix::uniform(2, 0.95, 2.0)?)?;
//! # Ok::<(), nav_imm::nav_core::Error>(())
//! ```
//!
//! # The paper's filter
//!
//! Numbers in brackets are equations of Jwo and Chang, "Variational Bayesian Based IMM Robust GPS
//! Navigation Filter". Its IMM-VBHEKF, with only the slips in print corrected, is an [`Imm`] of modes
//! like this one. `examples/paper/reference.rs` writes the same filter out in 100 lines of nalgebra.
//!
//! ```
//! use nav_imm::nav_core::{ConstantVelocity, Ekf, Gaussian, Huber, Iteration};
//! use nav_vb::{VariationalNoise, VbConfig};
//!
//! let mode = Ekf::new(Gaussian::from_sigmas([0.0; 8], [5.0; 8]), ConstantVelocity::new(1.0))?
//!     .with_loss(Huber::default())
//!     .with_noise(VariationalNoise::new(VbConfig::printed().with_forgetting(0.7))?)
//!     .with_iteration(Iteration::PRINTED);
//! # Ok::<(), nav_imm::nav_core::Error>(())
//! ```
//!
//! # Not offered
//!
//! The set of modes is fixed, and there is one target: no gating or data association. Modes cannot
//! hold one quantity in different coordinates. As in [`nav_core`], there is no `f32`.
//!
//! # Features
//!
//! - `std` (default): see [`nav_core`]. Without it the crate is `no_std` and needs `alloc`.
//! - `serde`: serialises a whole [`Imm`], a [`Mixer`] or a transition matrix.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod imm;
mod mixer;
mod mixture;
mod smoother;
mod transition;

pub use imm::Imm;
pub use mixer::Mixer;
pub use nav_core::{self, nalgebra};
pub use smoother::{ImmEstimate, ImmSmoother};
pub use transition::TransitionMatrix;
