//! The walk between buildings: many runs of it, and runs with too few signals for a fix.

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;
use serde::Deserialize;

use super::report::{Misses, percent, scored};
use super::targets::{WALK, trust};
use crate::page::table;

const LEAST_RIGHT: f64 = 0.53;
const MOST_WRONG: f64 = 0.02;
const SYSTEMS: [&str; 3] = ["E", "G", "GE"];
const MOST_OVER_DGPS: f64 = 1.35;

/// What stress.py prints.
#[derive(Deserialize)]
struct Stress {
    runs: usize,
    h_rms: f64,
    misleading: f64,
    right_fixed: f64,
    wrong_fixed: f64,
}

pub(super) fn measure(navfix: &Path, misses: &mut Misses) -> Result<String> {
    let all: Stress = scored("stress.py", navfix, WALK, &["--rtk"])?;
    let name = "shanghai under stress";
    misses.require(
        name,
        "the share of right fixes",
        all.right_fixed,
        LEAST_RIGHT..=1.0,
    );
    misses.require(
        name,
        "the share of wrong fixes",
        all.wrong_fixed,
        0.0..=MOST_WRONG,
    );
    misses.require(name, "the misleading share", all.misleading, 0.0..=0.0);
    let mut rows = vec![vec![
        format!("{} runs by stress.py", all.runs),
        percent(all.right_fixed),
        percent(all.wrong_fixed),
        format!("{:.2}", all.h_rms),
        String::new(),
        percent(all.misleading),
    ]];
    let both = |systems| {
        Ok([
            trust(navfix, WALK, &["--rtk", "--systems", systems])?,
            trust(navfix, WALK, &["--systems", systems])?,
        ])
    };
    let runs: Vec<_> = SYSTEMS.into_par_iter().map(both).collect::<Result<_>>()?;
    for (systems, [rtk, dgps]) in SYSTEMS.into_iter().zip(runs) {
        let name = &format!("shanghai with {systems}");
        misses.require(
            name,
            "the number of misleading fixes",
            rtk.misleading,
            0.0..=0.0,
        );
        misses.require(
            name,
            "horizontal RMS",
            rtk.h_rms,
            0.0..=MOST_OVER_DGPS * dgps.h_rms,
        );
        rows.push(vec![
            format!("`--systems {systems}`"),
            percent(rtk.right_fixed / rtk.fixes),
            percent(rtk.wrong_fixed / (rtk.right_fixed + rtk.wrong_fixed).max(1.0)),
            format!("{:.2}", rtk.h_rms),
            format!("{:.2}", dgps.h_rms),
            percent(rtk.misleading / rtk.fixes),
        ]);
    }
    let header = [
        "Shanghai",
        "Right fixes",
        "Wrong fixes",
        "Horizontal RMS of all epochs, m",
        "Our DGPS",
        "Misleading",
    ];
    Ok(table(&header, rows))
}
