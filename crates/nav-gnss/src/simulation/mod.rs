//! Made-up satellites, measurements and multipath, for testing a filter against a known truth.

mod constellation;
mod multipath;
mod synthesis;

pub use constellation::{NOMINAL_SYSTEMS, nominal_ephemerides};
pub use multipath::{Disturbance, Multipath};
pub use synthesis::IdealSignal;
