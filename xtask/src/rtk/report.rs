//! What the tables share: the independent scorers, shares, and the targets that are missed.

use std::ops::RangeInclusive;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use serde::de::DeserializeOwned;

use crate::workspace::{output_of, shared};

#[derive(Default)]
pub(super) struct Misses(pub(super) Vec<String>);

impl Misses {
    pub(super) fn require(
        &mut self,
        name: &str,
        what: &str,
        value: f64,
        range: RangeInclusive<f64>,
    ) {
        if !range.contains(&value) {
            self.0.push(format!(
                "RTK, {name}: {what} is {value:.4}, outside {range:.4?}"
            ));
        }
    }
}

pub(super) fn percent(share: f64) -> String {
    format!("{:.1} %", 100.0 * share)
}

/// What a `tool` that runs `navfix` many times makes of a recording.
pub(super) fn scored<T: DeserializeOwned>(
    tool: &str,
    navfix: &Path,
    name: &str,
    words: &[&str],
) -> Result<T> {
    let mut python = Command::new("python3");
    python.arg(shared("tools")?.join(tool)).arg(navfix);
    let json = output_of(python.arg(shared("recordings")?.join(name)).args(words))?;
    serde_json::from_str(&json).with_context(|| format!("{name} scored {json}"))
}
