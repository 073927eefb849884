//! The photos of a folder, in the order in which they were taken. They are only ever read.

use std::fs::{self, File};
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use nav_gnss::{Calendar, GpsTime};

use crate::error::{Error, Result};
use crate::folders::photo_kind;

/// Bounds the search where links lead in a circle.
const DEEPEST_FOLDER: usize = 8;

pub(super) struct Photo {
    pub(super) name: String,
    /// The last number in its name.
    pub(super) number: Option<u64>,
    /// What the camera's clock showed, to the second and in any zone.
    pub(super) taken: Option<GpsTime>,
}

/// The photos at any depth of `folder`, in order of path, with numbers compared by value.
pub(super) fn read(folder: &Path) -> Result<Vec<Photo>> {
    let mut files = Vec::new();
    collect(folder, 0, &mut files)?;
    // A camera may store one exposure in several kinds of file.
    let kind = files.iter().filter_map(|path| photo_kind(path)).min();
    let kind = kind.ok_or_else(|| Error::in_file(folder, "the folder holds no photos"))?;
    files.retain(|path| photo_kind(path) == Some(kind));
    files.sort_by_cached_key(|path| natural(&path.to_string_lossy()));
    let photo = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let stem = natural(&path.file_stem().unwrap_or_default().to_string_lossy());
        Photo {
            name: name.into_owned(),
            number: stem.iter().rev().find_map(|(_, number)| *number),
            taken: taken(path),
        }
    };
    Ok(files.iter().map(photo).collect())
}

fn collect(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result {
    let failure = |error| Error::in_file(folder, error);
    for entry in fs::read_dir(folder).map_err(failure)? {
        let entry = entry.map_err(failure)?;
        let path = entry.path();
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if path.is_file() {
            files.push(path);
        } else if path.is_dir() && depth < DEEPEST_FOLDER {
            collect(&path, depth + 1, files)?;
        }
    }
    Ok(())
}

/// `text` as runs of letters, each with the number that follows it.
fn natural(mut text: &str) -> Vec<(String, Option<u64>)> {
    let mut parts = Vec::new();
    while !text.is_empty() {
        let run = |text: &str, of_digits| {
            (text.find(|c: char| c.is_ascii_digit() != of_digits)).unwrap_or(text.len())
        };
        let (letters, rest) = text.split_at(run(text, false));
        let (digits, rest) = rest.split_at(run(rest, true));
        parts.push((letters.to_lowercase(), digits.parse().ok()));
        text = rest;
    }
    parts
}

fn taken(path: &Path) -> Option<GpsTime> {
    // The reader would load the whole of a TIFF or raw file, which is tens of megabytes.
    const HEAD_BYTES: u64 = 1 << 18;
    let mut head = Vec::new();
    let mut file = File::open(path).ok()?.take(HEAD_BYTES);
    file.read_to_end(&mut head).ok()?;
    let tags = exif::Reader::new()
        .read_from_container(&mut Cursor::new(head))
        .ok()?;
    let field = tags.get_field(exif::Tag::DateTimeOriginal, exif::In::PRIMARY)?;
    let exif::Value::Ascii(texts) = &field.value else {
        return None;
    };
    let at = exif::DateTime::from_ascii(texts.first()?).ok()?;
    let (year, second) = (at.year.into(), at.second.into());
    GpsTime::from_calendar(Calendar::new(
        year, at.month, at.day, at.hour, at.minute, second,
    ))
    .ok()
}
