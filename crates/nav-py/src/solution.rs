//! Solving, and the track that comes of it.

use std::io::{self, Write};
use std::path::PathBuf;

use nav_job::nav_io::track::Format;
use nav_job::{Event, Job, Stage, read_position, write_file};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::call::{self, internal, invalid, raise};
use crate::options::{Input, Options, parse, sources};
use crate::pickle;
use crate::table::Column;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Request {
    inputs: Vec<Input>,
    base: Vec<Input>,
    base_position: Option<PathBuf>,
    truth: Option<Input>,
    marks: Option<Input>,
    photos: Option<PathBuf>,
    events: Option<PathBuf>,
    name: Option<String>,
    output: Option<PathBuf>,
    format: Option<String>,
    diagnostics: Option<PathBuf>,
    report: Option<PathBuf>,
}

/// Tells the logger `navfix` at once, since a live run may not return for hours.
fn log(text: &str) {
    // Trouble with logging is no reason to stop solving.
    let _ = Python::attach(|py| {
        let logger = py
            .import("logging")?
            .call_method1("getLogger", ("navfix",))?;
        logger.call_method1("info", (text,)).map(drop)
    });
}

/// Warnings are added to `warnings` even if the job fails.
#[pyfunction]
pub(crate) fn solve(
    py: Python<'_>,
    request: Request,
    options: Options,
    warnings: &Bound<'_, PyList>,
) -> PyResult<Solution> {
    let mut job = Job::new(sources(&request.inputs));
    job.options = options.checked()?;
    job.base = sources(&request.base);
    job.base_position_m = (request
        .base_position
        .as_deref()
        .map(read_position)
        .transpose())
    .map_err(raise)?;
    job.truth = request.truth.as_ref().map(Input::source);
    job.marks = request.marks.as_ref().map(Input::source);
    (job.photos, job.events) = (request.photos, request.events);
    job.format = parse("format", &request.format)?;
    (job.name, job.output) = (request.name, request.output);
    (job.diagnostics, job.report) = (request.diagnostics, request.report);
    let (mut told, mut is_live) = (Vec::new(), true);
    let (outcome, interruption) = call::watch(py, &job.options.cancel, || {
        job.solve(|event| match event {
            Event::Warning(text) => {
                log(text);
                told.push(text.to_owned());
            }
            Event::Note(text) => log(text),
            Event::Progress {
                stage: Stage::Solving,
                ..
            } => is_live = false,
            _ => {}
        })
    });
    told.iter().try_for_each(|text| warnings.append(text))?;
    match (outcome, interruption) {
        // Ctrl-C is the normal end of a live run.
        (Ok(solution), Some(interruption))
            if is_live && interruption.is_instance_of::<PyKeyboardInterrupt>(py) =>
        {
            Ok(Solution(solution))
        }
        (_, Some(interruption)) => Err(interruption),
        (outcome, None) => outcome.map(Solution).map_err(raise),
    }
}

/// Something that a solution can be written as.
#[derive(Clone, Copy)]
enum Document {
    Track(Format),
    Diagnostics,
    Report,
}

impl Document {
    fn named(name: &str) -> PyResult<Self> {
        match name.to_ascii_lowercase().as_str() {
            "diagnostics" => Ok(Self::Diagnostics),
            "html" => Ok(Self::Report),
            name => name.parse().map(Self::Track).map_err(invalid),
        }
    }

    fn write(self, solution: &nav_job::Solution, sink: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Track(format) => solution.write_track(sink, format),
            Self::Diagnostics => solution.write_diagnostics(sink),
            Self::Report => sink.write_all(solution.report().to_html().as_bytes()),
        }
    }
}

#[pyclass(frozen, module = "navfix._native")]
pub(crate) struct Solution(pub(crate) nav_job::Solution);

#[pymethods]
impl Solution {
    #[new]
    fn unpickle(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        py.detach(|| pickle::unpack(bytes))
            .map(Self)
            .map_err(internal)
    }

    fn __getnewargs__(&self, py: Python<'_>) -> PyResult<(Vec<u8>,)> {
        let packed = py.detach(|| pickle::pack(&self.0));
        Ok((packed.ok_or_else(|| internal("this track cannot be pickled"))?,))
    }

    fn __len__(&self) -> usize {
        self.0.fixes.len()
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    fn __str__(&self) -> String {
        self.0.summary.to_string()
    }

    fn summary_json(&self) -> PyResult<String> {
        serde_json::to_string(&self.0.summary).map_err(internal)
    }

    fn text(&self, py: Python<'_>, document: &str) -> PyResult<String> {
        let (document, mut bytes) = (Document::named(document)?, Vec::new());
        py.detach(|| document.write(&self.0, &mut bytes))
            .map_err(internal)?;
        String::from_utf8(bytes).map_err(internal)
    }

    fn columns(&self, py: Python<'_>, document: &str) -> PyResult<Vec<Column>> {
        let text = self.text(py, document)?;
        Ok(py.detach(|| Column::all_of_csv(&text)))
    }

    fn mark_columns(&self) -> PyResult<Vec<Column>> {
        // Names may hold anything, so they do not go by way of the CSV.
        let mut nameless = nav_job::Solution::default();
        (nameless.summary, nameless.marks) = (self.0.summary.clone(), self.0.marks.clone());
        nameless.marks.iter_mut().for_each(|mark| mark.name.clear());
        let mut bytes = Vec::new();
        (nameless.write_marks(&mut bytes, Format::Csv)).map_err(internal)?;
        let names = self.0.marks.iter().map(|mark| &mark.name);
        let mut columns = Column::all_of_csv(&String::from_utf8_lossy(&bytes));
        columns[1] = Column::texts("name", names);
        Ok(columns)
    }

    /// Without `document`, the extension decides.
    fn write(&self, py: Python<'_>, path: PathBuf, document: Option<&str>) -> PyResult<()> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        let document = match (document, Format::from_extension(&path)) {
            (Some(name), _) => Document::named(name)?,
            (None, Some(format)) => Document::Track(format),
            (None, None) => Document::named(&extension).map_err(|_| {
                invalid(format_args!(
                    "{}: the extension names no format, so give `format`",
                    path.display()
                ))
            })?,
        };
        py.detach(|| write_file(&path, |sink| document.write(&self.0, sink)))
            .map_err(raise)
    }
}
