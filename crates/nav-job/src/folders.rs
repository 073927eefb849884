//! Finds the GNSS files in a folder, by content.

use std::path::{Path, PathBuf};

use nav_io::{Format, Inputs, ReadOptions, Reader};

use crate::error::Result;

/// The format of a regular file, if it holds GNSS data.
pub(crate) fn gnss_format(path: &Path) -> Option<Format> {
    let reader = Reader::open(path, ReadOptions::default()).ok()?;
    Some(reader.info().format)
}

/// The GNSS files at any depth of `folder`, in order of name. A file stands for itself.
pub fn gnss_files(folder: &Path) -> Result<Vec<(PathBuf, Format)>> {
    let listing = Inputs::open([folder], ReadOptions::default())?;
    let identify = |path: &PathBuf| Some((path.clone(), gnss_format(path)?));
    Ok(listing.files().iter().filter_map(identify).collect())
}
