//! `navfix demo`: a simulated city drive, solved with the plain EKF and with the default filter.

use std::path::Path;

use nav_pvt::{Config, FilterKind};
use nav_report::Report;

use crate::args::{DemoArgs, SolveArgs};
use crate::console::{self, Console};
use crate::failure::Result;
use crate::simulate::{self, DEFAULT_SEED};
use crate::solve::solve;
use crate::tracks::{self, Figures};

const SCENARIO: &str = "urban";
const TITLE: &str = "Simulated city drive";

pub(crate) fn command(args: &DemoArgs, console: Console) -> Result {
    let folder = &args.output;
    let (scenario, _) = simulate::load(Path::new(SCENARIO))?;
    let files = simulate::write_recording(&scenario, DEFAULT_SEED, folder)?;
    let track_of = |config: &Config| folder.join(format!("{}.pos", config.filter));
    let run = |config: &Config, report: Report, page: Option<&Path>| -> Result<_> {
        let args = SolveArgs {
            inputs: vec![files.observations.clone(), files.navigation.clone()],
            output: Some(track_of(config)),
            report: page.map(Path::to_owned),
            truth: Some(files.truth.clone()),
            ..SolveArgs::default()
        };
        let figures = solve(&args, config.clone(), report, console)?.figures;
        Ok((config.filter.to_string(), figures.unwrap_or_default()))
    };

    let robust = Config::default();
    let mut plain = Config::default();
    plain.filter = FilterKind::Ekf;
    let plain_score = run(&plain, Report::new(TITLE), None)?;

    let mut report = Report::new(TITLE);
    report.mark_simulated();
    report.name_tracks(&robust.filter.to_string().to_uppercase(), "Plain EKF");
    let (truth, _) = tracks::read(&files.truth, true)?;
    for fix in tracks::read(&track_of(&plain), true)?.0.fixes() {
        report.push_comparison(fix, truth.position_at(fix.time));
    }
    let page = folder.join("report.html");
    let robust_score = run(&robust, report, Some(&page))?;

    console::print(format_args!(
        "{}. The data is simulated.\n\n{}\nOpen {} in a browser. The RINEX files and both tracks \
         are beside it.\n",
        scenario.description(),
        Figures::table("filter", [plain_score, robust_score]),
        page.display(),
    ))
}
