//! Robust extended and unscented Kalman filters and their smoother, for any number of measurements per update.
//!
//! An [`Ekf`] is three independent choices: a [`MotionModel`], a [`Loss`] that limits the pull of
//! outliers, and a [`NoiseModel`] that may learn each sensor's noise (see the `nav-vb` crate). The
//! `nav-imm` crate runs several filters as one. A [`Ukf`] takes the same three, and needs only f(x)
//! and h(x), with no Jacobians.
//!
//! ```
//! use nav_core::{ConstantVelocity, Ekf, Filter, Gaussian, Huber, Measurement, Vector};
//!
//! // A cart on a rail. The state is its position and speed.
//! let start = Gaussian::from_sigmas([0.0, 1.0], [0.5, 0.1]);
//! let mut filter = Ekf::new(start, ConstantVelocity::new(0.001))?.with_loss(Huber::default());
//! for reading in [1.1, 1.9, 250.0, 4.1, 5.0] {
//!     filter.predict(1.0)?;
//!     let update = filter.update(&|state: &Vector<2>| {
//!         [Measurement::new(reading - state[0], [1.0, 0.0], 0.25)]
//!     })?;
//!     assert_eq!(update.residuals[0].weight < 0.1, reading == 250.0);
//! }
//! assert!((filter.estimate().mean[0] - 5.0).abs() < 0.5);
//! # Ok::<(), nav_core::Error>(())
//! ```
//!
//! The state's size is fixed at compile time and the number of measurements is not. An update
//! takes time linear in that number, and allocates only when the number is the largest so far.
//!
//! Numbers in brackets, such as (9), are equations of Jwo and Chang, "Variational Bayesian Based IMM
//! Robust GPS Navigation Filter". `nav-imm` shows how to build that filter as it is printed.
//!
//! # How to
//!
//! | To | Use |
//! |---|---|
//! | model motion | [`RandomWalk`], [`ConstantVelocity`], [`ConstantAcceleration`], [`CoordinatedTurn`], or a closure that gives a [`Transition`] |
//! | apply a control input | [a model that holds it](MotionModel#a-control-input) |
//! | read several sensors | one update or several, with [`Measurement::on_channel`] if noise is learnt |
//! | do without Jacobians | [`Ukf`], with [`Transition::without_jacobian`] and [`Measurement::without_jacobian`] |
//! | measure an angle | [`Measurement::of_angle`] |
//! | use correlated measurements | [`whiten`] |
//! | use a strongly nonlinear sensor | [`Ekf::with_relinearization`], or a [`Ukf`]; `examples/falling_body.rs` compares them |
//! | let states come and go, as landmarks or sensor biases do | the module `keyed`, with the `faer` feature |
//! | smooth a run | [`smooth`] or [`Ukf::smooth`]; for an IMM, `nav_imm::ImmSmoother` |
//! | save a filter and go on later | the `serde` feature; see [`Ekf`] |
//!
//! # Not offered
//!
//! Numbers are `f64` only: there is no `f32`. There are no particle filters. Process noise is not
//! learnt, and readings must come in time order.
//!
//! # Features
//!
//! - `std` (default): picks vector instructions at run time. Without it the crate is `no_std` and
//!   needs `alloc`.
//! - `serde`: serialises whole filters, estimates, models and settings.
//! - `faer`: adds the modules `dynamic`, a filter whose state changes size, and `keyed`, whose states
//!   are found by key. [`whiten`] then uses faer for large covariances.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod algebra;
mod angle;
#[cfg(feature = "faer")]
pub mod dynamic;
mod ekf;
mod error;
mod factors;
mod filter;
mod gaussian;
mod kernels;
#[cfg(feature = "faer")]
pub mod keyed;
mod least_squares;
mod loss;
mod measurement;
mod motion;
mod noise;
mod numbering;
mod reweighting;
mod smoother;
mod ukf;
mod updater;
#[cfg(feature = "serde")]
mod version;
mod whiten;

pub use angle::wrap_angle;
#[doc(hidden)]
pub use angle::wrap_angles;
pub use ekf::Ekf;
pub use error::Error;
pub use filter::Filter;
pub use gaussian::Gaussian;
pub use loss::{Huber, Loss, Quadratic, StudentT, Tukey};
pub use measurement::{Measurement, MeasurementModel, Residual, Update};
pub use motion::{
    ConstantAcceleration, ConstantVelocity, CoordinatedTurn, Either, Embedded, MotionModel,
    RandomWalk, Transition,
};
pub use nalgebra;
pub use noise::{KnownNoise, NoiseModel};
pub use reweighting::{Iteration, Reweighting};
pub use smoother::smooth;
pub use ukf::{SigmaPoints, Ukf};
pub use updater::Updater;
#[cfg(feature = "serde")]
pub use version::FormatVersion;
pub use whiten::whiten;

/// A column of `N` numbers.
pub type Vector<const N: usize> = nalgebra::SVector<f64, N>;
/// An `N` by `N` matrix.
pub type Matrix<const N: usize> = nalgebra::SMatrix<f64, N, N>;
