//! Made-up satellites, measurements and multipath, for testing a filter against a known truth.

mod constellation;
mod multipath;
mod synthesis;

pub use constellation::{NOMINAL_SYSTEMS, nominal_ephemerides};
pub use multipath::{Multipath, RangeError};
pub use synthesis::IdealSignal;
