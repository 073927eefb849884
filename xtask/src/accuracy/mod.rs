//! `cargo xtask accuracy`: the targets on real recordings, and docs/accuracy.md.

mod scoring;
mod studies;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use crate::page::{Page, table};
use scoring::{DRIVES, Score, Scorer, Way, geometric_mean};

/// What a recording's forward horizontal RMS may be.
#[derive(Clone, Copy)]
enum Limit {
    BelowEveryPeer,
    Metres(f64),
    /// This many times a peer's.
    Peer(f64, &'static str),
}

const OTHERS: [(&str, bool, Limit); 9] = [
    ("hk-tst-2020-static-f9p", false, Limit::Metres(1.5)),
    ("android-2016-static-gnsslogger", false, Limit::Metres(2.5)),
    ("esbc-2020-static-24h", false, Limit::Peer(1.0, "rtklib")),
    (
        "geonet-2005-static-dgps",
        false,
        Limit::Peer(1.0, "rtklib-ungated"),
    ),
    ("nagoya-2024-static-dgps", false, Limit::Peer(1.1, "rtklib")),
    (
        "fujisawa-2021-kinematic-dgps",
        false,
        Limit::Peer(1.1, "rtklib"),
    ),
    (
        "geonet-2005-static-dgps",
        true,
        Limit::Peer(1.0, "rtklib-dgps"),
    ),
    (
        "nagoya-2024-static-dgps",
        true,
        Limit::Peer(1.0, "rtklib-dgps"),
    ),
    (
        "fujisawa-2021-kinematic-dgps",
        true,
        Limit::Peer(1.0, "rtklib-dgps"),
    ),
];
const DRIVES_FORWARD_M: f64 = 4.3;
const DRIVES_SMOOTHED_M: f64 = 3.4;
/// Of the fixes of `rtklib-ungated`.
const KEPT_SHARE: f64 = 0.99;
const LEAST_COVERAGE: f64 = 0.85;
const MOST_MEAN_COVERAGE: f64 = 0.99;
/// An error may exceed the documented one by this share and one printed digit, as processors round
/// differently.
const REGRESSION_SHARE: f64 = 0.02;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Also compare the filters, parts and settings, and rewrite docs/accuracy.md (some minutes).
    #[arg(long)]
    write: bool,
    /// Score this binary in place of a new release build.
    #[arg(long, value_name = "FILE")]
    navfix: Option<PathBuf>,
}

struct Outcome {
    name: String,
    forward: Score,
    smoothed: Score,
    rtklib_m: f64,
    limit_m: f64,
    rtklib_fixes: f64,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let (scorer, mut page) = (
        Scorer::new(options.navfix.clone())?,
        Page::open("accuracy.md")?,
    );
    let cases = DRIVES
        .map(|drive| (drive, false, Limit::BelowEveryPeer))
        .into_par_iter()
        .chain(OTHERS);
    let outcomes: Vec<_> = cases
        .map(|(recording, base, limit)| measure(&scorer, recording, base, limit))
        .collect::<Result<_>>()?;
    let mut failures = missed_targets(&outcomes);
    if !options.write {
        failures.extend(regressions(&outcomes, &page)?);
    }
    page.set("recordings", &recordings_table(&outcomes))?;
    if options.write {
        studies::write(&scorer, &mut page)?;
        page.save()?;
    }
    ensure!(
        failures.is_empty(),
        "accuracy falls short:\n{}",
        failures.join("\n")
    );
    println!("Every target is met.");
    Ok(())
}

fn measure(scorer: &Scorer, recording: &str, base: bool, limit: Limit) -> Result<Outcome> {
    let ungated = scorer.peer(recording, "rtklib-ungated")?;
    let keeping = scorer
        .peers
        .iter()
        .filter(|peer| peer.recording == recording && peer.fixes >= KEPT_SHARE * ungated.fixes);
    let score = |smooth| {
        scorer.score(
            recording,
            Way {
                smooth,
                base,
                settings: "",
            },
        )
    };
    Ok(Outcome {
        name: format!("{recording}{}", if base { ", with its base" } else { "" }),
        forward: score(false)?,
        smoothed: score(true)?,
        rtklib_m: if base {
            scorer.peer(recording, "rtklib-dgps")?
        } else {
            ungated
        }
        .h_rms,
        limit_m: match limit {
            Limit::BelowEveryPeer => keeping.map(|peer| peer.h_rms).fold(f64::MAX, f64::min) - 0.01,
            Limit::Metres(metres) => metres,
            Limit::Peer(factor, name) => factor * scorer.peer(recording, name)?.h_rms,
        },
        rtklib_fixes: ungated.fixes,
    })
}

/// The five drives' geometric means, forward and smoothed, and their mean coverage.
fn drive_means(outcomes: &[Outcome]) -> (f64, f64, f64) {
    let drives = || outcomes.iter().take(DRIVES.len());
    let coverage = drives().map(|drive| drive.forward.inside95).sum::<f64>() / DRIVES.len() as f64;
    (
        geometric_mean(drives().map(|drive| drive.forward.h_rms)),
        geometric_mean(drives().map(|drive| drive.smoothed.h_rms)),
        coverage,
    )
}

fn missed_targets(outcomes: &[Outcome]) -> Vec<String> {
    let mut missed = Vec::new();
    let mut at_most = |what: String, value: f64, limit: f64| {
        if value.is_nan() || value > limit {
            missed.push(format!("{what} is {value:.3}, above {limit:.3}"));
        }
    };
    for (
        index,
        Outcome {
            name,
            forward,
            smoothed,
            limit_m,
            rtklib_fixes,
            ..
        },
    ) in outcomes.iter().enumerate()
    {
        at_most(format!("{name}: horizontal RMS"), forward.h_rms, *limit_m);
        at_most(
            format!("{name}: the share of fixes lost"),
            1.0 - forward.fixes.min(smoothed.fixes) / rtklib_fixes,
            1.0 - KEPT_SHARE,
        );
        if index < DRIVES.len() {
            at_most(
                format!("{name}: the share outside the ellipse"),
                1.0 - forward.inside95.min(smoothed.inside95),
                1.0 - LEAST_COVERAGE,
            );
        }
    }
    let (forward_m, smoothed_m, coverage) = drive_means(outcomes);
    at_most("five drives, forward".into(), forward_m, DRIVES_FORWARD_M);
    at_most(
        "five drives, smoothed".into(),
        smoothed_m,
        DRIVES_SMOOTHED_M,
    );
    at_most(
        "five drives, mean coverage".into(),
        coverage,
        MOST_MEAN_COVERAGE,
    );
    missed
}

fn regressions(outcomes: &[Outcome], page: &Page) -> Result<Vec<String>> {
    let (rows, mut worse) = (page.rows("recordings")?, Vec::new());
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
        for (way, found_m, documented) in [
            ("forward", forward.h_rms, row[1]),
            ("smoothed", smoothed.h_rms, row[2]),
        ] {
            if found_m > documented.parse::<f64>()? * (1.0 + REGRESSION_SHARE) + 0.01 {
                worse.push(format!(
                    "{name}, {way}: {found_m} m, where docs/accuracy.md has {documented} m"
                ));
            }
        }
    }
    Ok(worse)
}

fn recordings_table(outcomes: &[Outcome]) -> String {
    let metres = |value: f64| format!("{value:.2}");
    let percent = |share: f64| format!("{:.1} %", 100.0 * share);
    let mut rows = Vec::new();
    for Outcome {
        name,
        forward,
        smoothed,
        rtklib_m,
        limit_m,
        rtklib_fixes,
    } in outcomes
    {
        let errors = [
            forward.h_rms,
            smoothed.h_rms,
            *rtklib_m,
            *limit_m,
            forward.h_95,
            forward.v_rms,
        ]
        .map(metres);
        let rest = [
            percent(forward.inside95),
            format!("{} / {rtklib_fixes}", forward.fixes),
        ];
        rows.push([&[name.clone()][..], &errors, &rest].concat());
    }
    let (forward_m, smoothed_m, coverage) = drive_means(outcomes);
    let rtklib_m = geometric_mean(
        outcomes
            .iter()
            .take(DRIVES.len())
            .map(|drive| drive.rtklib_m),
    );
    let means = [forward_m, smoothed_m, rtklib_m, DRIVES_FORWARD_M].map(metres);
    let rest = [
        String::new(),
        String::new(),
        percent(coverage),
        String::new(),
    ];
    rows.insert(
        DRIVES.len(),
        [&["**the five drives**".into()][..], &means, &rest].concat(),
    );
    table(
        &[
            "Recording",
            "Forward",
            "Smoothed",
            "RTKLIB",
            "Target",
            "95th percentile",
            "Vertical RMS",
            "Inside the ellipse",
            "Fixes / RTKLIB's",
        ],
        rows,
    )
}
