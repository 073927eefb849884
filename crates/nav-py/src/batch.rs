//! The steps of a batch, each of which may run on another machine. Recordings cross as JSON.

use std::path::PathBuf;

use nav_job::{Batch, Outcome, Recording};
use pyo3::prelude::*;

use crate::call::{self, internal, raise};
use crate::options::{Options, parse};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Plan {
    output: PathBuf,
    format: Option<String>,
    no_base: bool,
    force: bool,
    options: Options,
}

impl Plan {
    fn batch(&self) -> PyResult<Batch> {
        let mut batch = Batch::new(&self.output);
        batch.format = parse("format", &self.format)?.unwrap_or_default();
        (batch.no_base, batch.force) = (self.no_base, self.force);
        batch.options = self.options.checked()?;
        Ok(batch)
    }
}

fn recording(json: &str) -> PyResult<Recording> {
    serde_json::from_str(json).map_err(internal)
}

/// Each recording's name and JSON.
#[pyfunction]
pub(crate) fn find_recordings(
    py: Python<'_>,
    plan: Plan,
    folders: Vec<PathBuf>,
) -> PyResult<Vec<(String, String)>> {
    let batch = plan.batch()?;
    let found = call::run(py, &batch.options.cancel, || batch.find(&folders))?;
    let describe = |one: &Recording| {
        Ok((
            one.name().to_owned(),
            serde_json::to_string(one).map_err(internal)?,
        ))
    };
    found.iter().map(describe).collect()
}

/// The warnings, or `None` if the recording was already finished.
#[pyfunction]
pub(crate) fn solve_recording(
    py: Python<'_>,
    plan: Plan,
    json: &str,
) -> PyResult<Option<Vec<String>>> {
    let (batch, recording) = (plan.batch()?, recording(json)?);
    match call::run(py, &batch.options.cancel, || batch.solve(&recording))? {
        Outcome::Solved(summary) => Ok(Some(summary.warnings)),
        _ => Ok(None),
    }
}

#[pyfunction]
pub(crate) fn record_failure(plan: Plan, json: &str, message: &str) -> PyResult<()> {
    plan.batch()?
        .record_failure(&recording(json)?, message)
        .map_err(raise)
}

#[pyfunction]
pub(crate) fn write_summary(py: Python<'_>, plan: Plan, jsons: Vec<String>) -> PyResult<PathBuf> {
    let batch = plan.batch()?;
    let recordings = jsons
        .iter()
        .map(|json| recording(json))
        .collect::<PyResult<Vec<_>>>()?;
    py.detach(|| batch.write_summary(&recordings))
        .map_err(raise)
}
