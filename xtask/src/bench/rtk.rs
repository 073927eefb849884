//! RTK beside RTKLIB, for docs/rtk.md.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use nav_sim::Scenario;

use super::processes::Day;
use super::{duration, median};
use crate::page::{Page, table};
use crate::rtk::{Files, NAMES, Recording};
use crate::workspace::{output_of, shared};

const ROUNDS: usize = 3;
/// In CPU time.
const TIMES_FASTER: f64 = 5.0;
const WORST_EPOCH_S: f64 = 0.02;
const SHORT_S: u32 = 2_000;
const LONG_S: u32 = 20_000;

pub(super) fn run(day: &Day, write: bool) -> Result<()> {
    let (folder, mut drive) = (day.scratch.path(), Files::of(NAMES[0])?);
    drive.rover = unpack(&drive.rover, &folder.join("rtk-rover.obs"))?;
    drive.base = unpack(&drive.base, &folder.join("rtk-base.obs"))?;
    drive.navigation.push("fitted.rnx");
    let mut peer: Vec<OsString> = vec![
        "rnx2rtkp".into(),
        "-k".into(),
        shared("recordings/rtklib-rtk.conf")?.into(),
        "-l".into(),
    ];
    peer.extend(drive.base_position.split(',').map(OsString::from));
    peer.extend(["-o".into(), folder.join("track.pos").into()]);
    peer.extend([&drive.rover, &drive.base, &drive.navigation].map(OsString::from));
    let lines = [
        solve(day, &drive),
        peer,
        solve(day, &simulate(day, SHORT_S)?),
        solve(day, &simulate(day, LONG_S)?),
    ];
    let [ours, theirs, short, long] = Day::measure(lines)?;

    let (usual_s, worst_s, worst_name) = epoch_times()?;
    let cpu_s = |timing: super::Timing| timing.cpu_s.unwrap_or(timing.wall_s);
    let seconds =
        |timing: super::Timing| format!("{:.2} s ({:.2} s)", timing.wall_s, cpu_s(timing));
    let megabytes = |peak: f64| format!("{peak:.1} MB");
    let rows = [
        [
            "Calgary, wall (CPU)".to_owned(),
            seconds(ours.0),
            seconds(theirs.0),
            String::new(),
        ],
        [
            "times faster, wall (CPU)".to_owned(),
            format!(
                "{:.1} ({:.1})",
                theirs.0.wall_s / ours.0.wall_s,
                cpu_s(theirs.0) / cpu_s(ours.0)
            ),
            String::new(),
            format!("({TIMES_FASTER})"),
        ],
        [
            "median epoch, Calgary".to_owned(),
            duration(usual_s),
            String::new(),
            String::new(),
        ],
        [
            format!("worst epoch of the eight, in {worst_name}"),
            duration(worst_s),
            String::new(),
            duration(WORST_EPOCH_S),
        ],
        [
            "peak memory, Calgary".to_owned(),
            megabytes(ours.1),
            megabytes(theirs.1),
            String::new(),
        ],
        [
            format!("peak memory, {SHORT_S} and {LONG_S} simulated epochs"),
            format!("{} and {}", megabytes(short.1), megabytes(long.1)),
            String::new(),
            "flat".to_owned(),
        ],
    ];
    let mut page = Page::open("rtk.md")?;
    page.set(
        "speed",
        &table(
            &["Forward", "navfix", "RTKLIB", "Target"],
            rows.map(Vec::from),
        ),
    )?;
    if write {
        page.save()?;
    }
    Ok(())
}

fn unpack(packed: &Path, to: &Path) -> Result<PathBuf> {
    std::fs::write(to, output_of(Command::new("gzip").arg("-dc").arg(packed))?)?;
    Ok(to.to_owned())
}

fn solve(day: &Day, files: &Files) -> Vec<OsString> {
    let mut line = vec![day.navfix.clone().into()];
    line.extend(
        [
            "solve",
            "--rtk",
            "--base-position",
            &files.base_position,
            "--base",
        ]
        .map(OsString::from),
    );
    line.extend([&files.base, &files.rover, &files.navigation].map(OsString::from));
    line.extend(["-o".into(), day.scratch.path().join("track.pos").into()]);
    line
}

/// The `rtk` scenario, which ends at rest, drawn out to `seconds`.
fn simulate(day: &Day, seconds: u32) -> Result<Files> {
    let folder = day.scratch.path().join(format!("rtk-{seconds}"));
    let (scenario, text) = (
        folder.with_extension("toml"),
        Scenario::built_in_toml("rtk").unwrap_or_default(),
    );
    std::fs::write(
        &scenario,
        text.replacen("duration_s = 300", &format!("duration_s = {seconds}"), 1),
    )?;
    output_of(
        Command::new(&day.navfix)
            .arg("simulate")
            .arg(scenario)
            .arg("-o")
            .arg(&folder),
    )?;
    Files::in_folder(&folder, "rover.nav")
}

/// The first recording's median epoch, s, and the worst epoch of all with its recording. An epoch's
/// median over the runs is its own cost, without the scheduler's pauses.
fn epoch_times() -> Result<(f64, f64, &'static str)> {
    let (mut usual_s, mut worst) = (None, (0.0, ""));
    for name in NAMES {
        let recording = Recording::read(name)?;
        let run = |_| Ok(recording.solve(0)?.map(|(_, seconds)| seconds).collect());
        let runs: Vec<Vec<f64>> = (0..ROUNDS).map(run).collect::<Result<_>>()?;
        let own = |epoch: usize| median(runs.iter().map(|run| run[epoch]).collect());
        let own_s: Vec<f64> = (0..runs[0].len()).map(own).collect();
        let worst_s = own_s.iter().copied().fold(0.0, f64::max);
        if worst_s > worst.0 {
            worst = (worst_s, name);
        }
        usual_s.get_or_insert(median(own_s));
    }
    Ok((usual_s.unwrap_or_default(), worst.0, worst.1))
}
