//! Solves each recording with the real binary, and judges it with the independent scorer.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use rayon::prelude::*;
use serde::Deserialize;

use super::recording::{Files, NAMES, place};
use super::report::{Misses, percent};
use crate::page::table;
use crate::workspace::{output_of, shared};

/// Its truth is good to only 0.1 m, and its wrong fixes are judged over many runs.
pub(super) const WALK: &str = "shanghai-2023-walk-lg69t";
const WALK_SHARE: f64 = 0.5;
const WALK_RMS_M: f64 = 0.4;
/// With L1 alone and a base with gaps. Its truth is the receiver's own fix, rounded to 0.1 m in height.
const ONE_BAND: &str = "galway-2018-m8p";
const ONE_BAND_SHARE: f64 = 0.9;
const ONE_BAND_WRONG_PER_RIGHT: f64 = 0.005;
const BEHIND_THE_PEER: f64 = 0.02;
const WRONG_PER_RIGHT: f64 = 0.002;
const LEAST_INSIDE: f64 = 0.8;
const MEAN_FORWARD: f64 = 0.9;
const MEAN_SMOOTHED: f64 = 0.95;

/// What trust.py prints.
#[derive(Clone, Copy, Deserialize)]
pub(super) struct Trust {
    pub(super) fixes: f64,
    radius95: f64,
    inside95: f64,
    pub(super) misleading: f64,
    pub(super) right_fixed: f64,
    pub(super) wrong_fixed: f64,
    pub(super) h_rms: f64,
}

/// A row of rtk-peers.csv.
#[derive(Clone, Deserialize)]
struct Peer {
    recording: String,
    epochs_with_truth: f64,
    right_fixed: f64,
    wrong_fixed: f64,
    h_rms: f64,
    inside95: f64,
}

struct Outcome {
    forward: Trust,
    smoothed: Trust,
    dgps: Trust,
    peer: Peer,
}

impl Outcome {
    /// Right fixes over the epochs with a truth: forward, smoothed, and the peer's.
    fn shares(&self) -> [f64; 3] {
        let epochs = self.peer.epochs_with_truth.max(self.forward.fixes);
        let peer = self.peer.right_fixed / self.peer.epochs_with_truth;
        [
            self.forward.right_fixed / epochs,
            self.smoothed.right_fixed / epochs,
            peer,
        ]
    }
}

pub(super) fn measure(navfix: &Path, misses: &mut Misses) -> Result<String> {
    let peers: Vec<Peer> = csv::Reader::from_path(shared("recordings/rtk-peers.csv")?)?
        .deserialize()
        .collect::<Result<_, _>>()?;
    let outcome = |name: &str| {
        let own = peers.iter().filter(|peer| peer.recording == name);
        let best = own.max_by(|a, b| a.right_fixed.total_cmp(&b.right_fixed));
        Ok(Outcome {
            forward: trust(navfix, name, &["--rtk"])?,
            smoothed: trust(navfix, name, &["--rtk", "--smooth"])?,
            dgps: trust(navfix, name, &[])?,
            peer: best
                .with_context(|| format!("rtk-peers.csv lacks {name}"))?
                .clone(),
        })
    };
    let outcomes: Vec<Outcome> = NAMES.into_par_iter().map(outcome).collect::<Result<_>>()?;
    judge(&outcomes, misses);
    Ok(tabulate(&outcomes))
}

pub(super) fn trust(navfix: &Path, name: &str, flags: &[&str]) -> Result<Trust> {
    let (files, scratch) = (Files::of(name)?, tempfile::tempdir()?);
    let track = scratch.path().join("track.pos");
    output_of(files.solve(navfix).args(flags).arg("-o").arg(&track))?;
    let json =
        output_of(Command::new("python3").args([shared("tools/trust.py")?, track, files.truth]))?;
    serde_json::from_str(&json).with_context(|| format!("{name} scored {json}"))
}

fn mean_shares(outcomes: &[Outcome]) -> [f64; 3] {
    [0, 1, 2].map(|kind| {
        outcomes
            .iter()
            .map(|outcome| outcome.shares()[kind])
            .sum::<f64>()
            / outcomes.len() as f64
    })
}

fn judge(outcomes: &[Outcome], misses: &mut Misses) {
    for outcome in outcomes {
        let (name, [share, _, peer_share]) = (&outcome.peer.recording, outcome.shares());
        let (least_share, wrong_per_right, least_inside, most_m) = match name.as_str() {
            WALK => (WALK_SHARE, f64::INFINITY, 0.0, WALK_RMS_M),
            ONE_BAND => (
                ONE_BAND_SHARE,
                ONE_BAND_WRONG_PER_RIGHT,
                LEAST_INSIDE,
                f64::MAX,
            ),
            _ => (
                peer_share - BEHIND_THE_PEER,
                WRONG_PER_RIGHT,
                LEAST_INSIDE,
                f64::MAX,
            ),
        };
        misses.require(name, "the share of right fixes", share, least_share..=1.0);
        for (way, trust) in [("forward", outcome.forward), ("smoothed", outcome.smoothed)] {
            let name = &format!("{name}, {way}");
            misses.require(
                name,
                "the number of misleading fixes",
                trust.misleading,
                0.0..=0.0,
            );
            misses.require(
                name,
                "the number of wrong fixes",
                trust.wrong_fixed,
                0.0..=wrong_per_right * trust.right_fixed,
            );
            misses.require(
                name,
                "horizontal RMS",
                trust.h_rms,
                0.0..=most_m.min(outcome.dgps.h_rms),
            );
            misses.require(
                name,
                "the share inside the ellipse",
                trust.inside95,
                least_inside..=1.0,
            );
        }
    }
    let [forward, smoothed, _] = mean_shares(outcomes);
    misses.require(
        "the mean",
        "the share of right fixes",
        forward,
        MEAN_FORWARD..=1.0,
    );
    misses.require(
        "the mean, smoothed",
        "the share of right fixes",
        smoothed,
        MEAN_SMOOTHED..=1.0,
    );
}

fn tabulate(outcomes: &[Outcome]) -> String {
    let shares = |[forward, smoothed, peer]: [f64; 3]| {
        [
            format!("{} ({})", percent(forward), percent(peer)),
            percent(smoothed),
        ]
    };
    let row = |outcome: &Outcome| {
        let Outcome {
            forward,
            smoothed,
            dgps,
            peer,
        } = outcome;
        let mut row = vec![place(&peer.recording).to_owned()];
        row.extend(shares(outcome.shares()));
        row.extend([
            format!("{} ({})", forward.wrong_fixed, peer.wrong_fixed),
            smoothed.wrong_fixed.to_string(),
            format!("{:.3} ({:.3})", forward.h_rms, peer.h_rms),
            format!("{:.3}", dgps.h_rms),
            format!("{} ({})", percent(forward.inside95), percent(peer.inside95)),
            format!("{:.3}", forward.radius95),
        ]);
        row
    };
    let header = [
        "Recording",
        "Right fixes",
        "Smoothed",
        "Wrong fixes",
        "Smoothed",
        "Horizontal RMS of all epochs, m",
        "Our DGPS",
        "Inside the ellipse",
        "Its median radius, m",
    ];
    let mut mean = vec!["**mean**".to_owned()];
    mean.extend(shares(mean_shares(outcomes)));
    mean.resize(header.len(), String::new());
    table(&header, outcomes.iter().map(row).chain([mean]))
}
