//! One receiver's signals, with the satellite, the path and the troposphere taken out.

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{
    Atmosphere, Code, Ephemeris, Epoch, GpsTime, Klobuchar, LineOfSight, LocalFrame, Navigation,
    Satellite,
};

use crate::Config;
use crate::observe::selection::admit;

/// One signal's measurements in metres.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) satellite: Satellite,
    pub(super) code: Code,
    /// Its place in the order of preference: by band, then by tracking mode.
    rank: (u8, u8),
    pub(super) wavelength_m: f64,
    pub(super) range_m: f64,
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
            range_m,
            carrier_m: (observation.carrier_cycles)
                .filter(|cycles| cycles.abs() < 1e12 && *cycles != 0.0)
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

/// The place from which the satellites are seen.
#[derive(Clone, Copy, Debug)]
pub(super) struct Antenna {
    pub(super) position_m: Vector3<f64>,
    pub(super) frame: LocalFrame,
    atmosphere: Atmosphere,
    pub(super) zenith_delay_m: f64,
    /// The share by which the troposphere's delay grows with height, 1/m. It is negative.
    delay_gradient: f64,
}

/// The models of one satellite's signals.
#[derive(Clone, Copy, Debug)]
pub(super) struct Path {
    /// Range and troposphere, less the satellite's clock.
    pub(super) modelled_m: f64,
    /// Its derivative by the antenna's ECEF position.
    pub(super) slope: Vector3<f64>,
    pub(super) sin_elevation: f64,
    /// The troposphere's delay over its delay at the zenith.
    pub(super) mapping: f64,
}

impl Antenna {
    pub(super) fn new(position_m: Vector3<f64>, time: GpsTime) -> Self {
        let frame = LocalFrame::at_ecef(&position_m);
        // The ionosphere is left to cancel between the receivers, so its coefficients play no part.
        let air_at = |place| Atmosphere::new(&place, time, &Klobuchar::TYPICAL);
        let mut above = *frame.origin();
        above.height_m += 1.0;
        let atmosphere = air_at(*frame.origin());
        let zenith_delay_m = atmosphere.troposphere_m(&Vector3::z()).max(1e-9);
        let change_m = air_at(above).troposphere_m(&Vector3::z()) - zenith_delay_m;
        Self {
            position_m,
            frame,
            atmosphere,
            zenith_delay_m,
            delay_gradient: change_m / zenith_delay_m,
        }
    }

    /// The path of a signal that was tagged `time` and measured as `range_m`.
    pub(super) fn path(&self, ephemeris: &Ephemeris, time: GpsTime, range_m: f64) -> Path {
        let state = ephemeris.state_at_transmission(time, range_m);
        let sight = LineOfSight::new(&state, &self.position_m, &Vector3::zeros());
        let direction_enu = self.frame.rotation() * sight.direction;
        let troposphere_m = self.atmosphere.troposphere_m(&direction_enu);
        let up = self.frame.rotation().row(2).transpose();
        Path {
            modelled_m: sight.range_m + troposphere_m - SPEED_OF_LIGHT * state.clock_offset_s,
            slope: up * (troposphere_m * self.delay_gradient) - sight.direction,
            sin_elevation: direction_enu.z,
            mapping: troposphere_m / self.zenith_delay_m,
        }
    }
}
