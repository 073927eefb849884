//! The real recordings, beside their peers.

use std::ffi::OsString;

use anyhow::{Context, Result};
use rayon::prelude::*;
use serde::Deserialize;

use super::scoring::{
    CANYON_PHONES, DRIVES, Score, Scorer, Trust, base_options, geometric_mean, inputs_of, metres,
    percent,
};
use super::targets::Targets;
use crate::page::{Page, table};
use crate::workspace::shared;

/// A recording, whether its base is used, the most horizontal RMS forward, m, and the fewest fixes.
type Case = (&'static str, bool, f64, f64);

/// The limits are 10 % above release 0.1, or a peer's figure or the project's own aim where that is
/// lower. The fixes are those of 0.1.
const CASES: [Case; 17] = [
    (DRIVES[0], false, 2.035, 485.0),
    (DRIVES[1], false, 2.552, 1506.0),
    (DRIVES[2], false, 4.939, 1375.0),
    (DRIVES[3], false, 1.485, 1985.0),
    (DRIVES[4], false, 5.764, 2325.0),
    (CANYON_PHONES[0], false, 8.0, 786.0),
    (CANYON_PHONES[1], false, 10.0, 769.0),
    ("hk-whampoa-2021-f9p", false, 2.64, 438.0),
    ("hk-tst-2020-static-f9p", false, 1.5, 986.0),
    ("android-2016-static-gnsslogger", false, 1.21, 223.0),
    ("esbc-2020-static-24h", false, 0.627, 2880.0),
    ("geonet-2005-static-dgps", false, 0.694, 120.0),
    ("nagoya-2024-static-dgps", false, 1.43, 301.0),
    ("fujisawa-2021-kinematic-dgps", false, 1.177, 353.0),
    ("geonet-2005-static-dgps", true, 0.154, 120.0),
    ("nagoya-2024-static-dgps", true, 0.088, 301.0),
    ("fujisawa-2021-kinematic-dgps", true, 0.209, 353.0),
];
const DRIVES_FORWARD_M: f64 = 2.5;
const DRIVES_SMOOTHED_M: f64 = 2.1;
const DRIVES_RADIUS_M: f64 = 7.0;
const PHONES_SMOOTHED_M: [f64; 2] = [6.4, 8.0];
const PHONES_RADIUS_M: f64 = 30.0;
const LEAST_COVERAGE: f64 = 0.85;
const MOST_MEAN_COVERAGE: f64 = 0.99;
const MOST_SMOOTHING_COST: f64 = 1.05;
/// A peer is compared if it keeps this share of the fixes of `rtklib-ungated`.
const KEPT_SHARE: f64 = 0.99;
/// An error may exceed the documented one by this share and one printed digit, as processors round
/// differently.
const REGRESSION_SHARE: f64 = 0.02;

/// A row of peers.csv.
#[derive(Clone, Debug, Deserialize)]
struct Peer {
    recording: String,
    peer: String,
    fixes: f64,
    h_rms: f64,
}

struct Outcome {
    name: String,
    forward: Trust,
    spread: Score,
    smoothed: Trust,
    rtklib_m: f64,
    best: Peer,
}

pub(super) fn measure(
    scorer: &Scorer,
    checks_page: bool,
    page: &mut Page,
    targets: &mut Targets,
) -> Result<()> {
    let peers: Vec<Peer> = csv::Reader::from_path(shared("recordings/peers.csv")?)?
        .deserialize()
        .collect::<Result<_, _>>()?;
    let outcomes: Vec<_> = CASES
        .par_iter()
        .map(|&(recording, base, ..)| solve(scorer, &peers, recording, base))
        .collect::<Result<_>>()?;
    check(&outcomes, targets);
    if checks_page {
        compare_with_page(&outcomes, page, targets)?;
    }
    page.set("recordings", &errors_table(&outcomes))?;
    page.set("ellipses", &ellipses_table(&outcomes))
}

fn solve(scorer: &Scorer, peers: &[Peer], recording: &str, base: bool) -> Result<Outcome> {
    let folder = shared("recordings")?.join(recording);
    let (mut arguments, truth) = (
        inputs_of(&folder).map(OsString::from).to_vec(),
        folder.join("truth.csv"),
    );
    if base {
        arguments.extend(base_options(&folder)?);
    }
    let forward = scorer.solve(arguments.clone())?;
    let smoothed = scorer.solve(arguments.into_iter().chain(["--smooth".into()]))?;

    let own = peers
        .iter()
        .filter(|peer| peer.recording == recording && (peer.peer == "rtklib-dgps") == base);
    let rtklib = own
        .clone()
        .find(|peer| base || peer.peer == "rtklib-ungated");
    let rtklib = rtklib.with_context(|| format!("peers.csv has no RTKLIB for {recording}"))?;
    let keeping = own.filter(|peer| peer.fixes >= KEPT_SHARE * rtklib.fixes);
    Ok(Outcome {
        name: format!("{recording}{}", if base { ", with its base" } else { "" }),
        forward: scorer.trust(&forward, &truth)?,
        spread: scorer.score(&forward, &truth)?,
        smoothed: scorer.trust(&smoothed, &truth)?,
        rtklib_m: rtklib.h_rms,
        best: keeping
            .min_by(|a, b| a.h_rms.total_cmp(&b.h_rms))
            .unwrap_or(rtklib)
            .clone(),
    })
}

/// The geometric mean of a figure over the five drives.
fn of_drives(outcomes: &[Outcome], figure: fn(&Outcome) -> f64) -> f64 {
    geometric_mean(outcomes[..DRIVES.len()].iter().map(figure))
}

fn drives_coverage(outcomes: &[Outcome]) -> f64 {
    outcomes[..DRIVES.len()]
        .iter()
        .map(|drive| drive.forward.inside95)
        .sum::<f64>()
        / DRIVES.len() as f64
}

fn check(outcomes: &[Outcome], targets: &mut Targets) {
    for (
        Outcome {
            name,
            forward,
            smoothed,
            ..
        },
        (_, _, limit_m, fixes),
    ) in outcomes.iter().zip(CASES)
    {
        targets.at_most(&format!("{name}: horizontal RMS"), forward.h_rms, limit_m);
        targets.at_most(
            &format!("{name}: smoothed over forward"),
            smoothed.h_rms / forward.h_rms,
            MOST_SMOOTHING_COST,
        );
        targets.at_least(
            &format!("{name}: the number of fixes"),
            forward.fixes.min(smoothed.fixes),
            fixes,
        );
        targets.at_least(
            &format!("{name}: the share inside the ellipse"),
            forward.inside95.min(smoothed.inside95),
            LEAST_COVERAGE,
        );
    }
    for (phone, limit_m) in outcomes[DRIVES.len()..].iter().zip(PHONES_SMOOTHED_M) {
        targets.at_most(
            &format!("{}: smoothed", phone.name),
            phone.smoothed.h_rms,
            limit_m,
        );
        targets.at_most(
            &format!("{}: the ellipse's radius", phone.name),
            phone.forward.radius95,
            PHONES_RADIUS_M,
        );
    }
    targets.at_most(
        "five drives, forward",
        of_drives(outcomes, |drive| drive.forward.h_rms),
        DRIVES_FORWARD_M,
    );
    targets.at_most(
        "five drives, smoothed",
        of_drives(outcomes, |drive| drive.smoothed.h_rms),
        DRIVES_SMOOTHED_M,
    );
    targets.at_most(
        "five drives, the ellipse's radius",
        of_drives(outcomes, |drive| drive.forward.radius95),
        DRIVES_RADIUS_M,
    );
    targets.at_most(
        "five drives, mean coverage",
        drives_coverage(outcomes),
        MOST_MEAN_COVERAGE,
    );
}

fn compare_with_page(outcomes: &[Outcome], page: &Page, targets: &mut Targets) -> Result<()> {
    let rows = page.rows("recordings")?;
    for Outcome {
        name,
        forward,
        smoothed,
        ..
    } in outcomes
    {
        let row = rows
            .iter()
            .find(|row| row[0] == name)
            .with_context(|| format!("docs/accuracy.md lacks {name}"))?;
        for (way, found, documented) in
            [("forward", forward, row[1]), ("smoothed", smoothed, row[2])]
        {
            let limit_m = documented.parse::<f64>()? * (1.0 + REGRESSION_SHARE) + 0.01;
            targets.at_most(
                &format!("{name}, {way}, against docs/accuracy.md"),
                found.h_rms,
                limit_m,
            );
        }
    }
    Ok(())
}

fn errors_table(outcomes: &[Outcome]) -> String {
    let row = |Outcome {
                   name,
                   forward,
                   smoothed,
                   spread,
                   rtklib_m,
                   best,
               }: &Outcome| {
        vec![
            name.clone(),
            metres(forward.h_rms),
            metres(smoothed.h_rms),
            metres(*rtklib_m),
            format!("{} ({})", metres(best.h_rms), best.peer),
            metres(spread.v_rms),
            forward.fixes.to_string(),
        ]
    };
    let figures: [fn(&Outcome) -> f64; 4] = [
        |drive| drive.forward.h_rms,
        |drive| drive.smoothed.h_rms,
        |drive| drive.rtklib_m,
        |drive| drive.best.h_rms,
    ];
    let means = figures.map(|figure| metres(of_drives(outcomes, figure)));
    let header = [
        "Recording",
        "Forward",
        "Smoothed",
        "RTKLIB",
        "Best peer",
        "Vertical RMS",
        "Fixes",
    ];
    with_drives_row(&header, outcomes.iter().map(row).collect(), &means)
}

fn ellipses_table(outcomes: &[Outcome]) -> String {
    let row = |Outcome {
                   name,
                   forward,
                   smoothed,
                   spread,
                   ..
               }: &Outcome| {
        vec![
            name.clone(),
            metres(spread.h_95),
            metres(forward.radius95),
            percent(forward.inside95),
            percent(smoothed.inside95),
            forward.misleading.to_string(),
        ]
    };
    let means = [
        metres(of_drives(outcomes, |drive| drive.spread.h_95)),
        metres(of_drives(outcomes, |drive| drive.forward.radius95)),
        percent(drives_coverage(outcomes)),
    ];
    let header = [
        "Recording",
        "95th percentile of the error",
        "Radius",
        "Inside",
        "Inside, smoothed",
        "Misleading fixes",
    ];
    with_drives_row(&header, outcomes.iter().map(row).collect(), &means)
}

fn with_drives_row(header: &[&str], mut rows: Vec<Vec<String>>, means: &[String]) -> String {
    let mut row = [&["**the five drives**".to_owned()], means].concat();
    row.resize(header.len(), String::new());
    rows.insert(DRIVES.len(), row);
    table(header, rows)
}
