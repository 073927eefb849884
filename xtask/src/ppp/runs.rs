//! Runs the real binary on a recording, in windows or whole, and looks up the peers' scores.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use nav_io::nalgebra::Vector3;
use nav_io::track::Track;

use crate::programs::cost_of;
use crate::workspace::{output_of, shared};

const WINDOW_MINUTES: &str = "120";

/// What windows.py prints.
pub(super) struct Windows(serde_json::Value);

impl Windows {
    pub(super) fn of(navfix: &Path, recording: &str, options: &str) -> Result<Self> {
        let mut python = Command::new("python3");
        python
            .arg("-B")
            .arg(shared("tools/windows.py")?)
            .arg(navfix);
        python
            .arg(shared(&format!("recordings/{recording}"))?)
            .arg(WINDOW_MINUTES);
        Ok(Self(
            output_of(python.args(options.split_whitespace()))?.parse()?,
        ))
    }

    pub(super) fn get(&self, key: &str) -> Result<f64> {
        self.0[key]
            .as_f64()
            .with_context(|| format!("windows.py gave no {key}"))
    }
}

/// Each peer's figure for the same job, if it has one.
pub(super) fn peers(recording: &str, options: &str, key: &str) -> Result<Vec<f64>> {
    let text = std::fs::read_to_string(shared("recordings/windows-peers.csv")?)?;
    let mut rows = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let column = rows
        .next()
        .and_then(|header| header.iter().position(|name| *name == key));
    let ours = rows.filter(|row| row.starts_with(&[recording, options, WINDOW_MINUTES]));
    Ok(ours
        .filter_map(|row| row.get(column?)?.parse().ok())
        .collect())
}

/// One run over a whole recording.
pub(super) struct Whole {
    /// The error of the last fix that has a truth.
    pub(super) last_enu_m: Vector3<f64>,
    /// The 3D standard deviation of the last fix.
    pub(super) last_sigma_m: f64,
    pub(super) h_rms_m: f64,
    pub(super) memory_mb: f64,
}

impl Whole {
    /// The recording's products are used if the `options` have `--ppp`.
    pub(super) fn of(navfix: &Path, recording: &str, options: &str) -> Result<Self> {
        let (folder, scratch) = (
            shared(&format!("recordings/{recording}"))?,
            tempfile::tempdir()?,
        );
        let output = scratch.path().join("track.pos");
        let mut line: Vec<OsString> =
            vec![navfix.into(), "solve".into(), "-o".into(), (&output).into()];
        line.extend(options.split_whitespace().map(OsString::from));
        for entry in std::fs::read_dir(&folder)? {
            let path = entry?.path();
            let is = |name: &str| path.file_prefix().is_some_and(|prefix| prefix == name);
            if is("rover") || is("nav") || is("products") && options.contains("--ppp") {
                line.push(path.into());
            }
        }
        let (_, memory_mb) = cost_of(&line)?;
        let read = |path: &Path| -> Result<Track> { Ok(std::fs::read_to_string(path)?.parse()?) };
        let (track, truth) = (read(&output)?, read(&folder.join("truth.csv"))?);
        let errors = track.fixes().iter().filter_map(|fix| truth.error_of(fix));
        let errors_m: Vec<_> = errors.map(|error| error.enu_m).collect();
        let squares_m2: f64 = errors_m
            .iter()
            .map(|error_m| error_m.xy().norm_squared())
            .sum();
        Ok(Self {
            last_enu_m: *errors_m
                .last()
                .with_context(|| format!("{recording} has no scored fix"))?,
            last_sigma_m: track
                .fixes()
                .last()
                .map_or(f64::INFINITY, |fix| fix.position_covariance.trace().sqrt()),
            h_rms_m: (squares_m2 / errors_m.len() as f64).sqrt(),
            memory_mb,
        })
    }
}
