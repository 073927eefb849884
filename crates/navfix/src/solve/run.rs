//! The loop of a run: records in, fixes out.

use std::collections::HashSet;

use indicatif::ProgressBar;
use nav_gnss::Fix;
use nav_io::Record;

use super::base::is_also_the_rover;
use super::feed::{self, Feed};
use super::sinks::Sinks;
use super::solver::Solver;
use super::tally::Tally;
use crate::args::SolveArgs;
use crate::console::Console;
use crate::failure::{Exit, Failure, Result};
use crate::interrupt;

const PROGRESS_STEPS: u64 = 1000;

pub(super) struct Run<'a> {
    args: &'a SolveArgs,
    console: Console,
    rover: Feed,
    is_live: bool,
    shown: HashSet<String>,
    /// One of each kind so far.
    pub(super) warnings: Vec<String>,
    pub(super) tally: Tally,
}

impl<'a> Run<'a> {
    pub(super) fn start(args: &'a SolveArgs, console: Console) -> Self {
        let mut excluded = args.excluded.clone();
        // A wildcard among the inputs may have caught the truth too.
        excluded.extend(args.truth.clone().filter(|path| path.is_file()));
        if !is_also_the_rover(&args.base, &args.inputs) {
            excluded.extend_from_slice(&args.base);
        }
        Self {
            args,
            console,
            rover: Feed::start(&args.inputs, &excluded, args.reading.options()),
            is_live: feed::is_live(&args.inputs),
            shown: HashSet::new(),
            warnings: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// Solves until the input ends, or until nobody reads the output.
    pub(super) fn solve(&mut self, mut solver: Solver<'_>, sinks: &mut Sinks) -> Result {
        let quiet = self.console.quiet || self.is_live || sinks.scrolls_the_terminal();
        let bar = Console { quiet }.progress(PROGRESS_STEPS);
        let forward = self.forward(&mut solver, sinks, &bar);
        self.collect_warnings(&solver);
        forward?;
        self.check_interruption()?;
        if self.tally.fixes == 0 {
            let why = self.tally.explain_no_fix(solver.navigator.navigation());
            return Err(Failure::new(Exit::NoResult, why));
        }
        if self.args.smooth {
            bar.set_message("smoothing");
            self.tally.forget_fixes();
            for fix in solver.navigator.smooth() {
                self.tally.add_fix(&fix);
                sinks.write(&fix)?;
            }
        }
        self.check_interruption()
    }

    fn forward(&mut self, solver: &mut Solver<'_>, sinks: &mut Sinks, bar: &ProgressBar) -> Result {
        let has_bar = !bar.is_hidden();
        while !sinks.is_unwanted()
            && let Some(record) = self.rover.next(None)?
        {
            if let Record::Epoch(epoch) = record {
                self.tally.add_epoch(epoch.time);
                match solver.solve(&epoch)? {
                    Ok(fix) => self.take_forward_fix(&fix, sinks)?,
                    Err(reason) => self.tally.add_miss(reason),
                }
            } else {
                solver.learn(record)?;
            }
            // A live run may never end, so it speaks when a new kind of trouble turns up.
            if self.is_live && self.collect_warnings(solver) {
                self.show_warnings();
            }
            if let Some(share) = self.rover.status.progress.filter(|_| has_bar) {
                bar.set_position((share * PROGRESS_STEPS as f64) as u64);
            }
        }
        Ok(())
    }

    fn take_forward_fix(&mut self, fix: &Fix, sinks: &mut Sinks) -> Result {
        self.tally.add_fix(fix);
        if self.args.smooth {
            return Ok(());
        }
        sinks.write(fix)
    }

    /// For a live input, an interruption is the normal end.
    fn check_interruption(&self) -> Result {
        if interrupt::requested() && !self.is_live {
            return Err(interrupt::failure());
        }
        Ok(())
    }

    /// Returns whether there are more kinds than before.
    fn collect_warnings(&mut self, solver: &Solver<'_>) -> bool {
        let before = self.warnings.len();
        let read = self.rover.status.warnings.iter().map(ToString::to_string);
        self.warnings = read.chain(solver.warnings()).collect();
        self.warnings.len() > before
    }

    /// Shows the warnings that have not been shown in these words.
    pub(super) fn show_warnings(&mut self) {
        for warning in &self.warnings {
            if self.shown.insert(warning.clone()) {
                self.console.warn(warning);
            }
        }
    }
}
