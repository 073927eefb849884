//! Sources and options, as `_options.py` hands them over.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use nav_job::nav_gnss::Satellite;
use nav_job::nav_pvt::Config;
use nav_job::{Download, Source, parse_date};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::call::invalid;

/// A name with a file's content, or what the command would take as an argument.
#[derive(FromPyObject)]
pub(crate) enum Input {
    Bytes(String, PyBackedBytes),
    Argument(OsString),
}

impl Input {
    pub(crate) fn source(&self) -> Source {
        match self {
            Self::Bytes(name, content) => Source::bytes(name, &content[..]),
            Self::Argument(text) => text.into(),
        }
    }
}

pub(crate) fn sources(inputs: &[Input]) -> Vec<Source> {
    inputs.iter().map(Input::source).collect()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    /// As TOML.
    config: String,
    protected: Vec<PathBuf>,
    filter: Option<String>,
    motion: Option<String>,
    systems: Option<String>,
    elevation_mask: Option<f64>,
    smooth: bool,
    date: Option<String>,
    strict: bool,
    rtk: bool,
    ppp: bool,
    start: Option<String>,
    end: Option<String>,
    exclude: Vec<String>,
    antenna_height: Option<String>,
    mark_delay: f64,
    download: bool,
    download_from: Option<String>,
}

fn checked<T>(name: &str, value: Option<Result<T, impl Display>>) -> PyResult<Option<T>> {
    value
        .transpose()
        .map_err(|error| invalid(format_args!("{name}: {error}")))
}

/// The value of the option `name`, if it was given: one of some words, in any case.
pub(crate) fn parse<T: FromStr<Err: Display>>(
    name: &str,
    text: &Option<String>,
) -> PyResult<Option<T>> {
    checked(
        name,
        text.as_ref().map(|text| text.to_ascii_lowercase().parse()),
    )
}

impl Options {
    pub(crate) fn checked(&self) -> PyResult<nav_job::Options> {
        let mut options = nav_job::Options::default();
        options.config = self.config()?;
        options.protected.clone_from(&self.protected);
        (options.smooth, options.strict) = (self.smooth, self.strict);
        options.date = checked("date", self.date.as_deref().map(parse_date))?;
        options.start = checked("start", self.start.as_deref().map(str::parse))?;
        options.end = checked("end", self.end.as_deref().map(str::parse))?;
        options.antenna_height = parse("antenna_height", &self.antenna_height)?;
        options.mark_delay_s = self.mark_delay;
        for name in &self.exclude {
            let satellite = name.trim().to_ascii_uppercase().parse::<Satellite>();
            options.exclude.extend(checked("exclude", Some(satellite))?);
        }
        let mirror = checked(
            "download_from",
            self.download_from.as_deref().map(Download::from_mirror),
        )?;
        options.download = mirror.or(self.download.then(Download::default));
        Ok(options)
    }

    fn config(&self) -> PyResult<Config> {
        let mut config = Config::from_toml(&self.config)
            .map_err(|error| invalid(format_args!("config: {error}")))?;
        config.filter = parse("filter", &self.filter)?.unwrap_or(config.filter);
        config.motion = parse("motion", &self.motion)?.unwrap_or(config.motion);
        config.systems = parse("systems", &self.systems)?.unwrap_or(config.systems);
        config.elevation_mask_deg = self.elevation_mask.unwrap_or(config.elevation_mask_deg);
        config.use_rtk |= self.rtk;
        config.use_ppp |= self.ppp;
        config.validate().map_err(invalid)?;
        Ok(config)
    }
}
