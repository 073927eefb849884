//! `cargo xtask reproduce`: Jwo and Chang's tables, figures and conclusions, from our simulator.

mod conclusions;
mod figures;
mod paper;
mod tables;
#[cfg(test)]
mod tests;

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use nav_sim::{MonteCarlo, Score, StudyFilter};

use paper::{PaperTable, Reading, TABLES};

/// The filters were designed and tuned on seeds below 20,000. These are kept for reporting only.
const FIRST_SEED: u64 = 1_000_001;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The folder for results.md, results.csv and the SVG figures.
    #[arg(long, value_name = "DIR", default_value = "target/reproduce")]
    out: PathBuf,
    /// Monte Carlo runs for each table.
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u64).range(2..10_000))]
    seeds: u64,
}

/// Our results for one of the paper's tables.
struct Study {
    paper: &'static PaperTable,
    results: MonteCarlo,
}

impl Study {
    fn all(reading: Reading, seeds: u64) -> Result<Vec<Self>> {
        let tables = TABLES.iter().filter(|paper| reading.applies_to(paper));
        let study = |paper: &'static PaperTable| {
            let results =
                MonteCarlo::new(&paper.scenario(reading)?, FIRST_SEED..FIRST_SEED + seeds)?;
            Ok(Self { paper, results })
        };
        tables.map(study).collect()
    }

    fn score(&self, filter: StudyFilter) -> Result<Score> {
        let score = self.results.score(filter);
        score.with_context(|| format!("{} does not run {filter}", self.paper.built_in))
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let markdown = write_results(options)?;
    let out = options.out.display();
    match writeln!(
        io::stdout(),
        "{markdown}\nThe tables and figures are in {out}"
    ) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Fills the folder, and returns the Markdown.
fn write_results(options: &Options) -> Result<String> {
    let Options { out, seeds } = options;
    fs::create_dir_all(out).with_context(|| format!("cannot create {}", out.display()))?;
    let studies = Study::all(Reading::Adopted, *seeds)?;
    let literal = Study::all(Reading::LiteralVariances, *seeds)?;
    let matched = Study::all(Reading::MatchedMotion, *seeds)?;

    let mut markdown = format!(
        "# Jwo and Chang, reproduced\n\n\
         Root-mean-square errors in metres over {seeds} seeds, ± half the 95 % interval.\n\
         The paper's figures are in brackets. Time is relative to the EKF.\n"
    );
    for study in &studies {
        markdown += &tables::beside_the_paper(study)?;
    }
    markdown += &conclusions::markdown(&studies)?;
    markdown += &tables::totals("Table 3 read literally, as variances", &literal)?;
    markdown += &tables::totals("Control: the truth moves as the filters assume", &matched)?;

    let mut files = figures::all(FIRST_SEED)?;
    files.push(("results.csv", tables::csv(&studies)?));
    files.push(("results.md", markdown.clone()));
    for (name, text) in &files {
        let path = out.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(markdown)
}
