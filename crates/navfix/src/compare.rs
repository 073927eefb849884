//! `navfix compare`: solutions against a truth.

use nav_job::Figures;
use nav_job::tools::Truth;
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
    let mut warn = |warning: &str| console.warn(warning);
    let mut truth = Truth::read(&(&args.truth).into(), args.strict, &mut warn)?;
    let mut rows = Vec::new();
    let mut failures = Vec::new();
    for path in &args.solutions {
        let name = path.display().to_string();
        match truth.score(&path.into(), &mut warn).map_err(Failure::from) {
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
