//! From paths to the single files that they stand for.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{fs, io};

use nav_gnss::GpsTime;

use crate::decoder::Wanted;
use crate::input::Files;
use crate::{Error, ReadOptions, Reader, Station};

/// The path that stands for standard input.
const STANDARD_INPUT: &str = "-";

/// What is to be done next with a part. All parts go through one stage before any enters the next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    /// A file, to be recognised. A receiver's log is then searched for its navigation data.
    New,
    /// RTCM, to be searched once the other formats have given a date.
    Undated,
    /// RTCM that had no date in its search, to be searched again with what all RTCM has given.
    Guessed,
    /// A log that has been searched, to be read for its observations.
    Searched,
    /// Waiting for a stream must not hold back the files.
    Stream,
}

/// A file, a member of a zip file, or a stream.
pub(super) struct Part {
    pub(super) path: PathBuf,
    /// The member's offset in a zip file.
    member: Option<u64>,
    /// A stream that was handed over, until it is opened. `path` is then only its name.
    stream: Option<Box<dyn Read + Send>>,
    /// Stored size. `None` for a stream, which can be opened only once.
    pub(super) bytes: Option<u64>,
    /// The index of the folder or archive that it was found in, where other files may lie too.
    pub(super) container: Option<usize>,
    /// The date that other files gave it.
    pub(super) date: Option<GpsTime>,
    pub(super) stage: Stage,
    /// What its search has found: see [`Context`](crate::decoder::Context).
    pub(super) foreseen: Vec<Station>,
    pub(super) has_own_measurements: bool,
}

impl Part {
    pub(super) fn from_stream(name: String, stream: Box<dyn Read + Send>) -> Self {
        Self {
            path: name.into(),
            member: None,
            stream: Some(stream),
            bytes: None,
            container: None,
            date: None,
            stage: Stage::Stream,
            foreseen: Vec::new(),
            has_own_measurements: false,
        }
    }

    pub(super) fn has_path(&self) -> bool {
        self.stream.is_none()
    }

    pub(super) fn open(&mut self, mut options: ReadOptions) -> Result<Reader, Error> {
        options.date = options.date.or(self.date);
        let mut reader = self.reader(options)?;
        if self.stage == Stage::Stream {
            reader.look_ahead();
        }
        if self.stage == Stage::Searched {
            reader.context.wanted = Wanted::Observations;
            reader.context.foreseen.clone_from(&self.foreseen);
            reader.context.has_own_measurements = self.has_own_measurements;
        }
        Ok(reader)
    }

    fn reader(&mut self, options: ReadOptions) -> Result<Reader, Error> {
        if let Some(stream) = self.stream.take() {
            return Reader::new(stream, self.path.display().to_string(), options);
        }
        match self.member {
            Some(offset) => {
                let name = self.path.display().to_string();
                let files =
                    Files::open_member(&self.path, offset).map_err(|error| error.in_file(&name))?;
                Reader::from_files(files, name, options)
            }
            None if self.path == Path::new(STANDARD_INPUT) => {
                Reader::new(io::stdin(), "standard input", options)
            }
            None => Reader::open(&self.path, options),
        }
    }
}

/// What identifies a file under any of its names.
pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

#[derive(Default)]
pub(super) struct Listing {
    pub(super) parts: Vec<Part>,
    /// The folders and archives that were given. `None` for one whose files were given before it.
    pub(super) containers: Vec<Option<PathBuf>>,
    /// Keeps a file from being listed twice, and a link from leading in circles.
    visited: HashSet<PathBuf>,
}

impl Listing {
    pub(super) fn add(&mut self, path: &Path, container: Option<usize>) -> Result<(), Error> {
        if !self.visited.insert(identity(path)) {
            if let Some(container) = container {
                self.containers[container] = None;
            }
            return Ok(());
        }
        self.add_new(path, container)
            .map_err(|error| error.in_file(path.display()))
    }

    fn add_new(&mut self, path: &Path, mut container: Option<usize>) -> Result<(), Error> {
        let part = |member, bytes: Option<u64>, container| Part {
            path: path.to_owned(),
            member,
            stream: None,
            bytes,
            container,
            date: None,
            stage: bytes.map_or(Stage::Stream, |_| Stage::New),
            foreseen: Vec::new(),
            has_own_measurements: false,
        };
        let metadata = (path != Path::new(STANDARD_INPUT))
            .then(|| fs::metadata(path))
            .transpose()
            .map_err(Error::io)?;
        let Some(metadata) = metadata.filter(|metadata| metadata.is_file() || metadata.is_dir())
        else {
            self.parts.push(part(None, None, None));
            return Ok(());
        };
        let mut enter = || {
            *container.get_or_insert_with(|| {
                self.containers.push(Some(path.to_owned()));
                self.containers.len() - 1
            })
        };
        if metadata.is_dir() {
            let container = Some(enter());
            return entries(path)
                .map_err(Error::io)?
                .iter()
                .try_for_each(|entry| self.add(entry, container));
        }
        let offsets = Files::member_offsets(path)?;
        if offsets.len() < 2 {
            self.parts.push(part(None, Some(metadata.len()), container));
        } else {
            let container = Some(enter());
            let ends = offsets[1..].iter().copied().chain([metadata.len()]);
            let members = offsets
                .iter()
                .zip(ends)
                .map(|(&start, end)| part(Some(start), Some(end.saturating_sub(start)), container));
            self.parts.extend(members);
        }
        Ok(())
    }
}

/// A folder's files and folders, without hidden ones, pipes and broken links.
fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        if !entry.file_name().as_encoded_bytes().starts_with(b".")
            && (path.is_file() || path.is_dir())
        {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}
