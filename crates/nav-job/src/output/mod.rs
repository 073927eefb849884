//! Where outputs go, and what keeps earlier files safe.

pub(crate) mod file;
pub(crate) mod guard;
pub(crate) mod server;
mod workspace;

pub(crate) use self::workspace::recover;
