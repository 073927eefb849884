//! Solutions, truths and positions that a user names.

use std::io;
use std::path::Path;

use nav_gnss::nalgebra::Vector3;
use nav_io::track::{Track, TrackError, parse_position};

use crate::error::{Error, ErrorKind, Result};
use crate::source::is_dash;

const POINT_HINT: &str =
    "a point is LAT,LON or LAT,LON,HEIGHT in degrees and metres, or ECEF X,Y,Z";

/// The text of a file, or of `-`.
pub(crate) fn read_input(path: &Path) -> Result<String> {
    if is_dash(path) {
        io::read_to_string(io::stdin()).map_err(|error| Error::in_file(path, error))
    } else {
        Ok(nav_io::read_text(path)?)
    }
}

/// Reads a track from a file or `-`, with its warnings. If `strict`, the first warning is an error.
pub fn read_track(path: &Path, strict: bool) -> Result<(Track, Vec<String>)> {
    let track: Track = read_input(path)?
        .parse()
        .map_err(|e| Error::in_file(path, e))?;
    let named = |warning| format!("{}: {warning}", path.display());
    let warnings: Vec<String> = track.warnings().iter().map(named).collect();
    match warnings.first() {
        Some(warning) if strict => Err(Error::new(ErrorKind::Input, warning)),
        _ => Ok((track, warnings)),
    }
}

/// As [`read_track`], but a name that is no file and has only numbers in it is a fixed point.
pub fn read_truth(name: &Path, strict: bool) -> Result<(Track, Vec<String>)> {
    let Some(text) = as_numbers(name) else {
        return read_track(name, strict);
    };
    let point = text.parse().map_err(|error| match error {
        TrackError::Invalid { cause, .. } => Error::invalid(format_args!("{cause}; {POINT_HINT}")),
        _ => Error::invalid(POINT_HINT),
    });
    Ok((point?, Vec::new()))
}

/// The ECEF position, m, that `name` spells out or that the file of that name holds:
/// `LAT,LON,HEIGHT` in degrees and metres above the ellipsoid, or ECEF `X,Y,Z`, or any other form
/// that [`parse_position`] takes.
pub fn read_position(name: &Path) -> Result<Vector3<f64>> {
    match name.to_str() {
        Some(text) if !name.exists() && (is_spelt(text) || as_numbers(name).is_some()) => {
            parse_position(text).map_err(Error::invalid)
        }
        _ => parse_position(&nav_io::read_text(name)?).map_err(|error| Error::in_file(name, error)),
    }
}

/// Whether it looks more like coordinates than like the name of a file.
fn is_spelt(text: &str) -> bool {
    let numbers = text
        .split(|c: char| !c.is_ascii_digit())
        .filter(|digits| !digits.is_empty());
    text.contains([',', '°'])
        || numbers.count() >= 3 && text.contains(' ') && !text.contains(['/', '\\'])
        || parse_position(text).is_ok()
}

fn as_numbers(name: &Path) -> Option<&str> {
    let is_numeric = |text: &&str| text.chars().all(|c| "0123456789+-.,; ".contains(c));
    (name.to_str().filter(is_numeric)).filter(|_| !name.exists() && !is_dash(name))
}
