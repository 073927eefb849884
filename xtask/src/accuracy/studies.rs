//! What each filter, part and setting does to the error, and whether that rests on one drive.

use anyhow::Result;
use nav_pvt::{Config, FilterKind};

use super::scoring::{DRIVES, Scorer, geometric_mean};
use crate::page::{Page, table};

const DRIVE_NAMES: [&str; 5] = ["Tsim Sha Tsui", "Whampoa", "Berlin", "Pixel 5", "Beijing"];
const OPEN_AND_STATIC: [&str; 5] = [
    "hk-tst-2020-static-f9p",
    "android-2016-static-gnsslogger",
    "esbc-2020-static-24h",
    "nagoya-2024-static-dgps",
    "fujisawa-2021-kinematic-dgps",
];

/// Each part, and the setting that takes it out.
const PARTS: [(&str, &str); 11] = [
    ("robust weights", "filter = 'imm-vbekf'"),
    ("each signal's learnt noise", "filter = 'imm-hekf'"),
    ("motion modes", "filter = 'vbhekf'"),
    ("C/N0 weighting", "cn0_weighting = 0"),
    ("one-sided ranges", "use_asymmetry = false"),
    ("multipath that lasts", "multipath_time_s = 0"),
    ("Doppler", "use_doppler = false"),
    ("carrier phase", "use_carrier = false"),
    ("second frequency", "use_second_frequency = false"),
    ("ground limits", "motion = 'airborne'"),
    ("recovery", "use_recovery = false"),
];

/// Settings that do not move a forward track without a base.
const IDLE_SETTINGS: [&str; 4] = [
    "version",
    "correction_age_limit_s",
    "smoothing_passes",
    "lasting_error_share",
];

fn metres(value: f64) -> String {
    format!("{value:.2}")
}

fn change(ratio: f64) -> String {
    format!("{:+.0} %", (100.0 * (ratio - 1.0)).round() + 0.0)
}

/// The geometric mean of `errors` over that of `defaults`, without the drive `left_out`.
fn ratio(errors: &[f64], defaults: &[f64], left_out: Option<usize>) -> f64 {
    geometric_mean(
        (0..errors.len())
            .filter(|&index| Some(index) != left_out)
            .map(|index| errors[index] / defaults[index]),
    )
}

pub(super) fn write(scorer: &Scorer, page: &mut Page) -> Result<()> {
    let defaults = scorer.errors(&DRIVES, "")?;
    page.set("filters", &filters(scorer)?)?;
    page.set("parts", &parts(scorer, &defaults)?)?;
    let trials = halved_and_doubled(scorer)?;
    let rows = trials.iter().map(|[half, double]| {
        let worst = [half, double]
            .iter()
            .flat_map(|trial| trial.errors.iter().zip(&defaults))
            .map(|(error, default)| error / default)
            .fold(0.0, f64::max);
        vec![
            format!("`{}`", half.key),
            change(ratio(&half.errors, &defaults, None)),
            change(ratio(&double.errors, &defaults, None)),
            change(worst),
        ]
    });
    page.set(
        "settings",
        &table(
            &["Setting", "Halved", "Doubled", "Worst single drive"],
            rows,
        ),
    )?;
    page.set("left out", &left_out(scorer, &trials, &defaults)?)
}

fn filters(scorer: &Scorer) -> Result<String> {
    let mut rows = Vec::new();
    for filter in FilterKind::ALL {
        let errors = scorer.errors(&DRIVES, &format!("filter = '{filter}'"))?;
        let figures = errors
            .iter()
            .copied()
            .chain([geometric_mean(errors.clone())])
            .map(metres);
        rows.push([format!("`{filter}`")].into_iter().chain(figures).collect());
    }
    Ok(table(
        &[&["Filter"][..], &DRIVE_NAMES, &["Geometric mean"]].concat(),
        rows,
    ))
}

fn parts(scorer: &Scorer, defaults: &[f64]) -> Result<String> {
    let (other_defaults, mut rows) = (scorer.errors(&OPEN_AND_STATIC, "")?, Vec::new());
    for (part, setting) in PARTS {
        let errors = scorer.errors(&DRIVES, setting)?;
        let least = (0..DRIVES.len())
            .map(|drive| ratio(&errors, defaults, Some(drive)))
            .fold(f64::MAX, f64::min);
        let others = ratio(
            &scorer.errors(&OPEN_AND_STATIC, setting)?,
            &other_defaults,
            None,
        );
        let changes = [ratio(&errors, defaults, None), least, others].map(change);
        rows.push(
            [part.into(), format!("`{setting}`")]
                .into_iter()
                .chain(changes)
                .collect(),
        );
    }
    Ok(table(
        &[
            "Without",
            "Setting",
            "Five drives",
            "Least, with one drive left out",
            "Static and open sky",
        ],
        rows,
    ))
}

/// The drives' errors with one setting changed.
struct Trial {
    key: String,
    setting: String,
    errors: Vec<f64>,
}

fn halved_and_doubled(scorer: &Scorer) -> Result<Vec<[Trial; 2]>> {
    let mut trials = Vec::new();
    for (key, value) in Config::default().to_toml().parse::<toml::Table>()? {
        let Some(number) = value
            .as_float()
            .or(value.as_integer().map(|whole| whole as f64))
        else {
            continue;
        };
        // Doubling a level in decibels means nothing.
        if IDLE_SETTINGS.contains(&key.as_str()) || key.ends_with("_dbhz") {
            continue;
        }
        let trial = |factor: f64| {
            let setting = format!("{key} = {}", number * factor);
            scorer.errors(&DRIVES, &setting).map(|errors| Trial {
                key: key.clone(),
                setting,
                errors,
            })
        };
        trials.push([trial(0.5)?, trial(2.0)?]);
    }
    Ok(trials)
}

/// Tunes on four drives, by taking each halving or doubling that gains them 1 %, and scores the fifth.
fn left_out(scorer: &Scorer, trials: &[[Trial; 2]], defaults: &[f64]) -> Result<String> {
    let (mut rows, mut tuned) = (Vec::new(), Vec::new());
    for (drive, name) in DRIVE_NAMES.iter().enumerate() {
        let gain = |trial: &Trial| ratio(&trial.errors, defaults, Some(drive));
        let better = trials.iter().map(|[half, double]| {
            if gain(half) < gain(double) {
                half
            } else {
                double
            }
        });
        let taken: Vec<_> = better
            .filter(|trial| gain(trial) < 0.99)
            .map(|trial| trial.setting.as_str())
            .collect();
        tuned.extend(scorer.errors(&DRIVES[drive..=drive], &taken.join("\n"))?);
        rows.push(vec![
            (*name).into(),
            metres(defaults[drive]),
            metres(tuned[drive]),
            taken.len().to_string(),
        ]);
    }
    rows.push(vec![
        "**geometric mean**".into(),
        metres(geometric_mean(defaults.to_vec())),
        metres(geometric_mean(tuned)),
        String::new(),
    ]);
    Ok(table(
        &[
            "Drive left out",
            "Defaults",
            "Tuned on the other four",
            "Settings changed",
        ],
        rows,
    ))
}
