//! Project tasks: reproduce, accuracy, bench.

mod reproduce;

use clap::Parser;

/// Tasks for working on navfix.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Rebuild the paper's Tables 2, 4 and 5 and its figures from simulated data.
    Reproduce(reproduce::Options),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Reproduce(options) => reproduce::run(&options),
    }
}
