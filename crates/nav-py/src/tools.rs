//! `info`, `compare` and `simulate`. Structured results cross as JSON.

use std::path::PathBuf;

use nav_job::nav_io::{ReadOptions, read_text};
use nav_job::nav_pvt::Config;
use nav_job::{Source, tools};
use pyo3::prelude::*;

use crate::call::{self, internal, invalid, raise};
use crate::options::{Input, Options};

/// A JSON object for each file.
#[pyfunction]
pub(crate) fn info(py: Python<'_>, input: Input, options: Options) -> PyResult<Vec<String>> {
    let (source, options) = (input.source(), options.checked()?);
    let mut reading = ReadOptions::default();
    (reading.date, reading.strict) = (options.date, options.strict);
    call::run(py, &options.cancel, || {
        let files = tools::files_of(&source)?.into_iter();
        let describe = |file: Source| {
            let summary = tools::summarise(&file, reading)?;
            Ok(tools::info_json(&file.to_string(), &summary).to_string())
        };
        files.map(describe).collect()
    })
}

/// The figures as JSON, and the warnings.
#[pyfunction]
pub(crate) fn compare(
    py: Python<'_>,
    solution: Input,
    truth: Input,
    strict: bool,
) -> PyResult<(String, Vec<String>)> {
    let (solution, truth) = (solution.source(), truth.source());
    let mut told = Vec::new();
    let figures = call::run(py, &false.into(), || {
        let mut warn = |text: &str| told.push(text.to_owned());
        tools::Truth::read(&truth, strict, &mut warn)?.score(&solution, &mut warn)
    })?;
    Ok((serde_json::to_string(&figures).map_err(internal)?, told))
}

#[pyfunction]
pub(crate) fn simulate(
    py: Python<'_>,
    scenario: PathBuf,
    folder: PathBuf,
    seed: u64,
) -> PyResult<()> {
    call::run(py, &false.into(), || {
        let (scenario, _) = tools::load_scenario(&scenario)?;
        tools::write_recording(&scenario, seed, &folder).map(drop)
    })
}

/// The text of a configuration file, once it is known to be sound.
#[pyfunction]
pub(crate) fn read_config(path: PathBuf) -> PyResult<String> {
    let text = read_text(&path).map_err(|error| raise(error.into()))?;
    Config::from_toml(&text)
        .map_err(|error| invalid(format_args!("{}: {error}", path.display())))?;
    Ok(text)
}
