//! The simulated city, over many seeds.

use std::process::Command;

use anyhow::Result;
use rayon::prelude::*;

use super::scoring::{Scorer, Trust, geometric_mean, metres};
use super::targets::Targets;
use crate::page::{Page, table};
use crate::workspace::output_of;

const SEEDS: std::ops::RangeInclusive<u32> = 1..=100;
const MEAN_M: f64 = 2.4;
const WORST_M: f64 = 12.0;
const MOST_LOSSES: f64 = 2.0;
const MISLEADING_SHARE: f64 = 0.002;

pub(super) fn measure(scorer: &Scorer, page: &mut Page, targets: &mut Targets) -> Result<()> {
    let runs: Vec<_> = SEEDS
        .into_par_iter()
        .map(|seed| solve(scorer, seed))
        .collect::<Result<_>>()?;
    let losses = runs
        .iter()
        .filter(|[robust, plain]| robust.h_rms > plain.h_rms)
        .count() as f64;
    targets.at_most(
        "the city: seeds that lose to the plain EKF",
        losses,
        MOST_LOSSES,
    );
    let mut rows = Vec::new();
    for (index, name) in ["default", "`ekf`"].into_iter().enumerate() {
        let mut errors_m: Vec<_> = runs.iter().map(|run| run[index].h_rms).collect();
        errors_m.sort_by(f64::total_cmp);
        let total =
            |figure: fn(&Trust) -> f64| runs.iter().map(|run| figure(&run[index])).sum::<f64>();
        let misleading = total(|trust| trust.misleading) / total(|trust| trust.fixes);
        let quantile =
            |tenths: usize| errors_m[(errors_m.len() * tenths / 10).min(errors_m.len() - 1)];
        let mean_m = geometric_mean(errors_m.iter().copied());
        if index == 0 {
            targets.at_most("the city: geometric mean", mean_m, MEAN_M);
            targets.at_most("the city: worst seed", quantile(10), WORST_M);
            targets.at_most(
                "the city: share of misleading fixes",
                misleading,
                MISLEADING_SHARE,
            );
        }
        let wins = if index == 0 {
            runs.len() as f64 - losses
        } else {
            losses
        };
        let errors = [mean_m, quantile(1), quantile(5), quantile(9), quantile(10)].map(metres);
        rows.push(
            [
                &[name.to_owned()][..],
                &errors,
                &[wins.to_string(), format!("{:.2} %", 100.0 * misleading)],
            ]
            .concat(),
        );
    }
    let header = [
        "Filter",
        "Geometric mean",
        "Best tenth below",
        "Median",
        "Worst tenth above",
        "Worst",
        "Seeds won",
        "Misleading fixes",
    ];
    page.set("city", &table(&header, rows))
}

/// The scores of the default filter and of the plain one.
fn solve(scorer: &Scorer, seed: u32) -> Result<[Trust; 2]> {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path().join("drive");
    output_of(
        Command::new(&scorer.navfix)
            .args(["simulate", "urban", "--seed", &seed.to_string(), "-o"])
            .arg(&folder),
    )?;
    let score = |options: &[&str]| {
        let inputs = ["rover.obs", "rover.nav"].map(|name| folder.join(name).into());
        let solved = scorer.solve(inputs.into_iter().chain(options.iter().map(Into::into)))?;
        scorer.trust(&solved, &folder.join("truth.csv"))
    };
    Ok([score(&[])?, score(&["--filter", "ekf"])?])
}
