//! `navfix demo`: a simulated city drive, solved with the plain EKF and with the default filter.

use std::path::Path;

use nav_job::tools::{load_scenario, write_recording};
use nav_job::{Job, Solution, write_file};
use nav_pvt::{Config, FilterKind};

use crate::args::DemoArgs;
use crate::console::{self, Console};
use crate::failure::Result;
use crate::{progress, scores};

const SCENARIO: &str = "urban";
/// Of seeds 1 to 100, it has the median error, so that the demo does not flatter the filter.
const TYPICAL_SEED: u64 = 98;
const TITLE: &str = "Simulated city drive";

pub(crate) fn command(args: &DemoArgs, console: Console) -> Result {
    let folder = &args.output;
    let (scenario, _) = load_scenario(Path::new(SCENARIO))?;
    let files = write_recording(&scenario, TYPICAL_SEED, folder)?;
    let solve = |filter: FilterKind| {
        let mut job = Job::new([&files.observations, &files.navigation]);
        job.name = Some(TITLE.to_owned());
        job.options.config.filter = filter;
        job.truth = Some((&files.truth).into());
        job.output = Some(folder.join(format!("{filter}.pos")));
        job.solve(progress::show(console, true))
    };
    let default_filter = Config::default().filter;
    let (plain, robust) = (solve(FilterKind::Ekf)?, solve(default_filter)?);

    let mut report = robust.report();
    report.mark_simulated();
    report.name_tracks(&default_filter.to_string().to_uppercase(), "Plain EKF");
    for (fix, &truth_m) in plain.fixes.iter().zip(&plain.truth_m) {
        report.push_comparison(fix, truth_m);
    }
    let page = folder.join("report.html");
    write_file(&page, |out| out.write_all(report.to_html().as_bytes()))?;

    let row = |filter: FilterKind, solution: &Solution| {
        (
            filter.to_string(),
            solution.summary.figures.unwrap_or_default(),
        )
    };
    let rows = [row(FilterKind::Ekf, &plain), row(default_filter, &robust)];
    console::print(format_args!(
        "{}. The data is simulated, with a seed of median error.\n\n{}\nOpen {} in a browser. The RINEX files and both tracks \
         are beside it.\n",
        scenario.description(),
        scores::table("filter", rows),
        page.display(),
    ))
}
