//! From the receivers' epochs to signals less their models.

pub(super) mod difference;
pub(super) mod expected;
mod priors;
mod product_errors;
pub(super) mod reading;
pub(super) mod signal;
mod station;
pub(super) mod undifferenced;
