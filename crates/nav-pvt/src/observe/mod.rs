//! From an epoch to its measurements: the choice of signals, the models, the base and the second band.

pub(crate) mod base;
pub(crate) mod dual_frequency;
pub(crate) mod measurements;
pub(crate) mod preparation;
pub(crate) mod selection;
pub(crate) mod signal;
