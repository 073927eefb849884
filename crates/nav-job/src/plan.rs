//! A job's inputs as paths that the readers can open.

use std::fs;
use std::path::{Path, PathBuf};

use nav_io::{Format, Inputs, ReadOptions};
use tempfile::TempPath;

use crate::error::{Error, Result};
use crate::folders::gnss_files;
use crate::job::Job;
use crate::live::Address;
use crate::output::guard;
use crate::source::{Origin, Source, is_dash};

/// The inputs of one receiver.
#[derive(Clone, Default)]
pub(crate) struct Supply {
    pub(crate) paths: Vec<PathBuf>,
    pub(crate) address: Option<Address>,
    /// Files and folders among or under `paths` that are not to be read.
    pub(crate) excluded: Vec<PathBuf>,
}

impl Supply {
    pub(crate) const fn is_empty(&self) -> bool {
        self.paths.is_empty() && self.address.is_none()
    }

    /// Whether any of them is a stream whose data may still be on its way.
    pub(crate) fn is_live(&self) -> bool {
        self.address.is_some() || self.paths.iter().any(|path| is_stream(path))
    }

    /// The GNSS files that can be read more than once, which a stream cannot.
    pub(crate) fn stored_files(&self) -> impl Iterator<Item = (PathBuf, Format)> {
        let stored = self.paths.iter().filter(|path| !is_stream(path));
        stored.flat_map(|path| gnss_files(path).unwrap_or_default())
    }

    /// A reader of the paths.
    pub(crate) fn open(&self, options: ReadOptions) -> Result<Inputs> {
        let inputs = Inputs::open(&self.paths, options)?;
        Ok(self.excluded.iter().fold(inputs, Inputs::exclude))
    }
}

fn is_stream(path: &Path) -> bool {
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
        let mut supply = Supply::default();
        for source in sources {
            let path = self.path_of(source)?;
            match Address::parse(&path)? {
                Some(_) if supply.address.is_some() => {
                    return Err(Error::invalid(
                        "a receiver can have only one address: give a base station's with --base",
                    ));
                }
                Some(address) => supply.address = Some(address),
                None => supply.paths.push(path),
            }
        }
        Ok(supply)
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
    pub(crate) marks: Option<PathBuf>,
    /// Those of the rover's paths that were fetched for it.
    pub(crate) downloaded: Vec<PathBuf>,
    pub(crate) spool: Spool,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(job: &'a Job) -> Result<Self> {
        let mut spool = Spool::default();
        let truth = job.truth.as_ref().map(|truth| spool.path_of(truth));
        let marks = job.marks.as_ref().map(|marks| spool.path_of(marks));
        Ok(Self {
            job,
            marks: marks.transpose()?,
            truth: truth.transpose()?,
            rover: spool.supply(&job.inputs)?,
            base: spool.supply(&job.base)?,
            downloaded: Vec::new(),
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
        if !self.base.is_empty() && self.job.options.config.use_ppp {
            return Err(Error::invalid(
                "PPP uses no base station: leave out --base or --ppp",
            ));
        }
        if self.base.is_empty() && self.job.options.config.use_rtk {
            return Err(Error::invalid("RTK needs a base station: give --base"));
        }
        let inputs = self.rover.paths.iter().chain(&self.base.paths);
        let inputs = inputs
            .chain(&self.truth)
            .chain(&self.marks)
            .chain(&self.job.options.protected);
        let inputs: Vec<&Path> = inputs.map(PathBuf::as_path).collect();
        if inputs.iter().filter(|path| is_dash(path)).count() > 1 {
            return Err(Error::invalid("standard input (-) can be read only once"));
        }
        guard::check_photos(&self.job.outputs(), self.job.photos.as_deref())?;
        guard::check_outputs(&self.job.outputs(), &inputs)
    }
}
