//! What a reader yields, and what it knows of its file.

use std::fmt;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{DatedKlobuchar, Ephemeris, Epoch, Klobuchar, LocalFrame, Product, SignalDelay};

use crate::{Mark, Station};

/// One item of GNSS data. Times are GPS time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Record {
    /// The measurements of one instant.
    Epoch(Epoch),
    /// One satellite's orbit and clock.
    Ephemeris(Ephemeris),
    /// The ionosphere coefficients of GPS or, failing those, of QZSS.
    Ionosphere(Klobuchar),
    /// The antenna position that a base station broadcasts, ECEF, m.
    BasePosition(Vector3<f64>),
    /// Ionosphere coefficients with their time, if
    /// [`ReadOptions::date_ionosphere`](crate::ReadOptions::date_ionosphere) asks for them.
    DatedIonosphere(DatedKlobuchar),
    /// A signal's own group delay.
    SignalDelay(SignalDelay),
    /// An item of a precise product.
    Product(Product),
    /// The site and antenna of the epochs that follow, if
    /// [`Inputs::with_stations`](crate::Inputs::with_stations) asks for them.
    Station(Station),
    /// An external event, such as a camera's firing: RINEX event flag 5, or u-blox TIM-TM2. It
    /// comes only if [`ReadOptions::marks`](crate::ReadOptions::marks) asks for it.
    Mark(Mark),
}

/// A format of GNSS data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// RINEX observations.
    RinexObservation,
    /// RINEX navigation data.
    RinexNavigation,
    /// An Android GnssLogger text log.
    Android,
    /// u-blox UBX.
    Ubx,
    /// RTCM 3.
    Rtcm3,
    /// SP3 precise orbits.
    Sp3,
    /// RINEX precise clocks.
    RinexClock,
    /// Bias-SINEX code biases.
    BiasSinex,
    /// ANTEX antenna calibrations.
    Antex,
    /// BLQ ocean loading.
    Blq,
}

impl Format {
    /// Whether it is a receiver's recording, and not navigation data or a precise product.
    pub const fn has_observations(self) -> bool {
        matches!(
            self,
            Self::RinexObservation | Self::Android | Self::Ubx | Self::Rtcm3
        )
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::RinexObservation => "RINEX observation",
            Self::RinexNavigation => "RINEX navigation",
            Self::Android => "Android GnssLogger",
            Self::Ubx => "u-blox UBX",
            Self::Rtcm3 => "RTCM 3",
            Self::Sp3 => "SP3 orbits",
            Self::RinexClock => "RINEX clock",
            Self::BiasSinex => "Bias-SINEX",
            Self::Antex => "ANTEX",
            Self::Blq => "BLQ ocean loading",
        })
    }
}

/// A layer of compression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// gzip.
    Gzip,
    /// Unix `compress`, the `.Z` files.
    UnixCompress,
    /// A zip archive.
    Zip,
    /// Compact RINEX, version 1 or 3.
    Hatanaka,
}

impl fmt::Display for Compression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Gzip => "gzip",
            Self::UnixCompress => "Unix compress",
            Self::Zip => "zip",
            Self::Hatanaka => "Hatanaka",
        })
    }
}

/// What a file says of itself. Text that it does not give is empty.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FileInfo {
    /// Its format.
    pub format: Format,
    /// The format's version as written, such as `3.04`.
    pub version: String,
    /// The layers of compression, outermost first.
    pub compression: Vec<Compression>,
    /// The name of the site.
    pub marker: String,
    /// The receiver's make and model.
    pub receiver: String,
    /// The receiver's serial number.
    pub receiver_serial: String,
    /// The antenna's type and radome.
    pub antenna: String,
    /// The program that wrote the file.
    pub(crate) program: String,
    /// The header's approximate position, ECEF, m, unless it is zero. It is often wrong.
    pub approximate_position_m: Option<Vector3<f64>>,
    /// From the marker to the antenna's reference point: east, north and up, m.
    pub antenna_offset_enu_m: Vector3<f64>,
}

impl FileInfo {
    pub(crate) fn new(format: Format) -> Self {
        Self {
            format,
            version: String::new(),
            compression: Vec::new(),
            marker: String::new(),
            receiver: String::new(),
            receiver_serial: String::new(),
            antenna: String::new(),
            program: String::new(),
            approximate_position_m: None,
            antenna_offset_enu_m: Vector3::zeros(),
        }
    }

    /// The header's position, which is the marker's, moved to the antenna. ECEF, m.
    pub fn antenna_position_m(&self) -> Option<Vector3<f64>> {
        let marker_m = self.approximate_position_m?;
        let frame = LocalFrame::at_ecef(&marker_m);
        Some(marker_m + frame.rotation().transpose() * self.antenna_offset_enu_m)
    }
}
