//! The float filter. No integer ever enters it, so a wrong one can be let go without a trace.

mod arcs;
mod carriers;
pub(super) mod conditional;
pub(super) mod float;
mod ionosphere;
mod latency;
mod ranges;
