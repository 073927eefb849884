//! The memory that smoothing a day takes. Unlike a time, it is the same on a busy machine.

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;

use super::targets::Targets;
use crate::page::{Page, table};
use crate::programs::{cost_of, simulate_drive};

const DAY_S: u32 = 86_400;
const LIMIT_MB: f64 = 300.0;

/// The peak, MB.
pub(super) fn of_a_smoothed_day(navfix: &Path) -> Result<f64> {
    let scratch = tempfile::tempdir()?;
    // Every pass after the second works in the same memory.
    let settings = scratch.path().join("settings.toml");
    std::fs::write(&settings, "smoothing_passes = 2\n")?;
    let mut line: Vec<OsString> = vec![navfix.into(), "solve".into(), "--smooth".into()];
    line.extend(simulate_drive(navfix, DAY_S, scratch.path())?.map(Into::into));
    line.extend([
        "--config".into(),
        settings.into(),
        "-o".into(),
        scratch.path().join("track.pos").into(),
    ]);
    Ok(cost_of(&line)?.1)
}

pub(super) fn report(peak_mb: f64, page: &mut Page, targets: &mut Targets) -> Result<()> {
    targets.at_most("the peak memory of a smoothed day, MB", peak_mb, LIMIT_MB);
    let row = vec![
        "a simulated day at 1 Hz: three constellations, with Doppler and carrier".to_owned(),
        format!("{peak_mb:.0} MB"),
    ];
    page.set("memory", &table(&["`--smooth` of", "Peak memory"], [row]))
}
