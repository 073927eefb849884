//! Checks of the measurements and of the filter against each other.
//!
//! A new check is a file with a [`Monitor`](monitor::Monitor), and an entry in [`monitors`].

mod base_fit;
mod base_motion;
pub(crate) mod base_watch;
mod constellation;
mod divergence;
mod doppler_scale;
mod faint;
mod faults;
pub(crate) mod monitor;
pub(crate) mod monitors;
pub(crate) mod range_check;
mod snapshot;
pub(crate) mod start;
mod time_tags;
