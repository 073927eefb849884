//! The description of a job.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use nav_gnss::nalgebra::Vector3;
use nav_io::track::Format;

use crate::folders::{files_read, is_navigation};
use crate::options::Options;
use crate::output::server::served_at;
use crate::source::Source;

/// What to solve, how, and what to write. Nothing is written unless an output is named.
///
/// An output replaces an earlier file only when the job has succeeded, and never replaces an input.
/// `-` is standard output.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Job {
    /// One receiver's observations and the navigation data, in any order.
    pub inputs: Vec<Source>,
    /// A base station's observations.
    pub base: Vec<Source>,
    /// The base's antenna, ECEF, m, as from [`read_position`](crate::read_position). By default it
    /// is the one that the base's data states.
    pub base_position_m: Option<Vector3<f64>>,
    /// What to score the fixes against: anything that [`read_truth`](crate::read_truth) takes.
    pub truth: Option<Source>,
    /// Marks, in place of those in the log: DJI's .MRK, or a table of times.
    pub marks: Option<Source>,
    /// A folder with one photo for each mark. The marks take their names, in order.
    pub photos: Option<PathBuf>,
    /// The settings.
    pub options: Options,
    /// What the outputs call the track. By default it is the name of the first input with observations.
    pub name: Option<String>,
    /// Where to write the track. `tcp://:PORT` serves it to clients on this machine, and
    /// `tcp://ADDRESS:PORT` to those that reach that address.
    pub output: Option<PathBuf>,
    /// The track's format. By default it goes by the extension, or else is .pos.
    pub format: Option<Format>,
    /// Where to write a CSV row for each signal.
    pub diagnostics: Option<PathBuf>,
    /// Where to write the HTML report.
    pub report: Option<PathBuf>,
    /// Where to write the position of each mark. The format goes by the extension, or else is CSV.
    /// A file named `geo.txt` is OpenDroneMap's.
    pub events: Option<PathBuf>,
    /// Files in the input folders that are not to be read.
    pub(crate) passed_over: Vec<PathBuf>,
    /// Its batch has cleared what killed runs left in the output folder.
    pub(crate) is_in_batch: bool,
}

impl Job {
    /// A job with the default settings and no outputs.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<Source>>) -> Self {
        Self {
            inputs: inputs.into_iter().map(Into::into).collect(),
            ..Self::default()
        }
    }

    /// The format that [`output`](Self::output) is written in.
    pub fn track_format(&self) -> Format {
        let by_extension = self.output.as_deref().and_then(Format::from_extension);
        self.format.or(by_extension).unwrap_or_default()
    }

    pub(crate) fn has_geo_txt(&self) -> bool {
        let name = self.events.as_deref().and_then(Path::file_name);
        name.is_some_and(|name| name.eq_ignore_ascii_case("geo.txt"))
    }

    /// The given name, or that of the first input that is not just navigation data.
    pub(crate) fn title(&self) -> String {
        let of_first_input = || {
            let mut inputs = self.inputs.iter();
            let first = inputs
                .find(|input| self.inputs.len() == 1 || !is_navigation(input))?
                .to_string();
            let name = Path::new(&first).file_name().filter(|name| *name != "-")?;
            Some(name.to_string_lossy().into_owned())
        };
        (self.name.clone().or_else(of_first_input)).unwrap_or_else(|| "Track".to_owned())
    }

    /// The names of the inputs, with each folder's GNSS files in its place.
    pub(crate) fn files(&self) -> Vec<String> {
        let sources = self
            .inputs
            .iter()
            .chain(&self.base)
            .chain(&self.truth)
            .chain(&self.marks);
        let mut seen = BTreeSet::new();
        let files = sources.flat_map(|source| files_read(source, &self.passed_over));
        files.filter(|name| seen.insert(name.clone())).collect()
    }

    /// The track's output, unless it is served.
    pub(crate) fn track_file(&self) -> Option<&Path> {
        self.output
            .as_deref()
            .filter(|path| served_at(path).is_none())
    }

    pub(crate) fn outputs(&self) -> Vec<&Path> {
        let others = self
            .diagnostics
            .iter()
            .chain(&self.report)
            .chain(&self.events);
        others
            .map(PathBuf::as_path)
            .chain(self.track_file())
            .collect()
    }
}
