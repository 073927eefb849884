//! The folder in which downloads are kept.

use std::env;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::content;
use super::day::{BEST_FIRST, Day};
use crate::error::{Error, Result};
use crate::output::file::{create_folder, write_file};

/// The subfolder for days that the archive may still add to.
const INCOMPLETE: &str = "incomplete";

/// `NAVFIX_CACHE`, or `navfix` in the place that the system has for a user's caches.
pub(super) fn default_folder() -> Option<PathBuf> {
    let variable = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let caches = if cfg!(windows) {
        variable("LOCALAPPDATA")
    } else if cfg!(target_os = "macos") {
        env::home_dir().map(|home| home.join("Library/Caches"))
    } else {
        variable("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")))
    };
    variable("NAVFIX_CACHE").or_else(|| Some(caches?.join("navfix")))
}

/// One day's files in the cache.
pub(super) struct Shelf<'a> {
    pub(super) folder: &'a Path,
    pub(super) day: Day,
}

/// The right to download some files. Files appear by renaming, so it only saves downloading twice.
pub(super) struct Turn {
    _lock: Option<File>,
    path: PathBuf,
}

impl Turn {
    /// `None` while another run has it.
    pub(super) fn take(folder: &Path, name: &str) -> Result<Option<Self>> {
        create_folder(folder).map_err(|error| {
            Error::new(
                error.kind(),
                format!("{error}. NAVFIX_CACHE can name another folder"),
            )
        })?;
        let path = folder.join(format!(".{name}.lock"));
        let lock = File::create(&path).ok();
        Ok(match lock.as_ref().map(File::try_lock) {
            Some(Err(TryLockError::WouldBlock)) => None,
            // Some file systems have no locks, and Windows cannot open a file that is being removed.
            _ => Some(Self { _lock: lock, path }),
        })
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

impl Shelf<'_> {
    pub(super) fn complete(&self) -> Option<PathBuf> {
        self.sound_files(self.folder).next()
    }

    /// The latest of the incomplete files, and when it was fetched.
    pub(super) fn incomplete(&self) -> Option<(SystemTime, PathBuf)> {
        let dated = |path: PathBuf| Some((path.metadata().ok()?.modified().ok()?, path));
        let folder = self.folder.join(INCOMPLETE);
        self.sound_files(&folder).filter_map(dated).max()
    }

    fn sound_files(&self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        let paths = BEST_FIRST.map(|product| folder.join(self.day.file_name(product)));
        paths.into_iter().filter(|path| {
            fs::read(path).is_ok_and(|file| content::inspect(&file.into(), self.day).is_ok())
        })
    }

    pub(super) fn store(&self, product: &str, file: &[u8], is_complete: bool) -> Result<PathBuf> {
        let folder = self.folder.join(if is_complete { "" } else { INCOMPLETE });
        store(&folder, &self.day.file_name(product), file)
    }
}

pub(super) fn store(folder: &Path, name: &str, file: &[u8]) -> Result<PathBuf> {
    create_folder(folder)?;
    let path = folder.join(name);
    write_file(&path, |out| out.write_all(file))?;
    // The file system's own clock is coarser, or another machine's.
    let written = File::options().write(true).open(&path);
    let _ = written.and_then(|file| file.set_modified(SystemTime::now()));
    Ok(path)
}
