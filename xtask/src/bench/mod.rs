//! `cargo xtask bench`: navfix beside its peers in one run, and docs/performance.md.

mod processes;
mod rtk;
mod steps;

use std::path::PathBuf;

use anyhow::Result;

use crate::page::{Page, table};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Rewrite the tables of docs/performance.md.
    #[arg(long)]
    write: bool,
    /// Time only whole programs and epochs, and keep the page's figures for filter steps.
    #[arg(long)]
    no_steps: bool,
    /// Time this binary in place of a new release build.
    #[arg(long, value_name = "FILE")]
    navfix: Option<PathBuf>,
}

/// Seconds that a piece of work takes.
#[derive(Clone, Copy, Debug)]
struct Timing {
    wall_s: f64,
    /// Absent for single-threaded work in memory, where it is the wall time.
    cpu_s: Option<f64>,
}

struct Comparison {
    work: &'static str,
    peer: &'static str,
    ours: Timing,
    theirs: Timing,
    target: f64,
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-5 => format!("{:.2} µs", seconds * 1e6),
        ..1e-3 => format!("{:.0} µs", seconds * 1e6),
        ..1e-2 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{:.0} ms", seconds * 1e3),
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let mut page = Page::open("performance.md")?;
    let day = processes::Day::unpack(options.navfix.clone())?;
    if !options.no_steps {
        page.set("steps", &comparison_table(&steps::compare()?))?;
        page.set("faer", &steps::faer_table()?)?;
    }
    let (whole_runs, memory) = day.compare()?;
    page.set("programs", &comparison_table(&whole_runs))?;
    page.set("memory", &memory)?;
    page.set("epochs", &day.epoch_table()?)?;

    if options.write {
        page.save()?;
    }
    rtk::run(&day, options.write)
}

fn comparison_table(comparisons: &[Comparison]) -> String {
    let show = |timing: Timing| {
        duration(timing.wall_s)
            + &timing
                .cpu_s
                .map_or_else(String::new, |cpu_s| format!(" ({})", duration(cpu_s)))
    };
    let row = |&Comparison {
                   work,
                   peer,
                   ours,
                   theirs,
                   target,
               }| {
        vec![
            work.into(),
            show(ours),
            peer.into(),
            show(theirs),
            format!("{:.1}", theirs.wall_s / ours.wall_s),
            target.to_string(),
        ]
    };
    let header = [
        "Work",
        "navfix: wall (CPU)",
        "Peer",
        "Peer: wall (CPU)",
        "Times faster",
        "Target",
    ];
    table(&header, comparisons.iter().map(row))
}
