//! Solutions, truths and positions that a user names.

use std::io;
use std::path::Path;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Fix, GpsTime};
use nav_io::track::{Track, parse_position};

use crate::error::{Error, ErrorKind, Result};
use crate::source::is_dash;

/// Reads a track from a file or `-`, with its warnings. If `strict`, the first warning is an error.
pub fn read_track(path: &Path, strict: bool) -> Result<(Track, Vec<String>)> {
    let text = if is_dash(path) {
        io::read_to_string(io::stdin()).map_err(|error| Error::in_file(path, error))?
    } else {
        nav_io::read_text(path)?
    };
    let track: Track = text.parse().map_err(|e| Error::in_file(path, e))?;
    let named = |warning| format!("{}: {warning}", path.display());
    let warnings: Vec<String> = track.warnings().iter().map(named).collect();
    match warnings.first() {
        Some(warning) if strict => Err(Error::new(ErrorKind::Input, warning)),
        _ => Ok((track, warnings)),
    }
}

/// As [`read_track`], but a name that is no file and has only numbers in it is a fixed point.
pub fn read_truth(name: &Path, strict: bool) -> Result<(Track, Vec<String>)> {
    if as_numbers(name).is_none() {
        return read_track(name, strict);
    }
    let point = Fix::new(GpsTime::default(), read_position(name)?);
    Ok((Track::from_iter([point]), Vec::new()))
}

/// The ECEF position, m, that `name` spells out or that the file of that name holds:
/// `LAT,LON,HEIGHT` in degrees and metres above the ellipsoid, or ECEF `X,Y,Z`.
pub fn read_position(name: &Path) -> Result<Vector3<f64>> {
    match name.to_str() {
        Some(text) if !name.exists() && (text.contains(',') || as_numbers(name).is_some()) => {
            parse_position(text).map_err(Error::invalid)
        }
        _ => parse_position(&nav_io::read_text(name)?).map_err(|error| Error::in_file(name, error)),
    }
}

fn as_numbers(name: &Path) -> Option<&str> {
    let is_numeric = |text: &&str| text.chars().all(|c| "0123456789+-.,; ".contains(c));
    (name.to_str().filter(is_numeric)).filter(|_| !name.exists() && !is_dash(name))
}
