//! From paths to the single files that they stand for.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use nav_gnss::GpsTime;

use crate::input::Files;
use crate::{Error, ReadOptions, Reader};

/// The path that stands for standard input.
const STANDARD_INPUT: &str = "-";

/// A file, a member of a zip file, or a stream.
pub(super) struct Part {
    pub(super) path: PathBuf,
    /// The member's offset in a zip file.
    member: Option<u64>,
    /// Stored size. `None` for a stream, which can be opened only once.
    pub(super) bytes: Option<u64>,
    /// The index of the folder or archive that it was found in, where other files may lie too.
    pub(super) container: Option<usize>,
    /// The date that other files gave it.
    pub(super) date: Option<GpsTime>,
}

impl Part {
    pub(super) fn open(&self, mut options: ReadOptions) -> Result<Reader, Error> {
        options.date = options.date.or(self.date);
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
        let part = |member, bytes, container| Part {
            path: path.to_owned(),
            member,
            bytes,
            container,
            date: None,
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
