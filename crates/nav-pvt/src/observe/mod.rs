//! From an epoch to its measurements: the choice of signals, the models, the base and the second band.

pub(crate) mod base;
mod dual_frequency;
pub(crate) mod exclusions;
pub(crate) mod observer;
mod rows;
pub(crate) mod selection;
pub(crate) mod signal;
