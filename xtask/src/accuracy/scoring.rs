//! Solves a recording with the real binary, and scores it with the independent scorers.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::recordings::plain_or_packed;
use crate::workspace::{output_of, shared};

/// What score.py prints.
#[derive(Clone, Copy, Debug, Deserialize)]
pub(super) struct Score {
    pub(super) v_rms: f64,
}

/// What trust.py prints.
#[derive(Clone, Copy, Debug, Deserialize)]
pub(super) struct Trust {
    pub(super) fixes: f64,
    pub(super) h_rms: f64,
    pub(super) radius95: f64,
    pub(super) inside95: f64,
    pub(super) misleading: f64,
}

/// What stress.py prints.
#[derive(Clone, Copy, Debug, Deserialize)]
pub(super) struct Stress {
    pub(super) h_rms: f64,
    pub(super) worst: f64,
    pub(super) radius95: f64,
    pub(super) inside95: f64,
    pub(super) misleading: f64,
}

/// A track on disk, and what the program said while it made it.
pub(super) struct Solved {
    track: tempfile::TempPath,
    pub(super) messages: String,
}

pub(super) struct Scorer {
    pub(super) navfix: PathBuf,
    tools: PathBuf,
}

impl Scorer {
    pub(super) fn new(navfix: PathBuf) -> Result<Self> {
        Ok(Self {
            tools: shared("tools")?,
            navfix,
        })
    }

    /// Runs `navfix solve` with these inputs and options.
    pub(super) fn solve(&self, arguments: impl IntoIterator<Item = OsString>) -> Result<Solved> {
        let track = tempfile::Builder::new()
            .suffix(".pos")
            .tempfile()?
            .into_temp_path();
        let mut solve = Command::new(&self.navfix);
        let output = solve
            .arg("solve")
            .args(arguments)
            .arg("-o")
            .arg(&track)
            .output()?;
        let messages = String::from_utf8_lossy(&output.stderr).into_owned();
        ensure!(output.status.success(), "{solve:?} failed:\n{messages}");
        Ok(Solved { track, messages })
    }

    pub(super) fn score(&self, solved: &Solved, truth: &Path) -> Result<Score> {
        self.run("score.py", solved, truth)
    }

    pub(super) fn trust(&self, solved: &Solved, truth: &Path) -> Result<Trust> {
        self.run("trust.py", solved, truth)
    }

    /// Solves and scores a recording many times, with these options of `navfix solve`.
    pub(super) fn stress(&self, recording: &str, options: &[&str]) -> Result<Stress> {
        let mut python = Command::new("python3");
        python
            .arg("-B")
            .arg(self.tools.join("stress.py"))
            .arg(&self.navfix);
        let json = output_of(
            python
                .arg(shared("recordings")?.join(recording))
                .args(options),
        )?;
        serde_json::from_str(&json).with_context(|| format!("{recording} scored {json}"))
    }

    fn run<T: DeserializeOwned>(&self, script: &str, solved: &Solved, truth: &Path) -> Result<T> {
        let mut python = Command::new("python3");
        let json = output_of(
            python
                .arg("-B")
                .arg(self.tools.join(script))
                .arg(&solved.track)
                .arg(truth),
        )?;
        serde_json::from_str(&json).with_context(|| format!("{} scored {json}", truth.display()))
    }
}

/// The options that add a recording's base station.
pub(super) fn base_options(folder: &Path) -> Result<[OsString; 4]> {
    let position = std::fs::read_to_string(folder.join("base_position.txt"))?;
    let position = position.split_whitespace().collect::<Vec<_>>().join(",");
    Ok([
        "--base".into(),
        plain_or_packed(folder, "base.obs").into(),
        "--base-position".into(),
        position.into(),
    ])
}

pub(super) fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value: f64| {
            (sum + value.ln(), count + 1.0)
        });
    (sum / count).exp()
}

pub(super) fn metres(value: f64) -> String {
    format!("{value:.2}")
}

pub(super) fn percent(share: f64) -> String {
    format!("{:.1} %", 100.0 * share)
}
