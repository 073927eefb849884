//! Checks of the measurements and of the filter against each other.
//!
//! A new check is a file with a [`Monitor`](monitor::Monitor), and an entry in [`monitors`].

pub(crate) mod base_position;
mod divergence;
pub(crate) mod faint;
pub(crate) mod lasting_error;
pub(crate) mod monitor;
pub(crate) mod monitors;
mod outvoted;
mod position;
pub(crate) mod snapshot;
