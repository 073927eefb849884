//! Positions from carrier phase: one filter whose states are physical things. See `docs/rtk.md`
//! and `docs/ppp.md`.
//!
//! It follows the code navigator, and improves on its fix. Each folder imports only those before it:
//! `observe` takes the models out of the signals, `model` says what is left in them, `filter`
//! estimates that, and `integers` fixes the ambiguities.

mod filter;
mod integers;
mod model;
mod observe;
mod pass;
mod smoother;
mod solver;
mod survey;

pub(crate) use observe::difference::Pairing;
pub(crate) use observe::undifferenced::Undifferenced;
pub(crate) use solver::{CarrierSolver, CodeSolution};
