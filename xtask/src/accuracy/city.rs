//! The simulated city, over many seeds. It needs no recordings.

use anyhow::{Context, Result};
use nav_io::track::Deviation;
use nav_pvt::nav_gnss::Fix;
use nav_pvt::{Config, FilterKind, Navigator};
use nav_sim::Scenario;
use rayon::prelude::*;

use super::scoring::{geometric_mean, metres};
use super::targets::Targets;
use crate::page::{Page, table};

/// Nothing may be tuned on these. Seeds below 2,000 are free for that.
const SEEDS: std::ops::RangeInclusive<u64> = 5001..=5200;
/// A fix is misleading if it is further off than this, and outside twice its ellipse, m.
const MISLEADING_M: f64 = 10.0;
const HEADER: [&str; 7] = [
    "Filter",
    "Geometric mean",
    "Worst tenth above",
    "Worst",
    "Median",
    "Misleading fixes, %",
    "Seeds won",
];

struct Run {
    rms_m: f64,
    fixes: f64,
    misleading: f64,
}

pub(super) fn measure(page: &mut Page, targets: &mut Targets) -> Result<()> {
    let scenario = Scenario::built_in("urban").context("no scenario `urban`")?;
    let both = |seed| {
        Ok([
            solve(&scenario, seed, FilterKind::default())?,
            solve(&scenario, seed, FilterKind::Ekf)?,
        ])
    };
    let runs: Vec<_> = SEEDS.into_par_iter().map(both).collect::<Result<_>>()?;
    let mut rows = Vec::new();
    for (index, name) in ["default", "`ekf`"].into_iter().enumerate() {
        let mut errors_m: Vec<_> = runs.iter().map(|run| run[index].rms_m).collect();
        errors_m.sort_by(f64::total_cmp);
        let total =
            |figure: fn(&Run) -> f64| runs.iter().map(|run| figure(&run[index])).sum::<f64>();
        let misleading = total(|run| run.misleading) / total(|run| run.fixes);
        let quantile =
            |tenths: usize| errors_m[(errors_m.len() * tenths / 10).min(errors_m.len() - 1)];
        let figures = [
            geometric_mean(errors_m.iter().copied()),
            quantile(9),
            quantile(10),
            quantile(5),
            100.0 * misleading,
        ];
        if index == 0 {
            targets.near_page(page, "city", name, &HEADER[1..6], &figures);
        }
        let wins = runs
            .iter()
            .filter(|run| run[index].rms_m < run[1 - index].rms_m)
            .count();
        rows.push(
            [
                &[name.to_owned()][..],
                &figures.map(metres),
                &[wins.to_string()],
            ]
            .concat(),
        );
    }
    page.set("city", &table(&HEADER, rows))
}

fn solve(scenario: &Scenario, seed: u64, filter: FilterKind) -> Result<Run> {
    let mut config = Config::default();
    config.filter = filter;
    let (mut navigator, drive) = (Navigator::new(config)?, scenario.simulate(seed));
    *navigator.navigation_mut() = drive.navigation().clone();
    let (mut squares, mut fixes, mut misleading) = (0.0, 0.0, 0.0);
    for step in drive {
        let Ok(mut fix): Result<Fix, _> = navigator.push(&step.epoch) else {
            continue;
        };
        fix.position_covariance *= 2.0 * 2.0;
        let error = Deviation::new(&fix, &step.truth.position_m);
        squares += error.horizontal_m().powi(2);
        fixes += 1.0;
        misleading +=
            f64::from(error.horizontal_m() > MISLEADING_M && error.inside_95 != Some(true));
    }
    Ok(Run {
        rms_m: f64::sqrt(squares / fixes),
        fixes,
        misleading,
    })
}
