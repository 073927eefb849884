//! One receiver's signals in metres, and the geometry of their paths.

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::{Vector2, Vector3};
use nav_gnss::{Code, Epoch, Navigation, Satellite, SignalPath, Site, System, Troposphere};

use super::signal::{Geometry, obliquity};
use crate::Config;
use crate::observe::selection::admit;

/// No carrier has more cycles, and no variance needs more square metres.
const LARGEST: f64 = 1e12;

/// One signal's measurements in metres.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) satellite: Satellite,
    pub(super) code: Code,
    /// Its place in the order of preference: by band, then by tracking mode.
    rank: (u8, u8),
    pub(super) wavelength_m: f64,
    /// GLONASS's, and otherwise 0.
    pub(super) frequency_number: i8,
    pub(super) range_m: f64,
    /// What the caller adds to its variance, m².
    pub(super) extra_m2: f64,
    pub(super) carrier_m: Option<f64>,
    pub(super) cn0_dbhz: Option<f64>,
    pub(super) lost_lock: bool,
    pub(super) half_cycle: bool,
}

/// An epoch's usable signals, by satellite, then by band, then the preferred tracking mode first.
pub(super) fn readings(epoch: &Epoch, navigation: &Navigation, config: &Config) -> Vec<Reading> {
    let mut readings = Vec::with_capacity(epoch.observations.len());
    for observation in &epoch.observations {
        let (satellite, code) = (observation.satellite, observation.code);
        let channel = observation
            .glonass_channel
            .or_else(|| navigation.glonass_channel_at(satellite, epoch.time));
        let (Ok(rank), Some(range_m), Some(frequency_hz)) = (
            admit(observation, config),
            observation.pseudorange_m,
            code.frequency_hz(satellite.system, channel),
        ) else {
            continue;
        };
        let wavelength_m = SPEED_OF_LIGHT / frequency_hz;
        readings.push(Reading {
            satellite,
            code,
            rank,
            wavelength_m,
            frequency_number: channel
                .filter(|_| satellite.system == System::Glonass)
                .unwrap_or_default(),
            range_m,
            extra_m2: (observation.extra_sigma_m)
                .filter(|sigma_m| sigma_m.is_finite())
                .map_or(0.0, |sigma_m| (sigma_m * sigma_m).min(LARGEST)),
            carrier_m: (observation.carrier_cycles)
                .filter(|cycles| cycles.abs() < LARGEST && *cycles != 0.0)
                .map(|cycles| cycles * wavelength_m),
            cn0_dbhz: observation
                .cn0_dbhz
                .filter(|cn0| (1.0..100.0).contains(cn0)),
            lost_lock: observation.lost_lock,
            half_cycle: observation.half_cycle,
        });
    }
    readings.sort_unstable_by_key(|reading| (reading.satellite, reading.rank, reading.code));
    readings.dedup_by_key(|reading| (reading.satellite, reading.code));
    readings
}

impl Reading {
    /// The modelled range along the `path` to the antenna at the `site`, m.
    pub(super) fn modelled_m(&self, site: &Site, path: &SignalPath) -> f64 {
        path.modelled_m + site.antenna_m(path, SPEED_OF_LIGHT / self.wavelength_m)
    }
}

/// The share by which the troposphere's delay at a `site` grows with each metre of movement. It
/// points down.
pub(super) fn troposphere_slope(site: &Site, epoch: &Epoch) -> Vector3<f64> {
    let zenith_m = |air: &Troposphere| air.hydrostatic_m + air.wet_m;
    let mut above = *site.frame().origin();
    above.height_m += 1.0;
    let ratio = zenith_m(&Troposphere::new(&above, epoch.time)) / zenith_m(site.troposphere());
    let share = if ratio.is_finite() { ratio - 1.0 } else { 0.0 };
    site.frame().rotation().row(2).transpose() * share
}

/// Of a `path`, at a site with this [`troposphere_slope`].
pub(super) fn geometry(path: &SignalPath, troposphere_slope: &Vector3<f64>) -> Geometry {
    let azimuth = path.direction_enu.xy().try_normalize(0.0);
    Geometry {
        slope: troposphere_slope * path.troposphere_m - path.direction,
        sin_elevation: path.direction_enu.z,
        shell_mapping: obliquity(path.direction_enu.z),
        wet_mapping: path.mapping.wet,
        gradient_mapping: azimuth.unwrap_or_else(Vector2::zeros) * path.mapping.gradient,
    }
}
