//! `navfix solve`: from input files or a live stream to a track.

mod base;
mod feed;
mod run;
mod sinks;
mod solver;
mod tally;

use std::path::{Path, PathBuf};

use nav_pvt::Config;
use nav_report::Report;

use self::run::Run;
use self::sinks::{Sinks, track_format, track_path};
use self::solver::Solver;
use self::tally::Tally;
use crate::args::SolveArgs;
use crate::console::Console;
use crate::failure::{Failure, Result};
use crate::output::{display_name, is_dash};
use crate::tracks::{self, Figures, describe_span};
use crate::{guard, interrupt};

/// What a run that succeeded has to say.
pub(crate) struct Outcome {
    pub(crate) tally: Tally,
    /// The score, if there was a truth.
    pub(crate) figures: Option<Figures>,
    pub(crate) warnings: Vec<String>,
    /// The track's reader went away before the end.
    is_cut_short: bool,
}

pub(crate) fn command(args: &SolveArgs, console: Console) -> Result {
    let config = args.settings.load()?;
    let filter = config.filter;
    interrupt::catch();
    let outcome = solve(args, config, Report::new(&title(args)), console)?;
    if outcome.is_cut_short {
        return Ok(());
    }
    console.say(outcome.tally.summary());
    if let Some(figures) = outcome.figures.filter(|figures| figures.fixes > 0) {
        let table = Figures::table("against the truth", [(filter.to_string(), figures)]);
        console.say(table.trim_end());
    }
    if let Some(path) = &args.output {
        let (name, format) = (display_name(path), track_format(args));
        console.say(format_args!("wrote {name} as {format}"));
    }
    for path in args.diagnostics.iter().chain(&args.report) {
        console.say(format_args!("wrote {}", display_name(path)));
    }
    Ok(())
}

/// Runs `config` over the inputs of `args` and writes its outputs, adding the fixes to `report`.
pub(crate) fn solve(
    args: &SolveArgs,
    config: Config,
    report: Report,
    console: Console,
) -> Result<Outcome> {
    check_paths(args)?;
    let (truth, truth_warnings) = (args.truth.as_deref())
        .map(|name| tracks::read_truth(name, args.reading.options().strict))
        .transpose()?
        .unzip();
    let settings = config.to_toml();
    let solver = Solver::new(args, config)?;
    let mut sinks = Sinks::open(args, report, truth, feed::is_live(&args.inputs))?;
    let mut run = Run::start(args, console);
    let solved = run.solve(solver, &mut sinks);

    let (figures, is_cut_short) = (sinks.figures(), sinks.is_unwanted());
    run.warnings.extend(truth_warnings.into_iter().flatten());
    if solved.is_ok() {
        run.warnings.extend(unused_inputs(args, &run.tally, &sinks));
    }
    if !is_cut_short {
        run.show_warnings();
    }
    if let Err(failure) = solved {
        sinks.abandon();
        return Err(failure);
    }
    sinks.commit(|report| {
        for input in args.inputs.iter().chain(&args.base).chain(&args.truth) {
            report.add_input(input.to_string_lossy().trim_start());
        }
        run.warnings
            .iter()
            .for_each(|text| report.add_warning(text));
        if let Some(figures) = figures.filter(|figures| figures.fixes > 0) {
            let [rms, _, median, percentile_95, vertical, inside] = figures.texts();
            report.add_figure("Horizontal RMS", &rms);
            report.add_figure("Median error", &median);
            report.add_figure("95th percentile", &percentile_95);
            report.add_figure("Vertical RMS", &vertical);
            report.add_figure("Inside the 95 % ellipse", &inside);
        }
        let pass = if args.smooth { "Smoothed" } else { "Forward" };
        report.set_settings(&format!("# {pass} solution.\n{settings}"));
    })?;
    Ok(Outcome {
        tally: run.tally,
        figures,
        warnings: run.warnings,
        is_cut_short,
    })
}

fn check_paths(args: &SolveArgs) -> Result {
    let inputs = args.inputs.iter().chain(&args.base).chain(&args.truth);
    let inputs = inputs.chain(&args.settings.config).map(PathBuf::as_path);
    let inputs: Vec<&Path> = inputs.collect();
    if inputs.iter().filter(|path| is_dash(path)).count() > 1 {
        return Err(Failure::usage("standard input (-) can be read only once"));
    }
    let others = args.diagnostics.iter().chain(&args.report);
    let mut outputs: Vec<&Path> = others.map(PathBuf::as_path).collect();
    outputs.push(track_path(args));
    guard::check_outputs(&outputs, &inputs)
}

/// Warnings of a base or a truth that was given and had no effect.
fn unused_inputs(args: &SolveArgs, tally: &Tally, sinks: &Sinks) -> Vec<String> {
    let mut warnings = Vec::new();
    let observations = describe_span(tally.span);
    if !args.base.is_empty() && tally.differential == 0 {
        warnings.push(format!(
            "no fix used the base. It needs a right position and observations of {observations}"
        ));
    }
    if let (Some(truth), Some(Figures { fixes: 0, .. })) = (sinks.truth(), sinks.figures()) {
        warnings.push(format!(
            "no fix has a truth: the observations cover {observations}, the truth {}",
            describe_span(truth.span())
        ));
    }
    warnings
}

/// The name of the first input, which is usually the recording.
fn title(args: &SolveArgs) -> String {
    let first = args.inputs.first().filter(|path| !is_dash(path));
    let name = first.and_then(|path| path.file_name());
    name.map_or("Track".into(), |name| name.to_string_lossy().into_owned())
}
