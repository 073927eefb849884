//! Finds the GNSS files in a folder, by content.

use std::path::{Path, PathBuf};

use nav_io::{Format, Inputs, ReadOptions, Reader};

use crate::error::Result;
use crate::source::{Origin, Source};

/// The format of a regular file, if it holds GNSS data.
pub(crate) fn gnss_format(path: &Path) -> Option<Format> {
    let reader = Reader::open(path, ReadOptions::default()).ok()?;
    Some(reader.info().format)
}

/// The GNSS files at any depth of `folder`, in order of name. A file stands for itself.
pub fn gnss_files(folder: &Path) -> Result<Vec<(PathBuf, Format)>> {
    let mut listing = Inputs::open([folder], ReadOptions::default())?;
    let identify = |path: &PathBuf| Some((path.clone(), gnss_format(path)?));
    let files: Vec<_> = listing.files().iter().filter_map(identify).collect();
    if files.is_empty() && folder.is_dir() {
        // Reading it fails, with the name of each file and what is wrong with it.
        listing.next().transpose()?;
    }
    Ok(files)
}

/// Whether `source` is a file or folder of nothing but navigation data.
pub(crate) fn is_navigation(source: &Source) -> bool {
    match &source.0 {
        Origin::Path(path) if path.is_file() || path.is_dir() => gnss_files(path)
            .is_ok_and(|files| files.iter().all(|(_, kind)| !kind.has_observations())),
        _ => false,
    }
}

/// The name of `source` or, if it is a folder, those of its GNSS files outside `passed_over`.
pub(crate) fn files_read(source: &Source, passed_over: &[PathBuf]) -> Vec<String> {
    match &source.0 {
        Origin::Path(folder) if folder.is_dir() => (gnss_files(folder).into_iter().flatten())
            .filter(|(path, _)| !passed_over.iter().any(|other| path.starts_with(other)))
            .map(|(path, _)| path.display().to_string())
            .collect(),
        _ => vec![source.to_string().trim_start().to_owned()],
    }
}

/// Which kind of picture a file is by its extension: JPEG is 0, and a camera's raw files come last.
pub(crate) fn photo_kind(path: &Path) -> Option<usize> {
    const KINDS: [&str; 4] = [
        "jpg jpeg",
        "tif tiff",
        "png heic heif",
        "dng arw cr2 cr3 nef orf raf rw2 iiq",
    ];
    let extension = path.extension()?;
    (KINDS.iter()).position(|kind| kind.split(' ').any(|e| extension.eq_ignore_ascii_case(e)))
}
