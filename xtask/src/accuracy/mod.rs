//! `cargo xtask accuracy`: the targets on real and simulated recordings, and docs/accuracy.md.

mod city;
mod faults;
mod memory;
mod open_sky;
mod peers;
mod scoring;
mod stress;
mod studies;
mod targets;

use std::path::PathBuf;

use anyhow::Result;

use crate::page::Page;
use crate::workspace;
use peers::Peers;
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
    /// Run only the simulated parts, which need no ../shared.
    #[arg(long)]
    simulated: bool,
}

impl Options {
    fn navfix(&self) -> Result<PathBuf> {
        self.navfix.clone().map_or_else(workspace::build_navfix, Ok)
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let (navfix, mut page) = (options.navfix()?, Page::open("accuracy.md")?);
    let mut targets = Targets {
        rewrites: options.write,
        ..Targets::default()
    };
    // The day is one long run, so the city shares the machine with it.
    let (day, city) = rayon::join(
        || memory::of_a_smoothed_day(&navfix),
        || city::measure(&mut page, &mut targets),
    );
    city?;
    memory::report(day?, &mut page, &mut targets)?;
    if !options.simulated {
        let (scorer, peers) = (Scorer::new(navfix.clone())?, Peers::read()?);
        open_sky::measure(&scorer, &peers, &mut page, &mut targets)?;
        faults::measure(&scorer, &mut page, &mut targets)?;
        stress::measure(&scorer, &peers, &mut page, &mut targets)?;
    }
    if options.write {
        page.save()?;
    }
    targets.conclude()
}

/// `cargo xtask studies`.
pub(crate) fn study(options: &Options) -> Result<()> {
    let mut page = Page::open("accuracy.md")?;
    studies::write(&Scorer::new(options.navfix()?)?, &mut page)?;
    if options.write {
        page.save()?;
    }
    Ok(())
}
