//! What fails to cancel between two receivers. All of it vanishes with the baseline.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Atmosphere, GpsTime, Klobuchar, Navigation, Site};

use super::signal::{Geometry, Prior, Priors};

/// The changing part of the vertical ionosphere on L1 per baseline, from which learning starts, and how long it lasts, s.
const IONOSPHERE_GRADIENT: f64 = 7e-7;
const IONOSPHERE_TIME_S: f64 = 1800.0;
/// Its smooth gradient is the broadcast vertical delay, beyond the first metre, over this distance, m:
/// 0.2 mm/km at night and 3 mm/km at noon in a solar maximum. That delay lasts for this time, s.
const SHELL_LENGTH_M: f64 = 2.5e6;
const SHELL_TIME_S: f64 = 50_000.0;
/// The wet zenith delay differs by this much between distant places, m, and by half of it over
/// this distance, m. The standard atmosphere also misses this share of a height difference.
const WET_DELAY_M: f64 = 0.03;
const WEATHER_LENGTH_M: f64 = 25_000.0;
const WET_PER_HEIGHT: f64 = 5e-5;
const WET_TIME_S: f64 = 7200.0;
/// The shares of the weather's difference that are a gradient, and that are each path's own.
const GRADIENT_SHARE: f64 = 0.03;
const TURBULENCE_SHARE: f64 = 0.1;
const PATH_TIME_S: f64 = 600.0;
/// A broadcast orbit's error over the satellite's distance.
const ORBIT_ERROR_RAD: f64 = 5e-8;

pub(super) struct Baseline {
    length_m: f64,
    height_m: f64,
}

impl Baseline {
    pub(super) fn between(rover: &Site, base: &Site) -> Self {
        Self {
            length_m: (rover.position_m() - base.position_m()).norm(),
            height_m: rover.frame().origin().height_m - base.frame().origin().height_m,
        }
    }

    pub(super) fn priors(&self, rover: &Site, time: GpsTime, navigation: &Navigation) -> Priors {
        // The broadcast model knows day from night, and a solar maximum from a minimum.
        let model = navigation.klobuchar_at(time).unwrap_or(&Klobuchar::TYPICAL);
        let shell_m =
            Atmosphere::new(rover.frame().origin(), time, model).ionosphere_l1_m(&Vector3::z());
        let wet = |sigma_m| Prior {
            sigma_m,
            time_s: WET_TIME_S,
        };
        Priors {
            ionosphere: Prior {
                sigma_m: IONOSPHERE_GRADIENT * self.length_m,
                time_s: IONOSPHERE_TIME_S,
            },
            smooth_ionosphere: Prior {
                sigma_m: (shell_m - 1.0) * self.length_m / SHELL_LENGTH_M,
                time_s: IONOSPHERE_TIME_S,
            },
            shell: Prior {
                sigma_m: shell_m,
                time_s: SHELL_TIME_S,
            },
            wet_delay: wet(self.weather_m().hypot(WET_PER_HEIGHT * self.height_m)),
            wet_gradient: wet(GRADIENT_SHARE * self.weather_m()),
            path_time_s: PATH_TIME_S,
        }
    }

    /// The variance of the error that one satellite's bands share, m².
    pub(super) fn path_m2(&self, geometry: &Geometry) -> f64 {
        (TURBULENCE_SHARE * self.weather_m() * geometry.wet_mapping).powi(2)
            + (ORBIT_ERROR_RAD * self.length_m).powi(2)
    }

    fn weather_m(&self) -> f64 {
        WET_DELAY_M * self.length_m / (self.length_m + WEATHER_LENGTH_M)
    }
}
