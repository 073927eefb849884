//! Earth-centred (ECEF), geodetic and local east-north-up coordinates on WGS 84.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Vector3};

use crate::constants::{WGS84_FLATTENING, WGS84_SEMI_MAJOR_AXIS};

const ECCENTRICITY_SQUARED: f64 = WGS84_FLATTENING * (2.0 - WGS84_FLATTENING);

fn prime_vertical_radius(sin_latitude: f64) -> f64 {
    WGS84_SEMI_MAJOR_AXIS / (1.0 - ECCENTRICITY_SQUARED * sin_latitude * sin_latitude).sqrt()
}

/// A point in WGS 84 geodetic coordinates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Geodetic {
    /// Latitude, rad, north positive.
    pub latitude_rad: f64,
    /// Longitude, rad, east positive.
    pub longitude_rad: f64,
    /// Height above the ellipsoid, m.
    pub height_m: f64,
}

impl Geodetic {
    /// From latitude and longitude in degrees and ellipsoidal height in metres.
    pub fn from_degrees(latitude_deg: f64, longitude_deg: f64, height_m: f64) -> Self {
        Self {
            latitude_rad: latitude_deg.to_radians(),
            longitude_rad: longitude_deg.to_radians(),
            height_m,
        }
    }

    /// From an ECEF position, m. Good to 0.1 mm from the ground to beyond geostationary height.
    pub fn from_ecef(position_m: &Vector3<f64>) -> Self {
        let axis_distance = position_m.xy().norm();
        // The normal through the point meets the polar axis e² N sin φ below the centre.
        let mut rise = position_m.z / (1.0 - ECCENTRICITY_SQUARED);
        let mut radius = WGS84_SEMI_MAJOR_AXIS;
        let normal_length = |rise: f64| (axis_distance * axis_distance + rise * rise).sqrt();
        for _ in 0..5 {
            let sin_latitude = rise / normal_length(rise).max(f64::MIN_POSITIVE);
            radius = prime_vertical_radius(sin_latitude);
            rise = position_m.z + ECCENTRICITY_SQUARED * radius * sin_latitude;
        }
        Self {
            latitude_rad: rise.atan2(axis_distance),
            longitude_rad: position_m.y.atan2(position_m.x),
            height_m: normal_length(rise) - radius,
        }
    }

    /// The ECEF position, m.
    pub fn to_ecef(&self) -> Vector3<f64> {
        let (sin_latitude, cos_latitude) = self.latitude_rad.sin_cos();
        let (sin_longitude, cos_longitude) = self.longitude_rad.sin_cos();
        let radius = prime_vertical_radius(sin_latitude);
        let axis_distance = (radius + self.height_m) * cos_latitude;
        let z = (radius * (1.0 - ECCENTRICITY_SQUARED) + self.height_m) * sin_latitude;
        Vector3::new(
            axis_distance * cos_longitude,
            axis_distance * sin_longitude,
            z,
        )
    }
}

/// Where something stands in the sky.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LookAngles {
    /// Clockwise from north, 0 to 2π rad.
    pub azimuth_rad: f64,
    /// Above the horizon, rad.
    pub elevation_rad: f64,
}

/// East, north and up axes at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LocalFrame {
    origin: Geodetic,
    origin_ecef: Vector3<f64>,
    rotation: Matrix3<f64>,
}

impl LocalFrame {
    /// The frame at a geodetic point.
    pub fn new(origin: Geodetic) -> Self {
        let (sin_lat, cos_lat) = origin.latitude_rad.sin_cos();
        let (sin_lon, cos_lon) = origin.longitude_rad.sin_cos();
        #[rustfmt::skip]
        let rotation = Matrix3::new(
            -sin_lon, cos_lon, 0.0,
            -sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat,
            cos_lat * cos_lon, cos_lat * sin_lon, sin_lat,
        );
        Self {
            origin,
            origin_ecef: origin.to_ecef(),
            rotation,
        }
    }

    /// The frame at an ECEF position, m.
    pub fn at_ecef(position_m: &Vector3<f64>) -> Self {
        Self {
            origin_ecef: *position_m,
            ..Self::new(Geodetic::from_ecef(position_m))
        }
    }

    /// The origin.
    pub const fn origin(&self) -> &Geodetic {
        &self.origin
    }

    /// The matrix that turns an ECEF vector into east, north and up.
    pub const fn rotation(&self) -> &Matrix3<f64> {
        &self.rotation
    }

    /// An ECEF position as east, north and up from the origin, m.
    pub fn to_enu(&self, position_m: &Vector3<f64>) -> Vector3<f64> {
        self.rotation * (position_m - self.origin_ecef)
    }

    /// The ECEF position of a point east, north and up from the origin, m.
    pub fn to_ecef(&self, enu_m: &Vector3<f64>) -> Vector3<f64> {
        self.origin_ecef + self.rotation.tr_mul(enu_m)
    }

    /// An ECEF covariance on the east, north and up axes: R C Rᵀ.
    pub fn covariance_to_enu(&self, covariance: &Matrix3<f64>) -> Matrix3<f64> {
        self.rotation * covariance * self.rotation.transpose()
    }

    /// The azimuth and elevation of an ECEF direction of any length.
    pub fn look_angles(&self, direction: &Vector3<f64>) -> LookAngles {
        let enu = self.rotation * direction;
        let azimuth = enu.x.atan2(enu.y);
        LookAngles {
            azimuth_rad: if azimuth < 0.0 {
                azimuth + TAU
            } else {
                azimuth
            },
            elevation_rad: enu.z.atan2(enu.xy().norm()),
        }
    }
}
