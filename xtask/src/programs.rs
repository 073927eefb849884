//! Simulated input for whole programs, and what a run of one costs.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use crate::workspace::output_of;

/// Writes a straight drive at 1 Hz under GPS, Galileo and BeiDou, with Doppler and carrier, into a
/// new folder within `scratch`. Returns its observation file and its navigation file.
pub(crate) fn simulate_drive(navfix: &Path, seconds: u32, scratch: &Path) -> Result<[PathBuf; 2]> {
    let (scenario, folder) = (
        scratch.join("scenario.toml"),
        scratch.join(seconds.to_string()),
    );
    let rest = "noise = [{ sigma_m = 1 }]\ntrajectory = { latitude_deg = 45, longitude_deg = 10, speed_mps = 5 }\n\
        sky.systems = 'GEC'\nreceiver = { zenith_cn0_dbhz = 47, doppler_sigma_mps = 0.05, carrier_sigma_m = 0.003 }";
    std::fs::write(
        &scenario,
        format!("version = 1\nduration_s = {seconds}\n{rest}\n"),
    )?;
    output_of(
        Command::new(navfix)
            .arg("simulate")
            .arg(scenario)
            .arg("-o")
            .arg(&folder),
    )?;
    Ok([folder.join("rover.obs"), folder.join("rover.nav")])
}

/// Runs a command line under GNU time. Returns its CPU time, s, and its peak memory, MB.
pub(crate) fn cost_of(line: &[OsString]) -> Result<(f64, f64)> {
    let report = tempfile::NamedTempFile::new()?;
    let mut command = Command::new("time");
    command
        .args(["-f", "%U %S %M", "-o"])
        .arg(report.path())
        .args(line);
    let status = command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status()
        .context("cannot run GNU time")?;
    ensure!(status.success(), "{line:?} failed");
    let text = std::fs::read_to_string(report.path())?;
    let figures: Vec<f64> = text
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<_, _>>()?;
    let &[user_s, system_s, kibibytes] = figures.as_slice() else {
        bail!("GNU time gave {figures:?}")
    };
    Ok((user_s + system_s, kibibytes * 1.024e-3))
}
