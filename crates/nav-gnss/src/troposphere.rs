//! The troposphere's hydrostatic and wet delays, each with its own mapping function.

use std::f64::consts::TAU;

use nalgebra::Vector3;

use crate::constants::SECONDS_PER_DAY;
use crate::{Geodetic, GpsTime};

/// The a, b and c of a continued fraction at latitudes of 15°, 30°, 45°, 60° and 75°, from tables
/// 3 and 4 of Niell (1996), J. Geophys. Res. 101(B2).
type Table = [[f64; 5]; 3];
const HYDROSTATIC_MEAN: Table = [
    [
        1.2769934e-3,
        1.2683230e-3,
        1.2465397e-3,
        1.2196049e-3,
        1.2045996e-3,
    ],
    [
        2.9153695e-3,
        2.9152299e-3,
        2.9288445e-3,
        2.9022565e-3,
        2.9024912e-3,
    ],
    [
        62.610505e-3,
        62.837393e-3,
        63.721774e-3,
        63.824265e-3,
        64.258455e-3,
    ],
];
const HYDROSTATIC_AMPLITUDE: Table = [
    [0.0, 1.2709626e-5, 2.6523662e-5, 3.4000452e-5, 4.1202191e-5],
    [0.0, 2.1414979e-5, 3.0160779e-5, 7.2562722e-5, 11.723375e-5],
    [0.0, 9.0128400e-5, 4.3497037e-5, 84.795348e-5, 170.37206e-5],
];
const WET: Table = [
    [
        5.8021897e-4,
        5.6794847e-4,
        5.8118019e-4,
        5.9727542e-4,
        6.1641693e-4,
    ],
    [
        1.4275268e-3,
        1.5138625e-3,
        1.4572752e-3,
        1.5007428e-3,
        1.7599082e-3,
    ],
    [
        4.3472961e-2,
        4.6729510e-2,
        4.3908931e-2,
        4.4626982e-2,
        5.4736038e-2,
    ],
];
const PER_KILOMETRE: [f64; 3] = [2.53e-5, 5.49e-3, 1.14e-3];
const TROPOPAUSE_M: f64 = 11_000.0;
/// Heights below any land count as this, m.
const LOWEST_M: f64 = -1_000.0;
/// The sine of 2°. Niell's height term grows without bound towards the horizon.
const LOWEST_SINE: f64 = 0.035;

/// The troposphere above one receiver, as the standard atmosphere has it at that height.
#[derive(Clone, Copy, Debug)]
pub struct Troposphere {
    /// Saastamoinen's hydrostatic delay at the zenith, m. The weather moves it by some centimetres.
    pub hydrostatic_m: f64,
    /// The wet delay at the zenith at 70 % humidity, m. The weather moves it by up to 0.3 m.
    pub wet_m: f64,
    hydrostatic: [f64; 3],
    wet: [f64; 3],
    height_km: f64,
}

/// The slant delay that one metre at the zenith causes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mapping {
    /// Niell's hydrostatic mapping function.
    pub hydrostatic: f64,
    /// Niell's wet mapping function.
    pub wet: f64,
    /// Chen and Herring's 1 / (sin E tan E + 0.0032). A gradient with east and north parts delays
    /// a signal from azimuth A by this times G_east sin A + G_north cos A.
    pub gradient: f64,
}

impl Troposphere {
    /// The troposphere at `receiver` in the season of `time`.
    pub fn new(receiver: &Geodetic, time: GpsTime) -> Self {
        let (hydrostatic_m, wet_m) = zenith_delays_m(receiver);
        let place = (receiver.latitude_rad.abs().to_degrees() / 15.0 - 1.0).clamp(0.0, 4.0);
        let below = (place as usize).min(3);
        let here = |table: Table| {
            table.map(|row| row[below] + (place - below as f64) * (row[below + 1] - row[below]))
        };
        // GPS time began on day 6 of its year, and the northern winter is deepest on day 28.
        let years = ((time - GpsTime::default()) / SECONDS_PER_DAY + 6.0 - 28.0) / 365.25;
        let winter = (TAU * years).cos() * receiver.latitude_rad.signum();
        let (mean, amplitude) = (here(HYDROSTATIC_MEAN), here(HYDROSTATIC_AMPLITUDE));
        Self {
            hydrostatic_m,
            wet_m,
            hydrostatic: std::array::from_fn(|term| mean[term] - winter * amplitude[term]),
            wet: here(WET),
            height_km: receiver.height_m.clamp(LOWEST_M, TROPOPAUSE_M) / 1e3,
        }
    }

    /// The mapping functions for a unit vector towards the satellite, in east, north and up.
    pub fn mapping(&self, direction_enu: &Vector3<f64>) -> Mapping {
        let sine = direction_enu.z.max(LOWEST_SINE);
        let fraction = |[a, b, c]: [f64; 3]| {
            (1.0 + a / (1.0 + b / (1.0 + c))) / (sine + a / (sine + b / (sine + c)))
        };
        let cosine = direction_enu.xy().norm();
        Mapping {
            hydrostatic: fraction(self.hydrostatic)
                + self.height_km * (sine.recip() - fraction(PER_KILOMETRE)),
            wet: fraction(self.wet),
            gradient: cosine / (sine * sine + 0.0032 * cosine),
        }
    }

    /// The slant delay, m.
    pub fn delay_m(&self, mapping: &Mapping) -> f64 {
        self.hydrostatic_m * mapping.hydrostatic + self.wet_m * mapping.wet
    }
}

/// Saastamoinen's hydrostatic and wet delays in the standard atmosphere at 70 % humidity.
pub(crate) fn zenith_delays_m(receiver: &Geodetic) -> (f64, f64) {
    const STRATOSPHERE_SCALE_HEIGHT_M: f64 = 6_342.0;
    let height_m = receiver.height_m.clamp(LOWEST_M, TROPOPAUSE_M);
    let kelvin = 288.15 - 0.0065 * height_m;
    let celsius = kelvin - 273.15;
    let pressure_hpa = 1_013.25 * (kelvin / 288.15).powf(5.255_88);
    let vapour_hpa = 0.7 * 6.112 * (17.62 * celsius / (243.12 + celsius)).exp();
    let gravity = 1.0 - 0.002_66 * (2.0 * receiver.latitude_rad).cos() - 2.8e-7 * height_m;
    let thinning = match receiver.height_m > TROPOPAUSE_M {
        true => ((TROPOPAUSE_M - receiver.height_m) / STRATOSPHERE_SCALE_HEIGHT_M).exp(),
        false => 1.0,
    };
    (
        0.002_276_8 * pressure_hpa / gravity * thinning,
        0.002_277 * (1_255.0 / kelvin + 0.05) * vapour_hpa * thinning,
    )
}
