//! `cargo xtask rtk`: the targets of RTK, and the tables of docs/rtk.md.

mod alterations;
mod long;
mod recording;
mod report;
mod street;
mod targets;
mod trials;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::page::Page;
use crate::workspace;
pub(crate) use recording::{Files, NAMES, Recording};
use report::Misses;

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
    let mut misses = Misses::default();
    page.set("recordings", &targets::measure(navfix, &mut misses)?)?;
    page.set("windows", &long::windows(navfix, &mut misses)?)?;
    page.set("far", &long::others(navfix, &mut misses)?)?;
    page.set("street", &street::measure(navfix, &mut misses)?)?;
    let recordings: Vec<Recording> = NAMES
        .into_iter()
        .map(Recording::read)
        .collect::<Result<_>>()?;
    page.set("starts", &trials::fresh_starts(&recordings, &mut misses)?)?;
    let [fixed, float] = trials::altered(&recordings, &mut misses)?;
    page.set("altered", &fixed)?;
    page.set("altered-float", &float)?;
    if write {
        page.save()?;
    }
    Ok(misses.0)
}
