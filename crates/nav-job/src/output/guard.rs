//! Refuses outputs that would overwrite an input or each other.

use std::path::{Path, PathBuf};

use nav_io::track::Format;
use same_file::Handle;

use super::file::{display_name, regular_target};
use crate::error::{Error, Result};
use crate::folders::{gnss_format, photo_kind};
use crate::source::is_dash;
use crate::wording::without_passwords;

/// Checks `outputs` before any of them is opened.
///
/// Any file of GNSS data counts as an input. That covers those found in a folder, and the slip
/// `-o rover.obs nav`, where the output's name was forgotten.
pub(crate) fn check_outputs(outputs: &[&Path], inputs: &[&Path]) -> Result {
    for (index, &output) in outputs.iter().enumerate() {
        check_is_a_file(output)?;
        let target = regular_target(output);
        let is_same = |&other: &&Path| match target {
            Some(_) => regular_target(other) == target,
            None => is_dash(output) && is_dash(other),
        };
        if outputs[..index].iter().any(is_same) {
            let name = display_name(output);
            return Err(Error::invalid(format!("two outputs would go to {name}")));
        }
        check_not_among(output, inputs)?;
        if output.is_file() && target.is_some() && gnss_format(output).is_some() {
            return Err(refusal(output, "holds GNSS data"));
        }
    }
    Ok(())
}

/// Refuses outputs that would replace a picture in the folder of `photos`.
pub(crate) fn check_photos(outputs: &[&Path], photos: Option<&Path>) -> Result {
    let Some(folder) = photos.and_then(|folder| folder.canonicalize().ok()) else {
        return Ok(());
    };
    let is_photo = |path: PathBuf| path.starts_with(&folder) && photo_kind(&path).is_some();
    let mut outputs = outputs.iter();
    match outputs.find(|output| output.canonicalize().is_ok_and(is_photo)) {
        Some(output) => Err(refusal(output, "is a photo")),
        None => Ok(()),
    }
}

fn check_is_a_file(output: &Path) -> Result {
    let name = output.to_string_lossy();
    if name.contains("://") {
        let name = without_passwords(&name);
        return Err(Error::invalid(format!(
            "cannot write {name}: only the track is served, at tcp://:PORT"
        )));
    }
    if output.is_dir() || name.ends_with(std::path::is_separator) {
        return Err(Error::invalid(format!(
            "{name} names a folder, and an output must be a file: put a file's name after it"
        )));
    }
    Ok(())
}

/// A warning if the track's name promises another format than the .pos that it will get.
pub(crate) fn misleading_extension(output: &Path) -> Option<String> {
    let extension = output.extension()?.to_string_lossy().to_lowercase();
    let promises_nothing = ["txt", "out", "log", "dat", "sol", "llh", "tmp"].contains(&&*extension)
        || !extension.starts_with(char::is_alphabetic);
    if promises_nothing
        || Format::from_extension(output).is_some()
        || regular_target(output).is_none()
    {
        return None;
    }
    let advice = match &*extension {
        "kmz" => "For Google Earth, name it .kml",
        "html" | "htm" => "For a web page, use --report",
        _ => "Name it .csv, .nmea, .gpx, .kml or .geojson for those, or give --format",
    };
    let name = output.display();
    Some(format!(
        "{name} gets .pos text, since no track is written as .{extension}. {advice}"
    ))
}

/// Links and other spellings of a path are seen through.
fn check_not_among(output: &Path, inputs: &[&Path]) -> Result {
    // Only regular files are opened: opening a pipe would block, or consume it.
    let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok())?;
    let Some(existing) = handle(output) else {
        return Ok(());
    };
    let mut handles = inputs.iter().filter_map(|&input| {
        if is_dash(input) {
            Handle::stdin().ok()
        } else {
            handle(input)
        }
    });
    if handles.any(|input| input == existing) {
        return Err(refusal(output, "is also an input"));
    }
    Ok(())
}

fn refusal(output: &Path, reason: &str) -> Error {
    let name = output.display();
    Error::invalid(format!(
        "{name} {reason} and will not be overwritten: choose another output"
    ))
}
