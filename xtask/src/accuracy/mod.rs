//! `cargo xtask accuracy`: the targets on real and simulated recordings, and docs/accuracy.md.

mod city;
mod faults;
mod memory;
mod recordings;
mod scoring;
mod studies;
mod targets;

use std::path::PathBuf;

use anyhow::Result;

use crate::page::Page;
use scoring::Scorer;
use targets::Targets;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Rewrite the measured tables in docs/.
    #[arg(long)]
    write: bool,
    /// Score this binary in place of a new release build.
    #[arg(long, value_name = "FILE")]
    navfix: Option<PathBuf>,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let (scorer, mut page) = (
        Scorer::new(options.navfix.clone())?,
        Page::open("accuracy.md")?,
    );
    let mut targets = Targets::default();
    // The day is one long run, so the rest shares the machine with it.
    let (day, rest) = rayon::join(
        || memory::of_a_smoothed_day(&scorer.navfix),
        || {
            recordings::measure(&scorer, !options.write, &mut page, &mut targets)?;
            faults::measure(&scorer, &mut page, &mut targets)?;
            city::measure(&scorer, &mut page, &mut targets)
        },
    );
    rest?;
    memory::report(day?, &mut page, &mut targets)?;
    if options.write {
        page.save()?;
    }
    for missed in crate::rtk::accuracy(&scorer.navfix, options.write)? {
        targets.require(false, || missed);
    }
    targets.conclude()
}

/// `cargo xtask studies`.
pub(crate) fn study() -> Result<()> {
    let mut page = Page::open("accuracy.md")?;
    studies::write(&mut page)?;
    page.save()
}
