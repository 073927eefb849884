//! Solves a recording with the real binary, and scores it with the independent scorer.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use rayon::prelude::*;
use serde::Deserialize;

use crate::workspace::{self, output_of, shared};

pub(super) const DRIVES: [&str; 5] = [
    "hk-tst-2019-m8t",
    "hk-whampoa-2021-m8t",
    "berlin-potsdamer-2016",
    "gsdc-mtv-2021-pixel5",
    "beijing-street-2025-phone",
];

#[derive(Clone, Copy, Debug, Deserialize)]
pub(super) struct Score {
    pub(super) fixes: f64,
    pub(super) h_rms: f64,
    pub(super) h_95: f64,
    pub(super) v_rms: f64,
    pub(super) inside95: f64,
}

/// A row of peers.csv.
#[derive(Clone, Debug, Deserialize)]
pub(super) struct Peer {
    pub(super) recording: String,
    pub(super) peer: String,
    pub(super) fixes: f64,
    pub(super) h_rms: f64,
}

/// How a recording is solved.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Way<'a> {
    pub(super) smooth: bool,
    pub(super) base: bool,
    /// The text of a configuration file.
    pub(super) settings: &'a str,
}

pub(super) struct Scorer {
    navfix: PathBuf,
    script: PathBuf,
    pub(super) peers: Vec<Peer>,
}

impl Scorer {
    pub(super) fn new(navfix: Option<PathBuf>) -> Result<Self> {
        let peers = csv::Reader::from_path(shared("recordings/peers.csv")?)?
            .deserialize()
            .collect::<Result<_, _>>()?;
        Ok(Self {
            script: shared("tools/score.py")?,
            navfix: navfix.map_or_else(workspace::build_navfix, Ok)?,
            peers,
        })
    }

    pub(super) fn peer(&self, recording: &str, name: &str) -> Result<&Peer> {
        let found = self
            .peers
            .iter()
            .find(|row| row.recording == recording && row.peer == name);
        found.with_context(|| format!("peers.csv has no {name} for {recording}"))
    }

    pub(super) fn score(&self, recording: &str, way: Way<'_>) -> Result<Score> {
        let (folder, scratch) = (shared("recordings")?.join(recording), tempfile::tempdir()?);
        let (track, settings) = (
            scratch.path().join("track.pos"),
            scratch.path().join("settings.toml"),
        );
        std::fs::write(&settings, format!("version = 1\n{}\n", way.settings))?;
        let rover = ["rover.obs", "rover.obs.gz"]
            .map(|name| folder.join(name))
            .into_iter()
            .filter(|path| path.exists());
        let mut solve = Command::new(&self.navfix);
        solve
            .arg("solve")
            .args(rover)
            .arg(folder.join("nav"))
            .arg("--config")
            .arg(settings)
            .arg("-o")
            .arg(&track);
        solve.args(way.smooth.then_some("--smooth"));
        if way.base {
            let position = std::fs::read_to_string(folder.join("base_position.txt"))?;
            let position = position.split_whitespace().collect::<Vec<_>>().join(",");
            solve
                .arg("--base")
                .arg(folder.join("base.obs"))
                .args(["--base-position", &position]);
        }
        output_of(&mut solve)?;
        let json = output_of(
            Command::new("python3")
                .arg(&self.script)
                .arg(track)
                .arg(folder.join("truth.csv")),
        )?;
        serde_json::from_str(&json).with_context(|| format!("{recording} scored {json}"))
    }

    /// The horizontal RMS of each recording.
    pub(super) fn errors(&self, recordings: &[&str], settings: &str) -> Result<Vec<f64>> {
        recordings
            .par_iter()
            .map(|recording| {
                Ok(self
                    .score(
                        recording,
                        Way {
                            settings,
                            ..Way::default()
                        },
                    )?
                    .h_rms)
            })
            .collect()
    }
}

pub(super) fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value: f64| {
            (sum + value.ln(), count + 1.0)
        });
    (sum / count).exp()
}
