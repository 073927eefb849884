//! Options that several commands share: how to read, and how to filter.

use std::error::Error;
use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use nav_gnss::{GpsTime, Satellite, SystemSet};
use nav_io::ReadOptions;
use nav_job::{AntennaHeight, Download, Options, TimeLimit, parse_date};
use nav_pvt::{Config, FilterKind, Motion};

use crate::failure::{Failure, Result};

#[derive(Clone, Copy, Debug, Default, Args)]
pub(crate) struct Reading {
    /// The day of a log that does not state its week, such as RTCM 3
    #[arg(long, value_name = "YYYY-MM-DD", value_parser = parse_date)]
    date: Option<GpsTime>,
    /// Make warnings about damaged input errors
    #[arg(long)]
    strict: bool,
}

impl Reading {
    pub(crate) fn options(self) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.date, options.strict) = (self.date, self.strict);
        options
    }
}

/// What to solve, and what may be fetched for it.
#[derive(Clone, Debug, Args)]
pub(crate) struct Scope {
    /// Fetch each day's navigation data from the IGS archive at BKG, and keep it in a cache
    #[arg(long)]
    download: bool,
    /// Fetch it from this mirror only, laid out as URL/YYYY/DDD/FILE
    #[arg(long, value_name = "URL", value_parser = Download::from_mirror)]
    download_from: Option<Download>,
    /// Leave out earlier epochs: 2024-03-06T04:10:20 or 04:10:20 in GPS time, or UTC with a Z
    #[arg(long, value_name = "TIME")]
    start: Option<TimeLimit>,
    /// Leave out later epochs; this also ends a live run
    #[arg(long, value_name = "TIME")]
    end: Option<TimeLimit>,
    /// Leave out these satellites, as in G07,E14
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse_satellite)]
    exclude: Vec<Satellite>,
}

impl Scope {
    pub(crate) fn apply(&self, options: &mut Options) {
        let default_source = self.download.then(Download::default);
        options.download = self.download_from.clone().or(default_source);
        (options.start, options.end) = (self.start, self.end);
        options.exclude.clone_from(&self.exclude);
    }
}

/// Which point and which moments are wanted.
#[derive(Clone, Copy, Debug, Args)]
pub(crate) struct Points {
    /// Give positions of the point this far below the antenna; `header` takes the height from the
    /// rover's RINEX header
    #[arg(long, value_name = "METRES", allow_negative_numbers = true)]
    antenna_height: Option<AntennaHeight>,
    /// Add this to each mark's time, for a camera that exposes late
    #[arg(
        long,
        value_name = "SECONDS",
        allow_negative_numbers = true,
        default_value_t = 0.0
    )]
    mark_delay: f64,
}

impl Points {
    pub(crate) fn apply(self, options: &mut Options) {
        (options.antenna_height, options.mark_delay_s) = (self.antenna_height, self.mark_delay);
    }
}

fn parse_satellite(name: &str) -> Result<Satellite, nav_gnss::InvalidName> {
    name.trim().to_ascii_uppercase().parse()
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Settings")]
pub(crate) struct Settings {
    /// A configuration file, as `navfix config` prints it; the options below override it
    #[arg(short, long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    #[arg(long, value_parser = one_of(FilterKind::ALL), ignore_case = true,
        help = with_default("The filter", Config::default().filter))]
    pub(crate) filter: Option<FilterKind>,
    #[arg(long, value_parser = one_of(Motion::ALL), ignore_case = true,
        help = with_default("How the antenna moves", Config::default().motion))]
    motion: Option<Motion>,
    /// Use carrier phase against the base, for centimetres
    #[arg(long)]
    rtk: bool,
    /// Use carrier phase with precise orbits and clocks, for centimetres with no base
    #[arg(long, conflicts_with = "rtk")]
    ppp: bool,
    #[arg(long, value_name = "LIST",
        help = with_default("Constellations, as in GE or gps,galileo", Config::default().systems))]
    systems: Option<SystemSet>,
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true,
        help = with_default("Leave out lower satellites", Config::default().elevation_mask_deg))]
    elevation_mask: Option<f64>,
}

impl Settings {
    /// The options of a job with these settings.
    pub(crate) fn options(&self, reading: Reading) -> Result<Options> {
        let mut options = Options::default();
        options.config = self.load()?;
        (options.date, options.strict) = (reading.date, reading.strict);
        options.protected.extend(self.config.clone());
        Ok(options)
    }

    /// The defaults, overridden by the file and then by the options.
    pub(crate) fn load(&self) -> Result<Config> {
        let mut config = match &self.config {
            Some(path) => Config::from_toml(&nav_io::read_text(path)?)
                .map_err(|error| Failure::in_file(path, error))?,
            None => Config::default(),
        };
        config.filter = self.filter.unwrap_or(config.filter);
        config.motion = self.motion.unwrap_or(config.motion);
        config.use_rtk |= self.rtk;
        config.use_ppp |= self.ppp;
        config.systems = self.systems.unwrap_or(config.systems);
        config.elevation_mask_deg = self.elevation_mask.unwrap_or(config.elevation_mask_deg);
        config.validate().map_err(Failure::usage)?;
        Ok(config)
    }
}

fn with_default(help: &str, default: impl Display) -> String {
    format!("{help} [default: {default}]")
}

/// A parser that lists `values` in the help and in completions.
fn one_of<T>(values: &[T]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: Display + FromStr<Err: Error + Send + Sync + 'static> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(values.iter().map(T::to_string))
        .try_map(|name| name.to_ascii_lowercase().parse::<T>())
}
