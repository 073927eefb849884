//! Masks, buildings and tunnels.

use nav_gnss::nalgebra::Vector3;

use crate::scenario::format::File;

/// The part of the sky that is open at one instant.
pub(super) struct View {
    sin_mask: f64,
    tan_roofline: f64,
    across_street: Vector3<f64>,
}

impl View {
    pub(super) fn new(file: &File, time_s: f64, heading_rad: f64) -> Self {
        let mut streets = file.sky.streets.iter();
        let street = streets.rfind(|s| (s.from_s.0..s.to_s.get_ref().0).contains(&time_s));
        let roofline_deg = street.map_or(0.0, |street| street.roofline_deg.0);
        let tunnel = roofline_deg == 90.0;
        let mask_rad = file.sky.elevation_mask_deg.0.to_radians();
        Self {
            sin_mask: if tunnel {
                f64::INFINITY
            } else {
                mask_rad.sin()
            },
            tan_roofline: roofline_deg.to_radians().tan(),
            across_street: Vector3::new(heading_rad.cos(), -heading_rad.sin(), 0.0),
        }
    }

    pub(super) fn above_mask(&self, direction_enu: &Vector3<f64>) -> bool {
        direction_enu.z >= self.sin_mask
    }

    pub(super) fn behind_wall(&self, direction_enu: &Vector3<f64>) -> bool {
        direction_enu.z < self.tan_roofline * self.across(direction_enu).abs()
    }

    /// The part of a direction that points to the right of the street.
    pub(super) fn across(&self, direction_enu: &Vector3<f64>) -> f64 {
        direction_enu.dot(&self.across_street)
    }
}
