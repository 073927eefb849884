//! The `navfix` command: robust GNSS positioning from RINEX, u-blox, RTCM 3 and Android logs.
//!
//! ```text
//! navfix demo
//! navfix solve rover.obs nav -o track.pos
//! ```

mod args;
mod batch;
mod compare;
mod console;
mod demo;
mod failure;
mod info;
mod interrupt;
mod progress;
mod scenario;
mod scores;
mod settings;
mod shard;
mod simulate;
mod solve;

use std::process::ExitCode;

use clap::CommandFactory;

use crate::args::{Cli, Command};
use crate::console::Console;
use crate::failure::{Exit, Result};

fn main() -> ExitCode {
    let cli = Cli::from_environment();
    let Err(failure) = run(cli.command, Console { quiet: cli.quiet }) else {
        return ExitCode::SUCCESS;
    };
    if failure.exit != Exit::ClosedPipe {
        console::error(&failure);
    }
    ExitCode::from(failure.exit as u8)
}

fn run(command: Command, console: Console) -> Result {
    match command {
        Command::Solve(args) => solve::command(&args, console),
        Command::Info(args) => info::command(&args),
        Command::Compare(args) => compare::command(&args, console),
        Command::Batch(args) => batch::command(&args, console),
        Command::Config(settings) => console::print(settings.load()?.to_toml()),
        Command::Simulate(args) => simulate::command(&args, console),
        Command::Demo(args) => demo::command(&args, console),
        Command::Completions { shell } => {
            // The generator panics on a closed pipe, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "navfix", &mut script);
            console::print(String::from_utf8_lossy(&script))
        }
    }
}
