//! What each filter, part and setting does to the error, and whether that rests on one drive.

use anyhow::{Context, Result};
use nav_job::Job;
use nav_pvt::{Config, FilterKind};
use rayon::prelude::*;

use super::scoring::{CANYON_PHONES, DRIVES, geometric_mean, inputs_of, metres};
use crate::page::{Page, table};
use crate::workspace::shared;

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
const IDLE_SETTINGS: [&str; 5] = [
    "version",
    "rtk_failure_rate",
    "correction_age_limit_s",
    "smoothing_passes",
    "lasting_error_share",
];

/// A setting or constant is listed if halving or doubling it moves a mean by this share.
const NOTABLE: f64 = 0.03;

/// The horizontal RMS of each recording. The model's constants are in no file, so this calls the
/// library, whose scorer is tested to equal score.py.
fn errors_with(recordings: &[&str], config: &Config) -> Result<Vec<f64>> {
    let error = |recording: &&str| {
        let folder = shared("recordings")?.join(recording);
        let mut job = Job::new(inputs_of(&folder));
        (job.options.config, job.truth) = (config.clone(), Some(folder.join("truth.csv").into()));
        let figures = job
            .run(|_| {})?
            .figures
            .with_context(|| format!("{recording} has no score"))?;
        Ok(figures.h_rms.unwrap_or(f64::NAN))
    };
    recordings.par_iter().map(error).collect()
}

/// The same with the text of a configuration file.
fn errors(recordings: &[&str], settings: &str) -> Result<Vec<f64>> {
    errors_with(recordings, &Config::from_toml(settings)?)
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

pub(super) fn write(page: &mut Page) -> Result<()> {
    let defaults = errors(&DRIVES, "")?;
    page.set("filters", &filters()?)?;
    page.set("parts", &parts(&defaults)?)?;
    let trials = halved_and_doubled()?;
    page.set(
        "settings",
        &sensitivity_table("Setting", &trials, &defaults),
    )?;
    page.set("left out", &left_out(&trials, &defaults)?)?;
    let recordings = [&DRIVES[..], &CANYON_PHONES].concat();
    let table = sensitivity_table(
        "Constant",
        &constants_halved_and_doubled(&recordings)?,
        &errors(&recordings, "")?,
    );
    page.set("constants", &table)
}

fn sensitivity_table(kind: &str, trials: &[[Trial; 2]], defaults: &[f64]) -> String {
    let ratios = |pair: &[Trial; 2]| {
        pair.each_ref()
            .map(|trial| ratio(&trial.errors, defaults, None))
    };
    let worst = |pair: &[Trial; 2]| {
        let each = pair
            .iter()
            .flat_map(|trial| trial.errors.iter().zip(defaults));
        each.map(|(error, default)| error / default)
            .fold(0.0, f64::max)
    };
    let (notable, rest): (Vec<_>, Vec<_>) = trials.iter().partition(|pair| {
        ratios(pair)
            .iter()
            .any(|ratio| (ratio - 1.0).abs() >= NOTABLE)
    });
    let rows = notable.into_iter().map(|pair| {
        let [half, double] = ratios(pair).map(change);
        vec![
            format!("`{}`", pair[0].key),
            half,
            double,
            change(worst(pair)),
        ]
    });
    let little = format!("under {:.0} %", 100.0 * NOTABLE);
    let rest = vec![
        format!("each of {} others", rest.len()),
        little.clone(),
        little,
        change(rest.into_iter().map(worst).fold(1.0, f64::max)),
    ];
    table(
        &[kind, "Halved", "Doubled", "Worst single drive"],
        rows.chain([rest]),
    )
}

fn constants_halved_and_doubled(recordings: &[&str]) -> Result<Vec<[Trial; 2]>> {
    let trial = |index: usize, factor: f64| {
        let mut config = Config::default();
        let (key, value) = config.tuning_mut().swap_remove(index);
        // A share stays one.
        *value = if key.ends_with("_share") {
            (*value * factor).min(0.99)
        } else {
            *value * factor
        };
        errors_with(recordings, &config).map(|errors| Trial {
            key: key.to_owned(),
            setting: String::new(),
            errors,
        })
    };
    (0..Config::default().tuning_mut().len())
        .map(|index| Ok([trial(index, 0.5)?, trial(index, 2.0)?]))
        .collect()
}

fn filters() -> Result<String> {
    let mut rows = Vec::new();
    for filter in FilterKind::ALL {
        let errors = errors(&DRIVES, &format!("filter = '{filter}'"))?;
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

fn parts(defaults: &[f64]) -> Result<String> {
    let (other_defaults, mut rows) = (errors(&OPEN_AND_STATIC, "")?, Vec::new());
    for (part, setting) in PARTS {
        let drives = errors(&DRIVES, setting)?;
        let least = (0..DRIVES.len())
            .map(|drive| ratio(&drives, defaults, Some(drive)))
            .fold(f64::MAX, f64::min);
        let others = ratio(&errors(&OPEN_AND_STATIC, setting)?, &other_defaults, None);
        let changes = [ratio(&drives, defaults, None), least, others].map(change);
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

fn halved_and_doubled() -> Result<Vec<[Trial; 2]>> {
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
            errors(&DRIVES, &setting).map(|errors| Trial {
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
fn left_out(trials: &[[Trial; 2]], defaults: &[f64]) -> Result<String> {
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
        tuned.extend(errors(&DRIVES[drive..=drive], &taken.join("\n"))?);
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
