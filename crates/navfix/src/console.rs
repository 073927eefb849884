//! Results on standard output; messages and progress on standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use crate::failure::{Failure, Result};

/// Writes `text` to standard output. Unlike `print!`, it survives a closed pipe.
pub(crate) fn print(text: impl Display) -> Result {
    let mut stdout = io::stdout().lock();
    write!(stdout, "{text}")
        .and_then(|()| stdout.flush())
        .map_err(|error| Failure::writing("standard output", &error))
}

/// Writes `value` to standard output as one line of JSON.
pub(crate) fn print_json(value: &impl Serialize) -> Result {
    let line = serde_json::to_string(value)
        .map_err(|error| Failure::writing("standard output", &error.into()))?;
    print(line + "\n")
}

/// Shows every failure but the last, and returns that one to set the exit code.
pub(crate) fn report_all(mut failures: Vec<Failure>) -> Result {
    let last = failures.pop();
    failures.iter().for_each(error);
    last.map_or(Ok(()), Err)
}

/// Errors are shown even with `--quiet`.
pub(crate) fn error(message: impl Display) {
    tell(format_args!("error: {message}"));
}

fn tell(message: impl Display) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{}", printable(&message.to_string()));
}

/// Text from files, with the control characters that would drive a terminal replaced.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "?")
}

/// Rows set in columns, the first to the left and the others to the right.
pub(crate) fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let mut text = String::new();
    for row in rows {
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            text += &match column {
                0 => format!("{cell:width$}"),
                _ => format!("  {cell:>width$}"),
            };
        }
        text.push('\n');
    }
    printable(&text)
}

/// Standard error, unless the user asked for quiet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Console {
    pub(crate) quiet: bool,
}

impl Console {
    pub(crate) fn say(self, message: impl Display) {
        if !self.quiet {
            tell(message);
        }
    }

    pub(crate) fn warn(self, message: impl Display) {
        self.say(format_args!("warning: {message}"));
    }

    /// A line that is rewritten in place, drawn only on a terminal. It is wiped when dropped.
    pub(crate) fn status(self) -> ProgressBar {
        let style = ProgressStyle::with_template("{wide_msg}");
        (self.progress(0)).with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
    }

    /// A bar of `steps`, drawn only on a terminal. It is wiped when dropped.
    pub(crate) fn progress(self, steps: u64) -> ProgressBar {
        if self.quiet || !io::stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {msg}");
        ProgressBar::new(steps)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear)
    }
}
