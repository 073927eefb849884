//! From an epoch to its measurements: the choice of signals, the models, the base and the second band.

pub(crate) mod bands;
pub(crate) mod base;
mod dual_frequency;
mod held;
pub(crate) mod observer;
pub(crate) mod remedies;
mod rows;
pub(crate) mod selection;
pub(crate) mod signal;
