//! Checked coordinates and covariances, shared by the readers.

use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Fix, Geodetic};

use super::{data_sheet, number};

/// From below the deepest land to above low orbits.
const HEIGHTS_M: std::ops::RangeInclusive<f64> = -100e3..=5_000e3;

/// Text that is not a position.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{0}; a position is LAT,LON,HEIGHT in degrees and metres, the same as in 35°08'04.9\"N 136°58'39.3\"E 104.85 m, or ECEF X,Y,Z in metres"
)]
pub struct InvalidPosition(String);

/// The ECEF position, m, of three numbers set apart by commas or blanks: latitude and longitude in
/// degrees and ellipsoidal height in metres, or ECEF coordinates in metres.
///
/// Angles may also have minutes, seconds and hemispheres, and the height a unit (`m`, `ft` or
/// `usft`), as in `35°08'04.9"N 136°58'39.3"E 104.85 m`.
pub fn parse_position(text: &str) -> Result<Vector3<f64>, InvalidPosition> {
    let numbers: Result<Vec<f64>, _> = fields(text).take(4).map(|word| number(word, "")).collect();
    let values = match numbers.as_deref() {
        Ok(&[first, second, third]) => Ok([first, second, third]),
        _ => data_sheet::coordinates(text),
    };
    values.and_then(from_either).map_err(InvalidPosition)
}

/// The words between blanks, commas, semicolons and bars.
pub(super) fn fields(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|'))
        .filter(|word| !word.is_empty())
}

/// Whether three numbers are as far from zero as ECEF coordinates are.
pub(super) fn looks_like_ecef(values: [f64; 3]) -> bool {
    Vector3::from(values).norm() > 6e6
}

pub(super) fn from_either(values: [f64; 3]) -> Result<Vector3<f64>, String> {
    if looks_like_ecef(values) {
        from_ecef(values)
    } else {
        from_degrees(values)
    }
}

pub(super) fn from_degrees(values: [f64; 3]) -> Result<Vector3<f64>, String> {
    let [latitude, longitude, height] = values;
    if latitude.abs() > 90.0 {
        Err(format!("the latitude {latitude} is outside ±90°"))
    } else if !(-180.0..=360.0).contains(&longitude) {
        Err(format!("the longitude {longitude} is outside ±180°"))
    } else if !HEIGHTS_M.contains(&height) {
        Err(format!("the height {height} m is not near the Earth"))
    } else {
        Ok(Geodetic::from_degrees(latitude, longitude, height).to_ecef())
    }
}

pub(super) fn from_ecef(values: [f64; 3]) -> Result<Vector3<f64>, String> {
    let position_m = values.into();
    if HEIGHTS_M.contains(&Geodetic::from_ecef(&position_m).height_m) {
        Ok(position_m)
    } else {
        Err(format!("the point {values:?} is not near the Earth"))
    }
}

/// From the standard deviations on axes x, y and z and the covariances xy, yz and zx.
pub(super) fn covariance([x, y, z]: [f64; 3], [xy, yz, zx]: [f64; 3]) -> Matrix3<f64> {
    Matrix3::new(x * x, xy, zx, xy, y * y, yz, zx, yz, z * z)
}

/// Gives `fix` a covariance that is stated on its east, north and up axes.
pub(super) fn set_local_covariance(fix: &mut Fix, covariance: &Matrix3<f64>) {
    let rotation = *fix.local_frame().rotation();
    fix.position_covariance = rotation.tr_mul(covariance) * rotation;
}
