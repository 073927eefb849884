//! Scenarios named on the command line.

use nav_sim::Scenario;

pub(crate) const DEFAULT_SEED: u64 = 1;

pub(crate) fn help() -> String {
    let names: Vec<&str> = Scenario::built_in_names().collect();
    format!("A scenario file, or one of: {}", names.join(", "))
}
