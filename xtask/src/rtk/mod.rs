//! The RTK part of `cargo xtask accuracy`: its targets, and the tables of docs/rtk.md.

mod alterations;
mod recording;
mod targets;
mod trials;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::page::Page;
use crate::workspace;
pub(crate) use recording::{Files, NAMES, Recording};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Rewrite the tables of docs/rtk.md.
    #[arg(long)]
    write: bool,
    /// Score this binary in place of a new release build.
    #[arg(long, value_name = "FILE")]
    navfix: Option<PathBuf>,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let navfix = options
        .navfix
        .clone()
        .map_or_else(workspace::build_navfix, Ok)?;
    let missed = accuracy(&navfix, options.write)?;
    ensure!(
        missed.is_empty(),
        "accuracy falls short:\n{}",
        missed.join("\n")
    );
    Ok(())
}

/// Returns the targets that `navfix` misses. With `write`, saves the page.
pub(crate) fn accuracy(navfix: &Path, write: bool) -> Result<Vec<String>> {
    let mut page = Page::open("rtk.md")?;
    let (table, mut missed) = targets::measure(navfix)?;
    page.set("recordings", &table)?;
    let recordings: Vec<Recording> = NAMES
        .into_iter()
        .map(Recording::read)
        .collect::<Result<_>>()?;
    let (table, wrong_starts) = trials::fresh_starts(&recordings)?;
    page.set("starts", &table)?;
    missed.extend(wrong_starts);
    let (table, wrong_altered) = trials::altered(&recordings)?;
    page.set("altered", &table)?;
    missed.extend(wrong_altered);
    if write {
        page.save()?;
    }
    Ok(missed)
}
