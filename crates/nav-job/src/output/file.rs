//! Output files that replace an earlier file only when they are complete.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::workspace::Workspace;
use crate::error::{Error, Result};
use crate::source::is_dash;

const BUFFER_BYTES: usize = 64 * 1024;
const MOST_LINKS: usize = 40;

pub(crate) fn display_name(path: &Path) -> String {
    if is_dash(path) {
        "standard output".to_owned()
    } else {
        path.display().to_string()
    }
}

/// The regular file, existing or not, that writing to `path` would reach. `None` for standard
/// output, a device, a pipe or an inherited descriptor, which must be written in place.
pub(crate) fn regular_target(path: &Path) -> Option<PathBuf> {
    if is_dash(path) || fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return None;
    }
    let mut path = std::path::absolute(path).ok()?;
    for _ in 0..MOST_LINKS {
        let folder = path.parent()?;
        let folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return None;
        }
        match fs::read_link(&path) {
            Ok(link) => path = folder.join(link),
            Err(_) => return Some(folder.join(path.file_name()?)),
        }
    }
    None
}

pub(crate) fn create_folder(path: &Path) -> Result {
    fs::create_dir_all(path).map_err(|error| Error::writing(path.display(), &error))
}

/// Replaces the file at `path` with what `write` produces, or leaves it as it was.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result {
    let (destination, mut sink) = Destination::open(path)?;
    write(&mut sink)
        .and_then(|()| sink.flush())
        .map_err(|error| destination.failure(&error))?;
    destination.commit()
}

pub(crate) type Sink = BufWriter<Box<dyn Write>>;

/// Where the bytes of a [`Sink`] end up. Dropping it uncommitted keeps the earlier file.
pub(crate) struct Destination {
    name: String,
    state: State,
}

enum State {
    InPlace,
    /// In the workspace beside the target or, if `is_shown`, at the target while it grows.
    Staged {
        workspace: Workspace,
        target: PathBuf,
        is_shown: bool,
    },
}

impl Destination {
    pub(crate) fn open(path: &Path) -> Result<(Self, Sink)> {
        let name = display_name(path);
        let (state, sink) = open(path).map_err(|error| Error::writing(&name, &error))?;
        let sink = BufWriter::with_capacity(BUFFER_BYTES, sink);
        Ok((Self { name, state }, sink))
    }

    pub(crate) fn failure(&self, error: &io::Error) -> Error {
        Error::writing(&self.name, error)
    }

    /// Gives the file its name now, so that other programs can follow a live run.
    pub(crate) fn show(&mut self) -> Result {
        let shown = match &mut self.state {
            State::Staged {
                workspace,
                target,
                is_shown: is_shown @ false,
            } => {
                *is_shown = true;
                workspace.swap_in(target)
            }
            _ => Ok(()),
        };
        shown.map_err(|error| self.failure(&error))
    }

    /// Makes the output final. Its sink must have been flushed.
    pub(crate) fn commit(self) -> Result {
        let done = match &self.state {
            State::InPlace => Ok(()),
            State::Staged {
                workspace,
                is_shown: true,
                ..
            } => workspace.forget_earlier(),
            State::Staged {
                workspace, target, ..
            } => fs::rename(workspace.new_file(), target),
        };
        done.map_err(|error| self.failure(&error))
    }
}

fn open(path: &Path) -> io::Result<(State, Box<dyn Write>)> {
    if is_dash(path) {
        return Ok((State::InPlace, Box::new(io::stdout())));
    }
    let append = || File::options().append(true).open(path);
    let Some(target) = regular_target(path) else {
        return Ok((State::InPlace, Box::new(append()?)));
    };
    let workspace = Workspace::beside(&target)?;
    let sink = File::create_new(workspace.new_file())?;
    if target.exists() {
        // Opening it first means that a write-protected file is refused, not replaced.
        let permissions = append()?.metadata()?.permissions();
        // Some file systems, such as a memory card's, have no permissions to set.
        let _ = sink.set_permissions(permissions);
    }
    let state = State::Staged {
        workspace,
        target,
        is_shown: false,
    };
    Ok((state, Box::new(sink)))
}
