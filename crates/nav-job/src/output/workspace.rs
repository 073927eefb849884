//! The hidden folder in which an output is made, and what a later run does with one that a killed
//! run left.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

const PREFIX: &str = ".navfix-";
/// Locked while its run lives. It then holds the name of that run's machine.
const OWNER: &str = "owner";
const NEW: &str = "new";
/// A folder with the earlier file, under its own name, while a live run's file is in its place.
const EARLIER: &str = "earlier";
/// Not every network file system shows one machine's locks to another.
const FOREIGN_GRACE: Duration = Duration::from_secs(3600);

/// Dropping it undoes whatever has not been committed.
pub(super) struct Workspace {
    folder: PathBuf,
    /// Closed before the folder is removed, as Windows and NFS need.
    owner: Option<File>,
}

fn machine() -> Vec<u8> {
    format!("{:?}", gethostname::gethostname()).into_bytes()
}

impl Workspace {
    pub(super) fn beside(target: &Path) -> io::Result<Self> {
        let parent = target.parent().unwrap_or(target);
        // Made by a closure, since tempfile's own errors would name the hidden folder.
        let made = (tempfile::Builder::new()
            .prefix(PREFIX)
            .disable_cleanup(true))
        .make_in(parent, |path| fs::create_dir(path))?;
        let mut workspace = Self {
            folder: made.path().to_owned(),
            owner: None,
        };
        let mut owner = File::create_new(workspace.folder.join(OWNER))?;
        // Without a lock it stays empty, and no other run will take it for abandoned.
        if owner.lock().is_ok() {
            owner.write_all(&machine())?;
        }
        workspace.owner = Some(owner);
        Ok(workspace)
    }

    fn abandoned(folder: PathBuf) -> Option<Self> {
        let mut options = File::options();
        let mut owner = options
            .read(true)
            .write(true)
            .open(folder.join(OWNER))
            .ok()?;
        owner.try_lock().ok()?;
        let mut name = Vec::new();
        (&mut owner).take(1024).read_to_end(&mut name).ok()?;
        let age = owner.metadata().ok()?.modified().ok()?.elapsed();
        let is_old = age.is_ok_and(|age| age > FOREIGN_GRACE);
        (name == machine() || !name.is_empty() && is_old).then(|| Self {
            folder,
            owner: Some(owner),
        })
    }

    pub(super) fn new_file(&self) -> PathBuf {
        self.folder.join(NEW)
    }

    /// Moves the new file to `target`, and keeps what was there until [`Self::forget_earlier`].
    pub(super) fn swap_in(&self, target: &Path) -> io::Result<()> {
        if let Some(name) = target.file_name().filter(|_| target.exists()) {
            fs::create_dir(self.folder.join(EARLIER))?;
            fs::rename(target, self.folder.join(EARLIER).join(name))?;
        }
        fs::rename(self.new_file(), target)
    }

    pub(super) fn forget_earlier(&self) -> io::Result<()> {
        self.earlier().map_or(Ok(()), fs::remove_file)
    }

    fn earlier(&self) -> Option<PathBuf> {
        let entry = fs::read_dir(self.folder.join(EARLIER)).ok()?.next()?;
        Some(entry.ok()?.path())
    }

    /// Puts the earlier file back, and says so. A live run cannot be repeated, so what it wrote is
    /// kept beside that.
    fn restore(&self) -> io::Result<Option<String>> {
        let Some(earlier) = self.earlier() else {
            return Ok(None);
        };
        let target = self
            .folder
            .with_file_name(earlier.file_name().unwrap_or_default());
        let mut text = format!(
            "put back {}, which a killed run had set aside",
            target.display()
        );
        if target.exists() {
            let endings = (2..).map(|number| format!("partial{number}"));
            let mut names = (std::iter::once("partial".to_owned()).chain(endings))
                .map(|ending| target.with_added_extension(ending));
            let partial = names.find(|name| !name.exists()).unwrap_or_default();
            fs::rename(&target, &partial)?;
            text += &format!("; that run's fixes are in {}", partial.display());
        }
        fs::rename(earlier, target).map(|()| Some(text))
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        // If the earlier file cannot be put back, it is left for the next run to try.
        if self.restore().is_ok() {
            self.owner = None;
            let _ = fs::remove_dir_all(&self.folder);
        }
    }
}

/// Clears what killed runs left in `folder`, and returns a warning for each file that is put back.
pub(crate) fn recover(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let ours = entries.filter(|entry| {
        entry
            .file_name()
            .as_encoded_bytes()
            .starts_with(PREFIX.as_bytes())
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
    });
    ours.filter_map(|entry| Workspace::abandoned(entry.path())?.restore().ok()?)
        .collect()
}
