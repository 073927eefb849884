//! What the `navfix` command and the Python package share besides solving. It is no part of the
//! stable interface.

mod compare;
mod info;
mod records;
#[cfg(feature = "simulate")]
mod simulate;

pub use self::compare::Truth;
pub use self::info::{constellations, files_of, info_json, stated_position, summarise};
pub use self::records::{read_navigation, read_records};
#[cfg(feature = "simulate")]
pub use self::simulate::{Files, load_scenario, write_recording};
pub use crate::solve::solution_of;
