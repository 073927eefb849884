//! Delays in the ionosphere and troposphere.

use std::f64::consts::{PI, TAU};

use nalgebra::Vector3;

use crate::constants::{SECONDS_PER_DAY, SPEED_OF_LIGHT};
use crate::troposphere::zenith_delays_m;
use crate::{Geodetic, GpsTime, Klobuchar};

impl Klobuchar {
    /// For when nothing was broadcast: a day of moderate solar activity, with a zenith delay of
    /// 1.5 m at night and about 5 m in the afternoon at low and middle latitudes.
    pub const TYPICAL: Self = Self {
        alpha: [1.2e-8, 7.5e-9, -6.0e-8, -6.0e-8],
        beta: [9.8e4, 3.3e4, -2.0e5, -6.6e4],
    };

    pub(crate) fn is_plausible(&self) -> bool {
        self.alpha != [0.0; 4]
            && self.alpha.iter().all(|alpha| alpha.abs() < 1e-5)
            && self.beta.iter().all(|beta| beta.abs() < 1e7)
    }
}

/// The atmosphere above one receiver at one instant. Make it once an epoch.
///
/// Directions are unit vectors towards the satellite, in east, north and up.
#[derive(Clone, Copy, Debug)]
pub struct Atmosphere {
    klobuchar: Klobuchar,
    latitude_semicircles: f64,
    longitude_semicircles: f64,
    seconds_of_week: f64,
    zenith_troposphere_m: f64,
}

impl Atmosphere {
    /// The atmosphere at `receiver` and `time`.
    pub fn new(receiver: &Geodetic, time: GpsTime, klobuchar: &Klobuchar) -> Self {
        let (hydrostatic_m, wet_m) = zenith_delays_m(receiver);
        Self {
            klobuchar: *klobuchar,
            latitude_semicircles: receiver.latitude_rad / PI,
            longitude_semicircles: receiver.longitude_rad / PI,
            seconds_of_week: time.seconds_of_week(),
            zenith_troposphere_m: hydrostatic_m + wet_m,
        }
    }

    /// The ionosphere's delay of a code on L1, m, by IS-GPS-200 figure 20-4.
    ///
    /// At frequency f it is (f_L1 / f)² times this. The carrier is advanced by as much.
    pub fn ionosphere_l1_m(&self, direction_enu: &Vector3<f64>) -> f64 {
        let elevation = direction_enu.z.clamp(0.0, 1.0).asin() / PI;
        let earth_angle = 0.0137 / (elevation + 0.11) - 0.022;
        let offset = direction_enu.xy() * (earth_angle / direction_enu.xy().norm().max(1e-12));
        let latitude = (self.latitude_semicircles + offset.y).clamp(-0.416, 0.416);
        let longitude = self.longitude_semicircles + offset.x / (latitude * PI).cos();
        let magnetic_latitude = latitude + 0.064 * ((longitude - 1.617) * PI).cos();
        let cubic = |terms: &[f64; 4]| {
            let highest_first = terms.iter().rev();
            highest_first.fold(0.0, |sum, term| sum * magnetic_latitude + term)
        };
        // One day is added so that the cast rounds down west of Greenwich too.
        let days = 1.0 + 0.5 * longitude + self.seconds_of_week / SECONDS_PER_DAY;
        let local_time_s = (days - f64::from(days as i32)) * SECONDS_PER_DAY;
        let phase = TAU * (local_time_s - 50_400.0) / cubic(&self.klobuchar.beta).max(72_000.0);
        let daytime_s = if phase.abs() < 1.57 {
            let square = phase * phase;
            cubic(&self.klobuchar.alpha).max(0.0) * (1.0 - square / 2.0 + square * square / 24.0)
        } else {
            0.0
        };
        let obliquity = 1.0 + 16.0 * (0.53 - elevation).powi(3);
        SPEED_OF_LIGHT * obliquity * (5e-9 + daytime_s)
    }

    /// The troposphere's delay, m: Saastamoinen's zenith delay in the standard atmosphere, times
    /// Black and Eisner's 1.001 / √(0.002001 + sin² E), which holds down to an elevation of 5°.
    pub fn troposphere_m(&self, direction_enu: &Vector3<f64>) -> f64 {
        let sin_elevation = direction_enu.z.max(0.0);
        self.zenith_troposphere_m * 1.001 / (0.002_001 + sin_elevation * sin_elevation).sqrt()
    }
}
