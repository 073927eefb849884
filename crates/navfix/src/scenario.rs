//! Scenarios named on the command line.

use std::path::Path;

use nav_sim::Scenario;

use crate::failure::{Failure, Result};

pub(crate) const DEFAULT_SEED: u64 = 1;

fn built_in_names() -> String {
    let names: Vec<&str> = Scenario::built_in_names().collect();
    names.join(", ")
}

pub(crate) fn help() -> String {
    format!("A scenario file, or one of: {}", built_in_names())
}

/// A scenario and its text. A built-in name comes before a file of that name.
pub(crate) fn load(name: &Path) -> Result<(Scenario, String)> {
    let text = match name.to_str().and_then(Scenario::built_in_toml) {
        Some(text) => text.to_owned(),
        None if name.exists() => nav_io::read_text(name)?,
        None => {
            let cause = format!("no such file, and not one of {}", built_in_names());
            return Err(Failure::in_file(name, cause));
        }
    };
    let scenario = Scenario::from_toml(&text).map_err(|error| Failure::in_file(name, error))?;
    Ok((scenario, text))
}
