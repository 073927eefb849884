//! Whole programs on real recordings, and single epochs within one.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use nav_io::{Inputs, ReadOptions, Record};
use nav_pvt::{Config, Navigator};
use tempfile::TempDir;

use super::{Comparison, Timing, duration, median};
use crate::page::table;
use crate::programs::{cost_of, simulate_drive};
use crate::workspace::{self, output_of, shared};

const ROUNDS: usize = 7;

/// A program's times and its peak memory, MB.
type Usage = (Timing, f64);

/// The recordings, each as its observation file and then its navigation file.
pub(super) struct Day {
    pub(super) scratch: TempDir,
    pub(super) navfix: PathBuf,
    esbc: [PathBuf; 2],
    beijing: [PathBuf; 2],
}

impl Day {
    pub(super) fn unpack(navfix: Option<PathBuf>) -> Result<Self> {
        let scratch = tempfile::tempdir()?;
        let (esbc, beijing) = (
            shared("recordings/esbc-2020-static-24h")?,
            shared("recordings/beijing-street-2025-phone")?,
        );
        let unpacked = scratch.path().join("esbc.obs");
        std::fs::write(
            &unpacked,
            output_of(
                Command::new("gzip")
                    .arg("-dc")
                    .arg(esbc.join("rover.obs.gz")),
            )?,
        )?;
        Ok(Self {
            scratch,
            navfix: navfix.map_or_else(workspace::build_navfix, Ok)?,
            esbc: [
                unpacked,
                esbc.join("nav/ESBC00DNK_R_20201770000_01D_MN.rnx"),
            ],
            beijing: [beijing.join("rover.obs"), beijing.join("nav/rover.nav")],
        })
    }

    /// The comparisons of time, and the table of memory.
    pub(super) fn compare(&self) -> Result<(Vec<Comparison>, String)> {
        let (settings, track) = (
            shared("recordings/rtklib-ungated.conf")?,
            self.scratch.path().join("track.pos"),
        );
        let line = |program: &Path, words: &[&str], paths: &[&PathBuf]| {
            let words = words
                .iter()
                .map(OsString::from)
                .chain(paths.iter().map(OsString::from));
            std::iter::once(program.into())
                .chain(words)
                .collect::<Vec<_>>()
        };
        let ours = |[observations, navigation]: &[PathBuf; 2]| {
            line(
                &self.navfix,
                &["solve", "-o"],
                &[&track, observations, navigation],
            )
        };
        let rtklib = |files: &[&PathBuf]| {
            [
                line(Path::new("rnx2rtkp"), &["-k"], &[&settings]),
                line(Path::new("-o"), &[], &[&track]),
                files.iter().map(OsString::from).collect(),
            ]
            .concat()
        };
        // Without navigation data, RTKLIB reads the observations and stops.
        let [
            read,
            read_peer,
            esbc,
            esbc_peer,
            beijing,
            beijing_peer,
            short,
            long,
        ] = Self::measure([
            line(&self.navfix, &["info"], &[&self.esbc[0]]),
            rtklib(&[&self.esbc[0]]),
            ours(&self.esbc),
            rtklib(&self.esbc.each_ref()),
            ours(&self.beijing),
            rtklib(&self.beijing.each_ref()),
            ours(&simulate_drive(&self.navfix, 3_000, self.scratch.path())?),
            ours(&simulate_drive(&self.navfix, 30_000, self.scratch.path())?),
        ])?;
        let compare = |work, ours: Usage, theirs: Usage, target| Comparison {
            work,
            peer: "RTKLIB",
            ours: ours.0,
            theirs: theirs.0,
            target,
        };
        let comparisons = vec![
            compare("reading the 33 MB esbc day", read, read_peer, 10.0),
            compare("`navfix solve`, esbc day", esbc, esbc_peer, 14.0),
            compare("`navfix solve`, Beijing", beijing, beijing_peer, 9.0),
        ];
        let megabytes = |usage: Usage| format!("{:.1} MB", usage.1);
        let rows = [
            ("esbc day", esbc, Some(esbc_peer)),
            ("Beijing", beijing, Some(beijing_peer)),
            ("3,000 simulated epochs", short, None),
            ("30,000 simulated epochs", long, None),
        ];
        let rows = rows.map(|(input, ours, theirs)| {
            vec![
                input.into(),
                megabytes(ours),
                theirs.map(megabytes).unwrap_or_default(),
            ]
        });
        Ok((
            comparisons,
            table(&["Forward solve of", "navfix", "RTKLIB"], rows),
        ))
    }

    /// Runs the command lines in turn under GNU time, and returns each one's medians.
    pub(super) fn measure<const N: usize>(lines: [Vec<OsString>; N]) -> Result<[Usage; N]> {
        let mut samples = [(); N].map(|()| [Vec::new(), Vec::new(), Vec::new()]);
        for _ in 0..ROUNDS {
            for (line, [walls, cpus, peaks]) in lines.iter().zip(&mut samples) {
                let start = Instant::now();
                let (cpu_s, peak_mb) = cost_of(line)?;
                walls.push(start.elapsed().as_secs_f64());
                cpus.push(cpu_s);
                peaks.push(peak_mb);
            }
        }
        Ok(samples.map(|[walls, cpus, peaks]| {
            (
                Timing {
                    wall_s: median(walls),
                    cpu_s: Some(median(cpus)),
                },
                median(peaks),
            )
        }))
    }

    /// The time from pushing an epoch to having its fix.
    pub(super) fn epoch_table(&self) -> Result<String> {
        let mut rows = Vec::new();
        for (name, files) in [("esbc day", &self.esbc), ("Beijing", &self.beijing)] {
            let runs = (0..ROUNDS)
                .map(|_| epoch_times(files))
                .collect::<Result<Vec<_>>>()?;
            let worst = |times: &[f64]| times.iter().copied().fold(0.0, f64::max);
            // An epoch's median over the runs is its own cost, without the scheduler's pauses.
            let own: Vec<f64> = (0..runs[0].len())
                .map(|epoch| median(runs.iter().map(|run| run[epoch]).collect()))
                .collect();
            let figures = [median(own.clone()), worst(&own), worst(&runs.concat())].map(duration);
            rows.push([name.to_owned()].into_iter().chain(figures).collect());
        }
        Ok(table(
            &[
                "Recording",
                "Median epoch",
                "Worst epoch",
                "Worst in any run, with the scheduler's pauses",
            ],
            rows,
        ))
    }
}

fn epoch_times(files: &[PathBuf]) -> Result<Vec<f64>> {
    let (mut navigator, mut times) = (Navigator::new(Config::default())?, Vec::new());
    for record in Inputs::open(files, ReadOptions::default())? {
        match record? {
            Record::Epoch(epoch) => {
                let start = Instant::now();
                let _ = std::hint::black_box(navigator.push(&epoch));
                times.push(start.elapsed().as_secs_f64());
            }
            Record::Ephemeris(ephemeris) => drop(navigator.navigation_mut().insert(ephemeris)),
            Record::Ionosphere(klobuchar) => navigator.navigation_mut().set_klobuchar(klobuchar),
            _ => {}
        }
    }
    Ok(times)
}
