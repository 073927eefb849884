//! The command line's grammar and help.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use nav_io::track::Format;
use nav_job::wording::without_passwords;

use crate::settings::{Points, Reading, Scope, Settings};
use crate::shard::Shard;

/// Robust GNSS positioning from RINEX, u-blox, RTCM 3 and Android logs
#[derive(Debug, Parser)]
#[command(
    version,
    propagate_version = true,
    after_help = "\
Examples:
  navfix demo
  navfix solve rover.obs nav -o track.pos
  navfix compare track.pos truth.csv

Exit codes:
  0 done   1 a file could not be read or written   2 wrong usage
  3 no fix, or nothing to compare   4 some recordings of a batch failed   130 interrupted"
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Show no progress, summary or warnings, only errors
    #[arg(short, long, global = true, display_order = 100)]
    pub(crate) quiet: bool,
}

impl Cli {
    /// Parses the process's arguments, or exits with help or a usage error.
    pub(crate) fn from_environment() -> Self {
        let arguments = || std::env::args_os().map(shield_negative_position);
        Self::try_parse_from(arguments()).unwrap_or_else(|error| {
            // A usage error repeats the argument, so it is made again without the passwords.
            let censor = |argument: OsString| match argument.to_str() {
                Some(text) => without_passwords(text).into(),
                None => argument,
            };
            Self::try_parse_from(arguments().map(censor))
                .err()
                .unwrap_or(error)
                .exit()
        })
    }
}

/// Puts a blank before `-33.9,18.4,10`, which would otherwise be taken for options.
fn shield_negative_position(argument: OsString) -> OsString {
    match argument.to_str().map(str::as_bytes) {
        Some([b'-', b'0'..=b'9' | b'.', rest @ ..]) if rest.iter().any(|c| b", ".contains(c)) => {
            [" ".into(), argument].into_iter().collect()
        }
        _ => argument,
    }
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Compute a track from observations and navigation data
    #[command(after_help = "\
Examples:
  navfix solve rover.obs nav -o track.pos
  navfix solve gnss_log.txt --download --smooth -o track.gpx --report report.html
  navfix solve rover.obs nav/ --base base.obs --base-position -33.87,151.21,58.2
  navfix solve rover.obs nav/ --base base.obs --rtk --smooth -o track.pos
  navfix solve flight.obs nav/ --base base.obs --rtk --smooth -o track.pos --events photos.csv
  navfix solve serial://ttyACM0:115200 --base ntrip://USER@HOST/MOUNT -f nmea -o tcp://:10110

Live sources, for the rover or the base:
  -   serial://DEVICE:BAUD   tcp://HOST:PORT   ntrip://USER:PASSWORD@HOST:PORT/MOUNT   ntrips://...

Environment:
  NAVFIX_NTRIP_PASSWORD   the caster's password, where the address has none
  NAVFIX_CACHE            the folder for downloads")]
    Solve(Box<SolveArgs>),
    /// Say what GNSS files hold
    #[command(after_help = "\
Examples:
  navfix info rover.obs nav/
  navfix info --json rover.obs.gz")]
    Info(InfoArgs),
    /// Score solutions against a truth
    #[command(after_help = "\
Examples:
  navfix compare track.pos rtklib.pos truth.csv
  navfix compare track.csv -33.87,151.21,58.2 --json")]
    Compare(CompareArgs),
    /// Solve many recordings on all cores
    #[command(after_help = "\
A recording is a folder of observation and navigation files; the latter may be in nav/.
Files named base.*, base_position.txt, truth.csv (or .pos, .nmea) and marks.csv (or *.MRK)
are used as such.

Examples:
  navfix batch recordings/ -o tracks
  parallel navfix batch recordings/ -o tracks --jobs 1 --shard {}/4 ::: 1 2 3 4")]
    Batch(Box<BatchArgs>),
    /// Print the settings as a commented configuration file
    #[command(after_help = "\
Examples:
  navfix config > navfix.toml
  navfix config --config navfix.toml --motion pedestrian")]
    Config(Settings),
    /// Write a simulated recording: RINEX files and truth.csv
    #[command(after_help = "\
Examples:
  navfix simulate urban -o drive --seed 7
  navfix simulate urban --print > mine.toml
  navfix simulate mine.toml -o drive")]
    Simulate(SimulateArgs),
    /// Simulate a city drive, solve it with two filters and write a report
    #[command(after_help = "Example:\n  navfix demo")]
    Demo(DemoArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(navfix completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub(crate) struct SolveArgs {
    /// Observation and navigation files or folders, in any order, or a live source
    #[arg(required = true, value_name = "INPUT")]
    pub(crate) inputs: Vec<PathBuf>,
    /// Write the track here, or serve it at tcp://:PORT [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// The track's format [default: by the extension of --output, else pos]
    #[arg(short, long, value_parser = format_parser(), ignore_case = true)]
    pub(crate) format: Option<Format>,
    /// Write a self-contained HTML report
    #[arg(long, value_name = "FILE")]
    pub(crate) report: Option<PathBuf>,
    /// Write each signal's residual, learnt sigma, weight and exclusion as CSV
    #[arg(long, value_name = "FILE")]
    pub(crate) diagnostics: Option<PathBuf>,
    /// Score against a track, as `compare` takes it, or a point LAT,LON,HEIGHT or LAT,LON
    #[arg(long, value_name = "FILE")]
    pub(crate) truth: Option<PathBuf>,
    /// Use later observations too; the track is written when the input ends
    #[arg(long)]
    pub(crate) smooth: bool,
    /// A base station's observations, for DGPS or --rtk; repeat it for several files
    #[arg(long, value_name = "FILE")]
    pub(crate) base: Vec<PathBuf>,
    /// The base antenna, in degrees and metres above the ellipsoid, or a file that holds it
    /// [default: from its data]
    #[arg(long, value_name = "LAT,LON,HEIGHT", requires = "base")]
    pub(crate) base_position: Option<PathBuf>,
    /// Write a position for each mark, in a track's format by the extension; geo.txt is
    /// OpenDroneMap's
    #[arg(long, value_name = "FILE")]
    pub(crate) events: Option<PathBuf>,
    /// Take the marks from DJI's .MRK or a table of times [default: from the log]
    #[arg(long, value_name = "FILE")]
    pub(crate) marks: Option<PathBuf>,
    /// Name the marks after the photos in this folder, in order
    #[arg(long, value_name = "FOLDER")]
    pub(crate) photos: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) points: Points,
    #[command(flatten)]
    pub(crate) scope: Scope,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) settings: Settings,
}

#[derive(Debug, Args)]
pub(crate) struct InfoArgs {
    /// Files or folders; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// Print one JSON object a line
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Debug, Args)]
pub(crate) struct CompareArgs {
    /// Tracks in .pos, CSV, NMEA or GPX, or GnssLogger logs; - is standard input
    #[arg(required = true, value_name = "SOLUTION")]
    pub(crate) solutions: Vec<PathBuf>,
    /// A track in the same formats, or a fixed point LAT,LON,HEIGHT or LAT,LON
    pub(crate) truth: PathBuf,
    /// Print one JSON object a line
    #[arg(long)]
    pub(crate) json: bool,
    /// Make warnings errors
    #[arg(long)]
    pub(crate) strict: bool,
}

#[derive(Debug, Args)]
pub(crate) struct BatchArgs {
    /// Recordings, or folders of recordings
    #[arg(required = true, value_name = "DIR")]
    pub(crate) folders: Vec<PathBuf>,
    /// The folder for the tracks and summary.csv
    #[arg(short, long, value_name = "OUT")]
    pub(crate) output: PathBuf,
    /// The tracks' format
    #[arg(short, long, value_parser = format_parser(), ignore_case = true, default_value = "pos")]
    pub(crate) format: Format,
    /// Solve only share I of N; count from 1 to N, or from 0 to N-1
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    pub(crate) shard: Shard,
    /// Recordings to solve at a time [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    pub(crate) jobs: Option<NonZeroUsize>,
    /// Solve finished recordings again
    #[arg(long)]
    pub(crate) force: bool,
    /// Use later observations too
    #[arg(long)]
    pub(crate) smooth: bool,
    /// Ignore the recordings' base stations
    #[arg(long)]
    pub(crate) no_base: bool,
    #[command(flatten)]
    pub(crate) points: Points,
    #[command(flatten)]
    pub(crate) scope: Scope,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) settings: Settings,
}

#[derive(Debug, Args)]
pub(crate) struct SimulateArgs {
    #[arg(help = crate::scenario::help())]
    pub(crate) scenario: PathBuf,
    /// The folder for rover.obs, rover.nav and truth.csv
    #[arg(short, long, value_name = "DIR", required_unless_present = "print")]
    pub(crate) output: Option<PathBuf>,
    /// The same seed gives the same files
    #[arg(long, value_name = "N", default_value_t = crate::scenario::DEFAULT_SEED)]
    pub(crate) seed: u64,
    /// Print the scenario's TOML instead, as a start for your own
    #[arg(long, conflicts_with = "output")]
    pub(crate) print: bool,
}

#[derive(Debug, Args)]
pub(crate) struct DemoArgs {
    /// The folder for the recording, the tracks and the report
    #[arg(short, long, value_name = "DIR", default_value = "navfix-demo")]
    pub(crate) output: PathBuf,
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    let names = Format::ALL.iter().map(|format| format.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Format>())
}
