//! Checks of the measurements and of the filter against each other.

pub(crate) mod position;
pub(crate) mod rates;
pub(crate) mod snapshot;
