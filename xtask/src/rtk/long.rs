//! Far bases: real stations cut into windows, an ANTEX file, and a drive without a truth.

use std::path::Path;

use anyhow::{Context, Result};
use nav_io::track::Track;
use nav_pvt::nav_gnss::{Fix, Geodetic, GpsTime, Quality};
use rayon::prelude::*;
use serde::Deserialize;

use super::recording::{Files, Recording, place};
use super::report::{Misses, percent, scored};
use crate::page::table;
use crate::workspace::{output_of, shared};

const NAMES: [&str; 4] = [
    "hawaii-2012-20km",
    "pasaia-2026-22km",
    "zegveld-2021-35km",
    "rouveen-2021-101km",
];
const WITH_ANTEX: &str = NAMES[1];
const DRIVE: &str = "cardedeu-2020-drive-14km";

/// Windows of so many minutes with these options, and the least mean share of right fixes.
const WAYS: [(&str, &str, f64); 2] = [("30", "--rtk --smooth", 0.88), ("120", "--rtk", 0.88)];
const BEHIND_THE_PEER: f64 = 0.1;
const MOST_WRONG: f64 = 0.001;
const MOST_FIXED_RMS_M: f64 = 0.025;
const LEAST_INSIDE: f64 = 0.85;
const MOST_HEIGHT_ERROR_M: f64 = 0.015;
/// Of the drive's runs on average, since one run's share is a draw.
const LEAST_DRIVE_SHARE: f64 = 0.45;
/// The drive also starts at these epochs. Fixes that are further apart disagree, m.
const DRIVE_STARTS: [usize; 3] = [250, 500, 750];
const AGREEMENT_M: f64 = 0.3;
const MOST_DISAGREEING: f64 = 0.01;

/// What windows.py prints, and the same columns of windows-peers.csv.
#[derive(Clone, Copy, Deserialize)]
struct Score {
    h_rms: f64,
    inside95: f64,
    right_fixed: f64,
    wrong_fixed: f64,
    fixed_h: Option<f64>,
}

/// Of the peers with this recording and options, the one with the most right fixes.
fn best_peer(name: &str, options: &str) -> Result<Score> {
    let mut file = csv::Reader::from_path(shared("recordings/windows-peers.csv")?)?;
    let (header, mut peers) = (file.headers()?.clone(), Vec::<Score>::new());
    for row in file.records() {
        let row = row?;
        if (&row[0], &row[1]) == (name, options) {
            peers.push(row.deserialize(Some(&header))?);
        }
    }
    let best = peers
        .into_iter()
        .max_by(|a, b| a.right_fixed.total_cmp(&b.right_fixed));
    best.with_context(|| format!("windows-peers.csv lacks {name}"))
}

pub(super) fn windows(navfix: &Path, misses: &mut Misses) -> Result<String> {
    let mut rows = Vec::new();
    for (minutes, options, least_mean) in WAYS {
        let words: Vec<&str> = [minutes].into_iter().chain(options.split(' ')).collect();
        let score = |name| {
            Ok((
                scored("windows.py", navfix, name, &words)?,
                best_peer(name, options)?,
            ))
        };
        let scores: Vec<(Score, Score)> =
            NAMES.into_par_iter().map(score).collect::<Result<_>>()?;
        let way = format!(
            "{minutes} min, {}",
            if options.contains("smooth") {
                "smoothed"
            } else {
                "forward"
            }
        );
        for (name, (own, peer)) in NAMES.into_iter().zip(&scores) {
            let name = &format!("{}, {way}", place(name));
            let fixed_m = [own, peer].map(|score| score.fixed_h.unwrap_or(f64::NAN));
            misses.require(
                name,
                "the share of right fixes",
                own.right_fixed,
                peer.right_fixed - BEHIND_THE_PEER..=1.0,
            );
            misses.require(
                name,
                "the share of wrong fixes",
                own.wrong_fixed,
                0.0..=MOST_WRONG,
            );
            misses.require(
                name,
                "the fixed epochs' RMS",
                fixed_m[0],
                0.0..=MOST_FIXED_RMS_M,
            );
            misses.require(
                name,
                "the share inside the ellipse",
                own.inside95,
                LEAST_INSIDE..=1.0,
            );
            rows.push(vec![
                name.clone(),
                format!(
                    "{} ({})",
                    percent(own.right_fixed),
                    percent(peer.right_fixed)
                ),
                format!(
                    "{:.2} % ({:.2} %)",
                    100.0 * own.wrong_fixed,
                    100.0 * peer.wrong_fixed
                ),
                format!("{:.3} ({:.3})", own.h_rms, peer.h_rms),
                format!("{:.3} ({:.3})", fixed_m[0], fixed_m[1]),
                format!("{} ({})", percent(own.inside95), percent(peer.inside95)),
            ]);
        }
        let mean = scores.iter().map(|(own, _)| own.right_fixed).sum::<f64>() / scores.len() as f64;
        misses.require(
            &way,
            "the mean share of right fixes",
            mean,
            least_mean..=1.0,
        );
    }
    let header = [
        "Windows",
        "Right fixes",
        "Wrong fixes",
        "Horizontal RMS of all epochs, m",
        "Of the fixed ones, m",
        "Inside the ellipse",
    ];
    Ok(table(&header, rows))
}

/// The mean height error of the fixed epochs, m.
fn height_error_m(navfix: &Path, with_antex: bool) -> Result<f64> {
    let (files, scratch) = (Files::of(WITH_ANTEX)?, tempfile::tempdir()?);
    let (antex, track) = (
        files.rover.with_file_name("products/antennas.atx.gz"),
        scratch.path().join("track.pos"),
    );
    let mut solve = files.solve(navfix);
    output_of(
        solve
            .args(with_antex.then_some(antex))
            .arg("--rtk")
            .arg("-o")
            .arg(&track),
    )?;
    let truth: Track = std::fs::read_to_string(&files.truth)?.parse()?;
    let mut errors_m = Vec::new();
    for line in std::fs::read_to_string(track)?
        .lines()
        .filter(|line| !line.starts_with('%'))
    {
        let columns = line.split_whitespace().take(6).map(str::parse::<f64>);
        if let [week, seconds, latitude, longitude, height_m, 1.0] =
            columns.collect::<Result<Vec<_>, _>>()?[..]
        {
            let time = GpsTime::default().plus(week * 604_800.0 + seconds);
            let place = Geodetic::from_degrees(latitude, longitude, height_m);
            errors_m.extend(
                truth
                    .error_of(&Fix::new(time, place.to_ecef()))
                    .map(|error| error.enu_m.z),
            );
        }
    }
    Ok(errors_m.iter().sum::<f64>() / errors_m.len() as f64)
}

pub(super) fn others(navfix: &Path, misses: &mut Misses) -> Result<String> {
    let [with_m, without_m] = [
        height_error_m(navfix, true)?,
        height_error_m(navfix, false)?,
    ];
    misses.require(
        WITH_ANTEX,
        "the height error with its ANTEX",
        with_m.abs(),
        0.0..=MOST_HEIGHT_ERROR_M,
    );

    let drive = Recording::read(DRIVE)?;
    let fixed_from = |first| -> Result<Vec<Fix>> {
        let fixes = drive.solve(first)?.map(|(fix, _)| fix);
        Ok(fixes.filter(|fix| fix.quality == Quality::Fixed).collect())
    };
    let whole = fixed_from(0)?;
    let later: Vec<Vec<Fix>> = DRIVE_STARTS
        .into_par_iter()
        .map(fixed_from)
        .collect::<Result<_>>()?;
    let gap_m = |fix: &Fix| {
        let same = whole
            .iter()
            .find(|other| (other.time - fix.time).abs() < 0.01)?;
        Some((same.position_m - fix.position_m).norm())
    };
    let gaps_m: Vec<f64> = later.iter().flatten().filter_map(gap_m).collect();
    let apart = gaps_m.iter().filter(|&&gap_m| gap_m > AGREEMENT_M).count();
    let share = whole.len() as f64 / drive.rover.len() as f64;
    let later_shares = later
        .iter()
        .zip(DRIVE_STARTS)
        .map(|(fixes, first)| fixes.len() as f64 / (drive.rover.len() - first) as f64);
    let mean_share = (share + later_shares.sum::<f64>()) / (1 + later.len()) as f64;
    misses.require(
        DRIVE,
        "the share of fixes",
        mean_share,
        LEAST_DRIVE_SHARE..=1.0,
    );
    misses.require(
        DRIVE,
        "the share of fixes that disagree",
        apart as f64 / gaps_m.len() as f64,
        0.0..=MOST_DISAGREEING,
    );
    let rows = [
        (
            "pasaia: mean height error of fixed epochs, with its ANTEX file",
            format!("{with_m:.3} m"),
        ),
        ("the same without the file", format!("{without_m:.3} m")),
        ("cardedeu: fixed", percent(share)),
        (
            "the same on average with three later starts",
            percent(mean_share),
        ),
        (
            "the fixes from those starts that are over 0.3 m from the whole run's",
            format!("{apart} of {}", gaps_m.len()),
        ),
    ];
    Ok(table(
        &["Check", "Result"],
        rows.map(|(check, result)| vec![check.to_owned(), result]),
    ))
}
