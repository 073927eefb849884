//! `cargo xtask ppp`: the targets of precise point positioning, and the tables of docs/ppp.md.

mod runs;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use rayon::prelude::*;

use crate::page::{Page, table};
use crate::workspace;
use runs::{Whole, Windows};

const DAYS: [&str; 2] = ["esbc-2020-ppp", "nist-2023-ppp"];
const HOURS: [&str; 2] = ["wtzr-2020-ppp", "ccj2-2021-ppp"];
const DRIVE: &str = "fujisawa-2021-kinematic-dgps";
const STATIC: &str = "--ppp --motion static";
const MODES: [&str; 3] = [STATIC, "--ppp", "--ppp --smooth"];
const MOST_MEMORY_MB: f64 = 150.0;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Rewrite the tables of docs/ppp.md.
    #[arg(long)]
    write: bool,
    /// Score this binary in place of a new release build.
    #[arg(long, value_name = "FILE")]
    navfix: Option<PathBuf>,
}

/// One row of the table of windows.
struct Measure {
    name: &'static str,
    options: &'static str,
    /// Its key in the output of windows.py, and the factor to the unit that is shown.
    key: &'static str,
    scale: f64,
    /// What each day must keep to: at most this, or for a share at least.
    limits: [f64; 2],
}

const fn measure(
    name: &'static str,
    mode: usize,
    key: &'static str,
    scale: f64,
    limits: [f64; 2],
) -> Measure {
    Measure {
        name,
        options: MODES[mode],
        key,
        scale,
        limits,
    }
}

const MEASURES: [Measure; 8] = [
    measure(
        "Static: minutes until it stays within 10 cm",
        0,
        "settled_min",
        1.0,
        [5.0, 5.0],
    ),
    measure("Kinematic: the same", 1, "settled_min", 1.0, [7.0, 6.0]),
    measure(
        "Static, after 2 h: horizontal RMS, cm",
        0,
        "last_h",
        100.0,
        [1.3, 1.3],
    ),
    measure(
        "Static, after 2 h: vertical RMS, cm",
        0,
        "last_v",
        100.0,
        [1.7, 1.9],
    ),
    measure(
        "Kinematic, smoothed: horizontal RMS, cm",
        2,
        "h_rms",
        100.0,
        [2.0, 2.0],
    ),
    measure(
        "Static: inside the 95 % ellipse, %",
        0,
        "inside95",
        100.0,
        [88.0, 88.0],
    ),
    measure(
        "Static: its median radius, cm",
        0,
        "radius95",
        100.0,
        [7.0, 7.0],
    ),
    measure(
        "Kinematic: inside the 95 % ellipse, %",
        1,
        "inside95",
        100.0,
        [88.0, 88.0],
    ),
];

pub(crate) fn run(options: &Options) -> Result<()> {
    let navfix = options
        .navfix
        .clone()
        .map_or_else(workspace::build_navfix, Ok)?;
    let missed = accuracy(&navfix, options.write)?;
    ensure!(
        missed.is_empty(),
        "accuracy falls short:\n{}",
        missed.join("\n")
    );
    Ok(())
}

/// Returns the targets that `navfix` misses. With `write`, saves the page.
fn accuracy(navfix: &Path, write: bool) -> Result<Vec<String>> {
    let (mut page, mut missed) = (Page::open("ppp.md")?, Vec::new());
    page.set("windows", &windows(navfix, &mut missed)?)?;
    page.set("whole", &whole_runs(navfix, &mut missed)?)?;
    page.set("drive", &drive(navfix, &mut missed)?)?;
    if write {
        page.save()?;
    }
    Ok(missed)
}

fn windows(navfix: &Path, missed: &mut Vec<String>) -> Result<String> {
    let cases: Vec<_> = DAYS
        .iter()
        .flat_map(|&day| MODES.map(|mode| (day, mode)))
        .collect();
    let scored = cases
        .par_iter()
        .map(|&(day, mode)| Ok(((day, mode), Windows::of(navfix, day, mode)?)));
    let scored: std::collections::HashMap<_, _> = scored.collect::<Result<_>>()?;
    let mut rows = Vec::new();
    for Measure {
        name,
        options,
        key,
        scale,
        limits,
    } in MEASURES
    {
        let (mut row, is_share) = (vec![name.to_owned()], key == "inside95");
        for (day, limit) in DAYS.into_iter().zip(limits) {
            let value = scale * scored[&(day, options)].get(key)?;
            let holds = if is_share {
                value >= limit
            } else {
                value <= limit
            };
            missed.extend((!holds).then(|| format!("{day}: {name} is {value:.2}, beyond {limit}")));
            let better = if is_share { f64::max } else { f64::min };
            let peer = runs::peers(day, options, key)?.into_iter().reduce(better);
            row.push(format!("{value:.1}"));
            row.push(
                peer.map(|peer| format!("{:.1}", scale * peer))
                    .unwrap_or_default(),
            );
        }
        rows.push(row);
    }
    Ok(table(&["", "Esbjerg", "RTKLIB", "Boulder", "RTKLIB"], rows))
}

fn whole_runs(navfix: &Path, missed: &mut Vec<String>) -> Result<String> {
    // The limits are horizontal and vertical, m. The truths are good to about a centimetre.
    let cases = [
        DAYS.map(|day| (day, "a day", [0.01, 0.02])),
        HOURS.map(|hour| (hour, "an hour", [0.03, 0.07])),
    ]
    .concat();
    let runs = cases
        .par_iter()
        .map(|case| Whole::of(navfix, case.0, STATIC));
    let mut rows = Vec::new();
    for ((name, length, [across_m, up_m]), run) in
        cases.iter().zip(runs.collect::<Result<Vec<_>>>()?)
    {
        let error_m = run.last_enu_m;
        if error_m.xy().norm() > *across_m || error_m.z.abs() > *up_m {
            missed.push(format!("{name} ends {error_m:.3?} m from the truth"));
        }
        if run.last_sigma_m > 2.0 * up_m {
            missed.push(format!(
                "{name} ends with a standard deviation of {:.3} m",
                run.last_sigma_m
            ));
        }
        if run.memory_mb > MOST_MEMORY_MB {
            missed.push(format!("{name} takes {:.0} MB", run.memory_mb));
        }
        let errors = error_m.iter().map(|m| format!("{:.1}", 100.0 * m));
        rows.push(
            [name.to_string(), length.to_string()]
                .into_iter()
                .chain(errors)
                .collect(),
        );
    }
    Ok(table(
        &["Station", "Length", "East, cm", "North, cm", "Up, cm"],
        rows,
    ))
}

fn drive(navfix: &Path, missed: &mut Vec<String>) -> Result<String> {
    let mut rows = Vec::new();
    let by_code_m = Whole::of(navfix, DRIVE, "")?.h_rms_m;
    rows.push(vec![
        "code, with broadcast orbits".to_owned(),
        format!("{by_code_m:.2}"),
    ]);
    for options in &MODES[1..] {
        let rms_m = Whole::of(navfix, DRIVE, options)?.h_rms_m;
        missed
            .extend((rms_m > by_code_m).then(|| format!("{DRIVE}: {options} is worse than code")));
        rows.push(vec![format!("`{options}`"), format!("{rms_m:.2}")]);
    }
    Ok(table(&["Fujisawa", "Horizontal RMS, m"], rows))
}
