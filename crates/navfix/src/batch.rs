//! `navfix batch`: many recordings on all cores.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use nav_job::wording::counted;
use nav_job::{Batch, Outcome, Recording, Summary};

use crate::args::BatchArgs;
use crate::console::{self, Console};
use crate::failure::{Exit, Failure, Result};
use crate::interrupt;

pub(crate) fn command(args: &BatchArgs, console: Console) -> Result {
    let mut batch = Batch::new(&args.output);
    batch.options = args.settings.options(args.reading)?;
    args.scope.apply(&mut batch.options);
    args.points.apply(&mut batch.options);
    batch.options.smooth = args.smooth;
    (batch.format, batch.no_base, batch.force) = (args.format, args.no_base, args.force);
    let recordings = batch.find(&args.folders)?;
    let share: Vec<&Recording> = (recordings.iter().enumerate())
        .filter_map(|(index, recording)| args.shard.holds(index).then_some(recording))
        .collect();
    batch.options.cancel = interrupt::catch();
    let [solved, skipped, failed] = solve_all(&batch, &share, args.jobs, console);
    let summary = batch.write_summary(&recordings)?;
    console.say(format_args!(
        "{solved} solved, {skipped} already finished, {failed} failed; wrote {}",
        summary.display()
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

/// Returns how many were solved, skipped and failed.
fn solve_all(
    batch: &Batch,
    recordings: &[&Recording],
    jobs: Option<NonZeroUsize>,
    console: Console,
) -> [usize; 3] {
    let bar = console.progress(recordings.len() as u64);
    let next = AtomicUsize::new(0);
    let counts @ [solved, skipped, failed] = &[const { AtomicUsize::new(0) }; 3];
    let work = || {
        while let Some(recording) = recordings.get(next.fetch_add(1, Ordering::Relaxed)) {
            let outcome = batch.solve(recording);
            if interrupt::requested() {
                return;
            }
            let name = recording.name();
            let count = bar.suspend(|| match outcome {
                Ok(Outcome::Solved(summary)) => {
                    for note in &summary.notes {
                        console.say(format_args!("{name}: {note}"));
                    }
                    console.say(format_args!("{name}: {}", describe(&summary)));
                    for warning in &summary.warnings {
                        console.warn(format_args!("{name}: {warning}"));
                    }
                    solved
                }
                Ok(_) => skipped,
                Err(failure) => {
                    console::error(format_args!("{name}: {failure}"));
                    failed
                }
            });
            count.fetch_add(1, Ordering::Relaxed);
            bar.inc(1);
        }
    };
    let cores = || thread::available_parallelism().ok();
    let jobs = jobs.or_else(cores).map_or(1, usize::from);
    thread::scope(|scope| {
        for _ in 0..jobs.min(recordings.len()) {
            scope.spawn(work);
        }
    });
    counts.each_ref().map(|count| count.load(Ordering::Relaxed))
}

fn describe(summary: &Summary) -> String {
    let mut text = counted(summary.fixes, "fix", "fixes");
    if summary.fixed_fixes + summary.float_fixes > 0 {
        text += &format!(
            ", {} fixed, {} float",
            summary.fixed_fixes, summary.float_fixes
        );
    }
    if summary.ppp_fixes > 0 {
        text += &format!(", {} PPP", summary.ppp_fixes);
    }
    if summary.marks > 0 {
        text += &format!(", {} of {} marks", summary.mark_fixes, summary.marks);
    }
    if let Some(rms_m) = summary.figures.and_then(|figures| figures.h_rms) {
        text += &format!(", horizontal RMS {rms_m:.2} m");
    }
    text
}
