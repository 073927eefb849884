//! Where outputs go, and what keeps earlier files safe.

pub(crate) mod file;
pub(crate) mod guard;
