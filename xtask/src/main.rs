//! Project tasks: reproduce, accuracy, bench.

mod accuracy;
mod bench;
mod page;
mod programs;
mod reproduce;
mod rtk;
mod workspace;

use clap::Parser;

/// Tasks for working on navfix.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Rebuild the paper's Tables 2, 4 and 5 and its figures from simulated data.
    Reproduce(reproduce::Options),
    /// Score the real recordings in ../shared, and fail on a missed target or a regression.
    Accuracy(accuracy::Options),
    /// Measure what each filter, part, setting and constant is worth, for docs/accuracy.md.
    Studies,
    /// The RTK part of `accuracy` alone.
    Rtk(rtk::Options),
    /// Time navfix beside adskalman, FilterPy and RTKLIB.
    Bench(bench::Options),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Reproduce(options) => reproduce::run(&options),
        Task::Accuracy(options) => accuracy::run(&options),
        Task::Studies => accuracy::study(),
        Task::Rtk(options) => rtk::run(&options),
        Task::Bench(options) => bench::run(&options),
    }
}
