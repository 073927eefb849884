//! Project tasks: reproduce, accuracy, bench.

mod accuracy;
mod bench;
mod calibrate;
mod page;
mod ppp;
mod programs;
mod recordings;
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
    /// Measure what each filter and part is worth, for docs/accuracy.md.
    Studies(accuracy::Options),
    /// Fit the navigator's error model to the recordings in ../shared, and check it on each left out.
    Calibrate(calibrate::Options),
    /// Score RTK in the same way.
    Rtk(rtk::Options),
    /// Score PPP on the real recordings, and fail on a missed target.
    Ppp(ppp::Options),
    /// Time navfix beside adskalman, FilterPy and RTKLIB.
    Bench(bench::Options),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Reproduce(options) => reproduce::run(&options),
        Task::Accuracy(options) => accuracy::run(&options),
        Task::Studies(options) => accuracy::study(&options),
        Task::Calibrate(options) => calibrate::run(&options),
        Task::Rtk(options) => rtk::run(&options),
        Task::Ppp(options) => ppp::run(&options),
        Task::Bench(options) => bench::run(&options),
    }
}
