//! The formats that a track can be written in, and their quality codes.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use nav_gnss::Quality;

/// A file format for fixes. NMEA, GPX and KML give heights above sea level, by the EGM96 geoid;
/// the others give them above the WGS 84 ellipsoid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// RTKLIB's solution file, in GPS time.
    #[default]
    Pos,
    /// A table with velocity, covariance, dilution of precision and mode probabilities.
    Csv,
    /// NMEA 0183 sentences GGA, RMC, GSA, GSV and GST, in UTC.
    Nmea,
    /// A GPX 1.1 track, in UTC.
    Gpx,
    /// A KML 2.2 track, laid on the ground, in UTC.
    Kml,
    /// A GeoJSON collection of points, in UTC.
    GeoJson,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Pos,
        Self::Csv,
        Self::Nmea,
        Self::Gpx,
        Self::Kml,
        Self::GeoJson,
    ];

    /// The name, which is also the usual file extension.
    pub const fn name(self) -> &'static str {
        ["pos", "csv", "nmea", "gpx", "kml", "geojson"][self as usize]
    }

    /// The format that a file's extension stands for, in any case.
    pub fn from_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "json" => Some(Self::GeoJson),
            "nma" => Some(Self::Nmea),
            name => name.parse().ok(),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Text that names no [`Format`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a track format: use pos, csv, nmea, gpx, kml or geojson")]
pub struct UnknownFormat(String);

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(text: &str) -> Result<Self, UnknownFormat> {
        let mut formats = Self::ALL.iter().copied();
        formats
            .find(|format| format.name().eq_ignore_ascii_case(text))
            .ok_or_else(|| UnknownFormat(text.to_owned()))
    }
}

/// How the formats spell one quality.
pub(super) struct QualityCodes {
    quality: Quality,
    pub(super) pos: u64,
    pub(super) gga: u64,
    pub(super) rmc_mode: &'static str,
    /// GPX has no word for RTK.
    pub(super) gpx_fix: &'static str,
}

const QUALITY_CODES: [QualityCodes; 6] = [
    QualityCodes::new(Quality::Single, 5, 1, "A", "3d"),
    QualityCodes::new(Quality::Differential, 4, 2, "D", "dgps"),
    QualityCodes::new(Quality::Coasting, 7, 6, "E", "none"),
    QualityCodes::new(Quality::Float, 2, 5, "F", "dgps"),
    QualityCodes::new(Quality::Fixed, 1, 4, "R", "dgps"),
    // GGA has no number for PPP, and receivers give it that of a float solution.
    QualityCodes::new(Quality::Ppp, 6, 5, "P", "dgps"),
];

impl QualityCodes {
    const fn new(
        quality: Quality,
        pos: u64,
        gga: u64,
        rmc_mode: &'static str,
        gpx_fix: &'static str,
    ) -> Self {
        Self {
            quality,
            pos,
            gga,
            rmc_mode,
            gpx_fix,
        }
    }

    pub(super) fn of(quality: Quality) -> &'static Self {
        let found = QUALITY_CODES.iter().find(|codes| codes.quality == quality);
        found.unwrap_or(&QUALITY_CODES[0])
    }

    /// The quality whose codes match, if there is one.
    pub(super) fn find(matches: impl Fn(&Self) -> bool) -> Option<Quality> {
        let found = QUALITY_CODES.iter().find(|codes| matches(codes));
        found.map(|codes| codes.quality)
    }

    /// The quality that is displayed as `name`.
    pub(super) fn named(name: &str) -> Option<Quality> {
        Self::find(|codes| codes.quality.to_string().eq_ignore_ascii_case(name))
    }
}
