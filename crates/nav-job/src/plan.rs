//! A job's inputs as paths that the readers can open.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result};
use crate::job::Job;
use crate::output::guard;
use crate::source::{Origin, Source, is_dash};

/// The inputs of one receiver.
#[derive(Clone, Default)]
pub(crate) struct Supply {
    pub(crate) paths: Vec<PathBuf>,
}

impl Supply {
    pub(crate) const fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    /// Whether any of them is a stream whose data may still be on its way.
    pub(crate) fn is_live(&self) -> bool {
        self.paths.iter().any(|path| is_stream(path))
    }
}

pub(crate) fn is_stream(path: &Path) -> bool {
    is_dash(path) || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Inputs from memory, as temporary files with the names that messages should call them.
///
/// The readers go over a stored file more than once and look into archives, and this way bytes
/// give just what the file would.
#[derive(Default)]
pub(crate) struct Spool(Vec<(TempPath, String)>);

impl Spool {
    pub(crate) fn path_of(&mut self, source: &Source) -> Result<PathBuf> {
        match &source.0 {
            Origin::Path(path) => Ok(path.clone()),
            Origin::Bytes { name, content } => {
                let file = tempfile::NamedTempFile::with_prefix("navfix-")
                    .and_then(|file| fs::write(&file, content).map(|()| file.into_temp_path()))
                    .map_err(|error| Error::writing(format!("a copy of {name}"), &error))?;
                let path = file.to_path_buf();
                self.0.push((file, name.clone()));
                Ok(path)
            }
        }
    }

    fn supply(&mut self, sources: &[Source]) -> Result<Supply> {
        let paths = sources.iter().map(|source| self.path_of(source));
        Ok(Supply {
            paths: paths.collect::<Result<_>>()?,
        })
    }

    /// `message`, with the callers' names in place of the temporary ones.
    pub(crate) fn rename_in(&self, message: &str) -> String {
        self.0
            .iter()
            .fold(message.to_owned(), |text, (path, name)| {
                text.replace(&*path.to_string_lossy(), name)
            })
    }
}

pub(crate) struct Plan<'a> {
    pub(crate) job: &'a Job,
    pub(crate) rover: Supply,
    pub(crate) base: Supply,
    pub(crate) truth: Option<PathBuf>,
    pub(crate) spool: Spool,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(job: &'a Job) -> Result<Self> {
        let mut spool = Spool::default();
        let truth = job.truth.as_ref().map(|truth| spool.path_of(truth));
        Ok(Self {
            job,
            truth: truth.transpose()?,
            rover: spool.supply(&job.inputs)?,
            base: spool.supply(&job.base)?,
            spool,
        })
    }

    /// Refuses what cannot work, before anything is read or written.
    pub(crate) fn check(&self) -> Result {
        if self.rover.is_empty() {
            return Err(Error::invalid("no input was given"));
        }
        if self.base.is_empty() && self.job.base_position_m.is_some() {
            return Err(Error::invalid("a base position was given without a base"));
        }
        let inputs = self.rover.paths.iter().chain(&self.base.paths);
        let inputs = inputs.chain(&self.truth).chain(&self.job.options.protected);
        let inputs: Vec<&Path> = inputs.map(PathBuf::as_path).collect();
        if inputs.iter().filter(|path| is_dash(path)).count() > 1 {
            return Err(Error::invalid("standard input (-) can be read only once"));
        }
        guard::check_outputs(&self.job.outputs(), &inputs)
    }
}
