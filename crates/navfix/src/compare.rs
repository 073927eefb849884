//! `navfix compare`: solutions against a truth.

use std::path::Path;

use nav_io::track::Track;
use nav_job::wording::describe_span;
use nav_job::{Figures, read_track, read_truth};
use serde::Serialize;

use crate::args::CompareArgs;
use crate::console::{self, Console};
use crate::failure::{Exit, Failure, Result};
use crate::scores;

#[derive(Serialize)]
struct JsonRow<'a> {
    solution: &'a str,
    #[serde(flatten)]
    figures: Figures,
}

/// A solution that cannot be scored does not keep the others from being shown.
pub(crate) fn command(args: &CompareArgs, console: Console) -> Result {
    let (mut truth, warnings) = read_truth(&args.truth, args.strict)?;
    warnings.iter().for_each(|warning| console.warn(warning));
    let mut rows = Vec::new();
    let mut failures = Vec::new();
    for path in &args.solutions {
        let name = path.display().to_string();
        match score(path, &mut truth, args.strict, console) {
            Ok(figures) => rows.push((name, figures)),
            Err(failure) => {
                if failure.exit == Exit::NoResult {
                    rows.push((name, Figures::default()));
                }
                failures.push(failure);
            }
        }
    }
    if args.json {
        for &(ref solution, figures) in &rows {
            console::print_json(&JsonRow { solution, figures })?;
        }
    } else if !rows.is_empty() {
        console::print(scores::table("solution", rows))?;
    }
    console::report_all(failures)
}

fn score(path: &Path, truth: &mut Track, strict: bool, console: Console) -> Result<Figures> {
    let (mut solution, warnings) = read_track(path, strict)?;
    warnings.iter().for_each(|warning| console.warn(warning));
    if solution.is_dated() {
        date_by(truth, &solution);
    } else {
        date_by(&mut solution, truth);
    }
    let score = solution.score(truth).ok_or_else(|| {
        let message = format!(
            "{}: no fix has a truth. The solution covers {}, the truth {}",
            path.display(),
            describe_span(solution.span()),
            describe_span(truth.span()),
        );
        Failure::new(Exit::NoResult, message)
    })?;
    Ok(Figures::new(Some(score)))
}

fn date_by(track: &mut Track, other: &Track) {
    if let Some((first, last)) = other.span() {
        track.date_near(first.plus((last - first) / 2.0));
    }
}
