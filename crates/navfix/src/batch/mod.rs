//! `navfix batch`: many recordings on all cores.

mod ledger;
mod recording;
mod shard;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use nav_pvt::Config;
use nav_report::Report;

use self::ledger::{Entry, Ledger, stamp};
use self::recording::Recording;
pub(crate) use self::shard::Shard;
use crate::args::BatchArgs;
use crate::console::{self, Console};
use crate::failure::{Exit, Failure, Result};
use crate::{guard, interrupt, solve, tracks};

struct Batch<'a> {
    args: &'a BatchArgs,
    config: Config,
    ledger: Ledger,
}

enum Status {
    Solved(Entry),
    Skipped,
    Failed(Failure),
}

pub(crate) fn command(args: &BatchArgs, console: Console) -> Result {
    let config = args.settings.load()?;
    let options = (args.format, args.smooth, args.no_base, args.reading);
    let version = env!("CARGO_PKG_VERSION");
    let settings = format!("{version} {options:?}\n{}", config.to_toml());
    let ledger = Ledger::open(&args.output, settings)?;
    let config_file = args.settings.config.as_deref();
    guard::check_outputs(&[ledger.summary_path()], config_file.as_slice())?;
    let recordings = recording::find(&args.folders, &args.output);
    if recordings.is_empty() {
        return Err(Failure::usage("no argument is a folder of GNSS files"));
    }
    let share: Vec<&Recording> = (recordings.iter().enumerate())
        .filter_map(|(index, recording)| args.shard.holds(index).then_some(recording))
        .collect();
    let batch = Batch {
        args,
        config,
        ledger,
    };
    interrupt::catch();
    let [solved, skipped, failed] = batch.process_all(&share, console);
    batch.ledger.write_summary(&recordings)?;
    let summary = batch.ledger.summary_path().display();
    console.say(format_args!(
        "{solved} solved, {skipped} already finished, {failed} failed; wrote {summary}"
    ));
    if interrupt::requested() {
        Err(interrupt::failure())
    } else if failed > 0 {
        let message = format!("{failed} of {} recordings failed", share.len());
        Err(Failure::new(Exit::SomeFailed, message))
    } else {
        Ok(())
    }
}

impl Batch<'_> {
    /// Returns how many were solved, skipped and failed.
    fn process_all(&self, recordings: &[&Recording], console: Console) -> [usize; 3] {
        let bar = console.progress(recordings.len() as u64);
        let next = AtomicUsize::new(0);
        let counts @ [solved, skipped, failed] = &[const { AtomicUsize::new(0) }; 3];
        let work = || {
            while let Some(recording) = recordings.get(next.fetch_add(1, Ordering::Relaxed)) {
                let status = self.process(recording);
                if interrupt::requested() {
                    return;
                }
                let name = &recording.name;
                let count = bar.suspend(|| match status {
                    Status::Solved(entry) => {
                        console.say(format_args!("{name}: {}", describe(&entry)));
                        solved
                    }
                    Status::Skipped => skipped,
                    Status::Failed(failure) => {
                        console::error(format_args!("{name}: {failure}"));
                        failed
                    }
                });
                count.fetch_add(1, Ordering::Relaxed);
                bar.inc(1);
            }
        };
        let cores = || thread::available_parallelism().ok();
        let jobs = self.args.jobs.or_else(cores).map_or(1, usize::from);
        thread::scope(|scope| {
            for _ in 0..jobs.min(recordings.len()) {
                scope.spawn(work);
            }
        });
        counts.each_ref().map(|count| count.load(Ordering::Relaxed))
    }

    fn process(&self, recording: &Recording) -> Status {
        self.solve(recording).unwrap_or_else(|failure| {
            let entry = Entry {
                error: Some(failure.to_string()),
                ..Entry::default()
            };
            if failure.exit != Exit::Interrupted {
                // The recording's own failure is the one to report.
                let _ = self.ledger.put(recording, &entry);
            }
            Status::Failed(failure)
        })
    }

    fn solve(&self, recording: &Recording) -> Result<Status> {
        let (mut args, sources) = recording.inputs(!self.args.no_base)?;
        let sources: Vec<_> = sources.iter().map(|path| stamp(path)).collect();
        let file_name = format!("{}.{}", recording.name, self.args.format);
        let track = self.args.output.join(file_name);
        let is_finished = |entry: Entry| entry.error.is_none() && entry.sources == sources;
        if !self.args.force && track.exists() && self.ledger.get(recording).is_some_and(is_finished)
        {
            return Ok(Status::Skipped);
        }
        args.output = Some(track);
        args.smooth = self.args.smooth;
        args.reading = self.args.reading;
        args.settings = self.args.settings.clone();
        // An unreadable truth costs the scores, not the track.
        let strict = args.reading.options().strict;
        let bad_truth = (args.truth.as_deref())
            .and_then(|path| tracks::read(path, false).err())
            .filter(|_| !strict);
        args.truth.take_if(|_| bad_truth.is_some());
        let report = Report::new(&recording.name);
        let mut outcome = solve::solve(&args, self.config.clone(), report, Console::QUIET)?;
        outcome
            .warnings
            .extend(bad_truth.map(|failure| failure.to_string()));
        let entry = Entry {
            sources,
            epochs: outcome.tally.epochs,
            fixes: outcome.tally.fixes,
            dgps_fixes: outcome.tally.differential,
            figures: outcome.figures,
            warnings: outcome.warnings,
            error: None,
        };
        self.ledger.put(recording, &entry)?;
        Ok(Status::Solved(entry))
    }
}

fn describe(entry: &Entry) -> String {
    let mut text = console::counted(entry.fixes, "fix", "fixes");
    if let Some(rms_m) = entry.figures.and_then(|figures| figures.h_rms) {
        text += &format!(", horizontal RMS {rms_m:.2} m");
    }
    if !entry.warnings.is_empty() {
        let count = entry.warnings.len() as u64;
        text += &format!(", {}", console::counted(count, "warning", "warnings"));
    }
    text
}
