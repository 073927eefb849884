//! The recordings at rest or in the open, where one run stands for all.

use std::ffi::OsString;

use anyhow::Result;
use rayon::prelude::*;

use super::peers::Peers;
use super::scoring::{Scorer, Trust, base_options, geometric_mean, metres, percent};
use super::targets::{LEAST_COVERAGE, Targets};
use crate::page::{Page, table};
use crate::recordings::inputs_of;
use crate::workspace::shared;

/// A recording, and whether its base is used.
const CASES: [(&str, bool); 9] = [
    ("hk-tst-2020-static-f9p", false),
    ("android-2016-static-gnsslogger", false),
    ("esbc-2020-static-24h", false),
    ("geonet-2005-static-dgps", false),
    ("nagoya-2024-static-dgps", false),
    ("fujisawa-2021-kinematic-dgps", false),
    ("geonet-2005-static-dgps", true),
    ("nagoya-2024-static-dgps", true),
    ("fujisawa-2021-kinematic-dgps", true),
];
const MEAN: &str = "**geometric mean**";
const HEADER: [&str; 8] = [
    "Recording",
    "Forward",
    "Smoothed",
    "RTKLIB",
    "Best peer",
    "Vertical RMS",
    "Radius",
    "Inside",
];

pub(super) fn measure(
    scorer: &Scorer,
    peers: &Peers,
    page: &mut Page,
    targets: &mut Targets,
) -> Result<()> {
    let outcomes: Vec<_> = CASES
        .par_iter()
        .map(|&(recording, base)| solve(scorer, recording, base))
        .collect::<Result<_>>()?;
    let mut rows = Vec::new();
    for ((recording, base), ([forward, smoothed], vertical_m)) in CASES.into_iter().zip(&outcomes) {
        let name = format!("{recording}{}", if base { ", with its base" } else { "" });
        let (rtklib, best) = peers.of(recording, base)?;
        targets.at_least(
            &format!("{name}: the number of fixes"),
            forward.fixes.min(smoothed.fixes),
            rtklib.fixes,
        );
        targets.at_least(
            &format!("{name}: the share inside the ellipse"),
            forward.inside95.min(smoothed.inside95),
            LEAST_COVERAGE,
        );
        targets.near_page(page, "open sky", &name, &HEADER[1..2], &[forward.h_rms]);
        rows.push(vec![
            name,
            metres(forward.h_rms),
            metres(smoothed.h_rms),
            metres(rtklib.h_rms),
            best.to_string(),
            metres(*vertical_m),
            metres(forward.radius95),
            percent(forward.inside95),
        ]);
    }
    let means =
        [0, 1].map(|way| geometric_mean(outcomes.iter().map(|(scores, _)| scores[way].h_rms)));
    targets.near_page(page, "open sky", MEAN, &HEADER[1..3], &means);
    let mut row = vec![MEAN.to_owned(), metres(means[0]), metres(means[1])];
    row.resize(HEADER.len(), String::new());
    page.set("open sky", &table(&HEADER, rows.into_iter().chain([row])))
}

/// The forward and the smoothed score, and the forward vertical RMS, m.
fn solve(scorer: &Scorer, recording: &str, base: bool) -> Result<([Trust; 2], f64)> {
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
    let scores = [
        scorer.trust(&forward, &truth)?,
        scorer.trust(&smoothed, &truth)?,
    ];
    Ok((scores, scorer.score(&forward, &truth)?.v_rms))
}
