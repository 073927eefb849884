//! Real-time kinematic positioning: carrier phase against a base station. See `docs/rtk.md`.
//!
//! It is a filter of its own, which takes the code navigator's fix and improves on it.

mod carriers;
mod difference;
mod expected;
mod fit;
mod float;
mod lambda;
mod leader;
mod level;
mod movement;
mod noise;
mod pairing;
mod reading;
mod resolver;
mod rounding;
mod search;
mod slips;
mod smoother;
mod solution;
mod station;
mod survey;
mod track;
mod upgrader;

pub(crate) use pairing::Pairing;
pub use upgrader::{Draft, Upgrader};
