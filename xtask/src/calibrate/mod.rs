//! `cargo xtask calibrate`: fits the navigator's error model to the city recordings' errors against
//! their truths, and checks it on each recording left out.

mod likelihood;
mod samples;

use anyhow::{Context, Result};
use nav_pvt::calibration::ErrorModel;
use rayon::prelude::*;

use crate::page::{Page, table};
use crate::recordings::{CANYON_PHONES, DRIVES};
use crate::workspace;
use likelihood::{CONSTANTS, Fit, constants, maximise};
use samples::Sample;

/// The check counts the ranges that are too long by more than this, m.
const LONG_M: f64 = 15.0;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Rewrite the constants in nav-pvt's model/fitted.rs, and the tables of docs/calibration.md.
    #[arg(long)]
    write: bool,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let names = [&DRIVES[..], &CANYON_PHONES].concat();
    let samples: Vec<_> = names
        .par_iter()
        .map(|name| samples::of(name))
        .collect::<Result<_>>()?;
    let all: Vec<&[Sample]> = samples.iter().map(Vec::as_slice).collect();
    let whole = maximise(vec![Fit::START; all.len()], &all, true);
    let fit_without = |left_out: usize| {
        let (mut fits, mut others) = (whole.clone(), all.clone());
        let (own, samples) = (fits.remove(left_out), others.remove(left_out));
        let model = maximise(fits, &others, true)[0].model;
        maximise(vec![Fit { model, ..own }], &[samples], false)[0]
    };
    let left_out: Vec<_> = (0..all.len()).into_par_iter().map(fit_without).collect();

    let mut page = Page::open("calibration.md")?;
    page.set("constants", &constants_table(whole[0].model, &left_out))?;
    let rows = (0..all.len())
        .map(|index| check(names[index], all[index], &whole[index], &left_out[index]));
    let header = [
        "Left out",
        "Signals",
        "Log-likelihood, fitted with it",
        "Fitted without it",
        "Long ranges, predicted",
        "Observed",
    ];
    page.set("left out", &table(&header, rows))?;
    if options.write {
        page.save()?;
        write_source(whole[0].model)?;
    }
    Ok(())
}

/// The constants to three significant digits.
fn printed(mut model: ErrorModel) -> [(&'static str, f64); CONSTANTS] {
    constants(&mut model)
        .map(|(name, value)| (name, format!("{value:.2e}").parse().unwrap_or(*value)))
}

fn constants_table(model: ErrorModel, left_out: &[Fit]) -> String {
    let rows = printed(model)
        .into_iter()
        .enumerate()
        .map(|(index, (name, value))| {
            let others = left_out.iter().map(|fit| printed(fit.model)[index].1);
            let (least, most) = (
                others.clone().fold(f64::MAX, f64::min),
                others.fold(0.0, f64::max),
            );
            vec![
                format!("`{name}`"),
                value.to_string(),
                format!("{least} to {most}"),
            ]
        });
    table(&["Constant", "Fitted", "With one recording left out"], rows)
}

fn check(name: &str, samples: &[Sample], with: &Fit, without: &Fit) -> Vec<String> {
    // The tail's integral, over x = LONG_M / u for u from 0 to 1.
    const STEPS: u32 = 50;
    let tail = |sample: &Sample| {
        let points = (0..STEPS).map(|step| (f64::from(step) + 0.5) / f64::from(STEPS));
        points
            .map(|u| without.of_range(sample, LONG_M / u).0 * LONG_M / (u * u))
            .sum::<f64>()
            / f64::from(STEPS)
    };
    let percent = |share: &dyn Fn(&Sample) -> f64| {
        format!(
            "{:.0} %",
            100.0 * samples.iter().map(share).sum::<f64>() / samples.len() as f64
        )
    };
    vec![
        name.to_owned(),
        samples.len().to_string(),
        format!("{:.3}", with.mean_log_density(samples)),
        format!("{:.3}", without.mean_log_density(samples)),
        percent(&tail),
        percent(&|sample| f64::from(sample.range_error_m > LONG_M)),
    ]
}

fn write_source(model: ErrorModel) -> Result<()> {
    const OPENING: &str = "FITTED: Self = Self {\n";
    let path = workspace::root().join("crates/nav-pvt/src/model/fitted.rs");
    let text = std::fs::read_to_string(&path)?;
    let (head, _) = text
        .split_once(OPENING)
        .with_context(|| format!("{} has no `{OPENING}`", path.display()))?;
    let values = printed(model).map(|(name, value)| format!("        {name}: {value:?},\n"));
    Ok(std::fs::write(
        &path,
        format!("{head}{OPENING}{}    }};\n}}\n", values.concat()),
    )?)
}
