//! A moment, or a stay, whose position is wanted.

use nav_gnss::GpsTime;
use nav_gnss::nalgebra::Vector3;

/// The moment when a camera fired, or the time that a survey pole stood on a point.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mark {
    /// Its number, from 1. A log gives none, and leaves it 0.
    pub number: u64,
    /// Its name. It is empty if the source gives none.
    pub name: String,
    /// The moment, or the start of the stay. A mark whose time was lost has none, and is kept so
    /// that the marks after it keep their numbers.
    pub time: Option<GpsTime>,
    /// The end of the stay.
    pub end: Option<GpsTime>,
    /// From the antenna to the camera: east, north and up, m.
    pub camera_offset_enu_m: Option<Vector3<f64>>,
}

impl Mark {
    /// A mark with nothing but its time, if that is known.
    pub fn at(time: impl Into<Option<GpsTime>>) -> Self {
        Self {
            time: time.into(),
            ..Self::default()
        }
    }
}
