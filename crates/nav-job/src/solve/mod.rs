//! Runs a job: from input files or a live stream to a track.

mod antennas;
mod base;
mod downloads;
mod feed;
mod joined;
mod ppp;
mod prepare;
mod products;
mod reference;
mod rtk;
mod run;
mod sinks;
mod solver;
mod stall;
mod subscription;
mod tally;
mod usage;

use nav_gnss::{Fix, GpsTime, Navigation};

use self::reference::Ground;
use self::run::Run;
use self::sinks::Sinks;
use self::solver::Solver;
use self::tally::Tally;
use crate::error::{Error, Result};
use crate::event::{Event, Listener};
use crate::figures::Figures;
use crate::job::Job;
use crate::marks::Marks;
use crate::options::Options;
use crate::output::server::Server;
use crate::plan::Plan;
use crate::solution::Solution;
use crate::summary::Summary;
use crate::tracks::read_truth;
use crate::wording::describe_span;

impl Job {
    /// Solves the inputs and writes the outputs, telling `listener` of each fix, warning and step
    /// of progress. Memory stays constant unless the job smooths or has a truth.
    pub fn run(&self, mut listener: impl FnMut(Event<'_>)) -> Result<Summary> {
        let mut plan = Plan::new(self)?;
        let mut notes = Vec::new();
        let mut listener = |event: Event<'_>| {
            match event {
                Event::Note(text) if !notes.iter().any(|known| known == text) => {
                    notes.push(text.to_owned())
                }
                _ => {}
            }
            listener(event);
        };
        match carry_out(&mut plan, &mut listener) {
            Ok(summary) => Ok(Summary { notes, ..summary }),
            Err(error) => Err(Error::new(
                error.kind(),
                plan.spool.rename_in(&error.to_string()),
            )),
        }
    }

    /// As [`run`](Self::run), and keeps the fixes and the marks' positions.
    pub fn solve(&self, mut listener: impl FnMut(Event<'_>)) -> Result<Solution> {
        let mut solution = Solution::default();
        solution.summary = self.run(|event| {
            match event {
                Event::Fix { fix, truth_m } => {
                    solution.fixes.push(fix.clone());
                    solution.truth_m.push(truth_m);
                }
                Event::Mark(mark) => solution.marks.push(mark.clone()),
                _ => {}
            }
            listener(event);
        })?;
        Ok(solution)
    }
}

fn carry_out(plan: &mut Plan<'_>, listener: Listener<'_>) -> Result<Summary> {
    plan.check()?;
    let (truth, truth_warnings) = (plan.truth.as_deref())
        .map(|name| read_truth(name, plan.job.options.strict))
        .transpose()?
        .unzip();
    let marks = Marks::open(plan.job, plan.marks.as_deref())?;
    let early_warnings = prepare::prepare(plan, listener)?;
    let plan = &*plan;
    let ground = Ground::new(plan.job.options.antenna_height)?;
    let solver = Solver::new(plan)?;
    let mut sinks = Sinks::open(plan.job, truth, plan.rover.is_live())?;
    if let Some(server) = &sinks.server {
        listener(Event::Note(&format!(
            "serving the track at tcp://{}",
            server.address
        )));
    }
    let mut run = Run::start(plan, ground, marks, listener);
    let solved = run
        .solve(solver, &mut sinks)
        .and_then(|()| run.locate_marks());

    run.add_warnings(truth_warnings.into_iter().flatten());
    if solved.is_ok() {
        run.add_warnings(unused_inputs(&run.tally, &sinks));
    }
    if !sinks.is_unwanted() {
        run.show_warnings();
    }
    let marks = match solved {
        Ok(marks) => marks,
        Err(failure) => {
            sinks.abandon();
            return Err(failure);
        }
    };
    let warnings = [early_warnings, run.warnings].concat();
    let mut summary = summarise(plan.job, &run.tally, warnings, &sinks);
    summary.files.extend(
        plan.downloaded
            .iter()
            .map(|path| path.display().to_string()),
    );
    (summary.marks, summary.mark_fixes) = (marks.total, marks.fixes.len() as u64);
    summary.are_marks_of_camera = marks.is_camera;
    sinks.commit(&summary, &marks.fixes)?;
    Ok(summary)
}

fn summarise(job: &Job, tally: &Tally, warnings: Vec<String>, sinks: &Sinks) -> Summary {
    let options = &job.options;
    let pass = if options.smooth {
        "Smoothed"
    } else {
        "Forward"
    };
    Summary {
        name: job.title(),
        epochs: tally.epochs,
        fixes: tally.fixes,
        dgps_fixes: tally.differential,
        float_fixes: tally.rtk.float,
        fixed_fixes: tally.rtk.fixed,
        ppp_fixes: tally.ppp.fixes,
        point: sinks.reference.point.clone(),
        frame: sinks.reference.frame.clone(),
        point_description: sinks.reference.description.clone(),
        figures: sinks.figures(),
        warnings,
        files: job.files(),
        is_cut_short: sinks.is_unwanted(),
        text: tally.summary(),
        settings: format!("# {pass} solution.\n{}", options.config.to_toml()),
        ..Summary::default()
    }
}

/// The solution of a caller who pushed epochs with these `times` through a navigator.
pub fn solution_of(
    times: &[GpsTime],
    fixes: Vec<Fix>,
    warnings: Vec<String>,
    options: &Options,
    navigation: &Navigation,
) -> Result<Solution> {
    let mut tally = Tally::default();
    times.iter().for_each(|&time| tally.add_epoch(time));
    fixes.iter().for_each(|fix| tally.add_fix(fix));
    let job = Job {
        options: options.clone(),
        ..Job::default()
    };
    let mut sinks = Sinks::open(&job, None, false)?;
    let has_base = tally.differential + tally.rtk.float + tally.rtk.fixed > 0;
    sinks.reference = Ground::new(None)?.reference(has_base, &options.config, navigation);
    let summary = summarise(&job, &tally, warnings, &sinks);
    Ok(Solution {
        fixes,
        summary,
        ..Solution::default()
    })
}

/// Warnings of a truth or a server that was given and had no effect.
fn unused_inputs(tally: &Tally, sinks: &Sinks) -> Vec<String> {
    let mut warnings = Vec::new();
    let observations = describe_span(tally.span);
    if let (Some(truth), Some(Figures { fixes: 0, .. })) = (sinks.truth(), sinks.figures()) {
        warnings.push(format!(
            "no fix has a truth: the observations cover {observations}, the truth {}",
            describe_span(truth.span())
        ));
    }
    warnings.extend(sinks.server.as_ref().and_then(Server::warning));
    warnings
}
