//! Where a receiver's antenna stands, by its own data.

use nav_gnss::nalgebra::Vector3;

/// A receiver's site and antenna, as its data states them for a stretch of epochs.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Station {
    /// The antenna's reference point, ECEF, m.
    pub position_m: Option<Vector3<f64>>,
    /// The part of that which a RINEX header adds to the marker: east, north and up, m.
    pub antenna_offset_enu_m: Vector3<f64>,
    /// The antenna's type and radome. Empty if they are not stated.
    pub antenna: String,
    /// Changes when the data says that it goes on at another site. In RTCM it is the station's
    /// number, and in RINEX the number of such events so far in the file.
    pub identity: u32,
    /// The program that wrote the RINEX header. `None` for what a station has broadcast.
    pub header_by: Option<String>,
}

impl Station {
    /// Takes from `other` what this one does not state.
    pub(crate) fn complete(&mut self, other: &Self) {
        self.position_m = self.position_m.or(other.position_m);
        if self.antenna.is_empty() {
            self.antenna.clone_from(&other.antenna);
        }
    }
}
