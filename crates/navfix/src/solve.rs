//! `navfix solve`: from input files or a live stream to a track.

use std::io::{self, IsTerminal};
use std::path::Path;

use nav_job::{Job, Source, read_position};

use crate::args::SolveArgs;
use crate::console::Console;
use crate::failure::Result;
use crate::{interrupt, progress, scores};

const STANDARD_OUTPUT: &str = "-";

pub(crate) fn command(args: &SolveArgs, console: Console) -> Result {
    let mut job = describe(args)?;
    job.options.cancel = interrupt::catch();
    // Fixes that scroll by show the progress themselves.
    let scrolls = job.output == Some(STANDARD_OUTPUT.into()) && io::stdout().is_terminal();
    let summary = job.run(progress::show(console, !scrolls))?;
    if summary.is_cut_short {
        return Ok(());
    }
    console.say(&summary);
    if let Some(figures) = summary.figures.filter(|figures| figures.fixes > 0) {
        let filter = job.options.config.filter.to_string();
        console.say(scores::table("against the truth", [(filter, figures)]).trim_end());
    }
    if let Some(path) = &args.output {
        let (name, format) = (display_name(path), job.track_format());
        let verb = if name.starts_with("tcp://") {
            "served"
        } else {
            "wrote"
        };
        console.say(format_args!("{verb} {name} as {format}"));
    }
    let events = args.events.iter().filter(|_| summary.mark_fixes > 0);
    for path in events.chain(&args.diagnostics).chain(&args.report) {
        console.say(format_args!("wrote {}", display_name(path)));
    }
    Ok(())
}

fn describe(args: &SolveArgs) -> Result<Job> {
    let mut job = Job::new(&args.inputs);
    job.options = args.settings.options(args.reading)?;
    args.scope.apply(&mut job.options);
    args.points.apply(&mut job.options);
    job.options.smooth = args.smooth;
    job.base = args.base.iter().map(Source::from).collect();
    job.base_position_m = (args.base_position.as_deref().map(read_position)).transpose()?;
    job.options.protected.extend(args.base_position.clone());
    job.truth = args.truth.as_ref().map(Source::from);
    job.marks = args.marks.as_ref().map(Source::from);
    (job.photos, job.events) = (args.photos.clone(), args.events.clone());
    let spare = Some(STANDARD_OUTPUT.into()).filter(|name| job.events.as_ref() != Some(name));
    job.output = args.output.clone().or(spare);
    job.format = args.format;
    job.diagnostics.clone_from(&args.diagnostics);
    job.report.clone_from(&args.report);
    Ok(job)
}

fn display_name(path: &Path) -> String {
    match path.to_string_lossy() {
        name if name == STANDARD_OUTPUT => "standard output".to_owned(),
        name => name.into_owned(),
    }
}
