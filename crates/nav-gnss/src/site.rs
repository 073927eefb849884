//! The modelled range from a satellite to a receiver, with all its terms.

use std::sync::Arc;

use nalgebra::Vector3;

use crate::constants::SPEED_OF_LIGHT;
use crate::{
    Antenna, Attitude, Ephemeris, GpsTime, LineOfSight, LocalFrame, Mapping, Navigation,
    OceanLoading, PreciseClock, Satellite, SatelliteState, Troposphere, solid_earth_tide_m,
    sun_position_m,
};

/// 2 GM / c² of the Earth, m.
const SCHWARZSCHILD_RADIUS_M: f64 = 8.870_056e-3;

/// A receiver's antenna at one instant. Make it once an epoch.
#[derive(Clone, Debug)]
pub struct Site {
    position_m: Vector3<f64>,
    time: GpsTime,
    frame: LocalFrame,
    troposphere: Troposphere,
    antenna: Option<Arc<Antenna>>,
    tide_m: Vector3<f64>,
    /// Kept once the tides have needed it.
    sun_m: Option<Vector3<f64>>,
}

/// What the signals of one satellite share on their way to a [`Site`].
///
/// With the receiver's clock b and the slant ionosphere I at the signal's frequency, in metres:
///
/// - pseudorange = `modelled_m` + antennas + b + I + c (group delay)
/// - λ carrier = `modelled_m` + antennas + b − I + λ (ambiguity + wind-up)
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SignalPath {
    /// ECEF unit vector towards the satellite.
    pub direction: Vector3<f64>,
    /// The same in east, north and up.
    pub direction_enu: Vector3<f64>,
    /// The range and the standard troposphere, less the satellite's clock, m.
    pub modelled_m: f64,
    /// The troposphere's part of that, m.
    pub troposphere_m: f64,
    /// How zenith delays and gradients enter it.
    pub mapping: Mapping,
}

/// A [`SignalPath`] from a satellite's centre of mass, with the terms that no base station cancels.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PrecisePath<'a> {
    /// The path, with the finest clock at hand and the delay that gravity causes.
    pub path: SignalPath,
    /// That clock.
    pub clock: PreciseClock,
    /// An estimate of the error of interpolating the orbit, m.
    pub orbit_sigma_m: f64,
    /// How the satellite is turned.
    pub attitude: Attitude,
    /// The wind-up, in cycles from −½ to ½. The caller counts the whole turns.
    pub wind_up_cycles: f64,
    /// The satellite's antenna, if it is known.
    pub antenna: Option<&'a Antenna>,
}

impl PrecisePath<'_> {
    /// What the satellite's antenna adds to the range, m.
    pub fn antenna_m(&self, frequency_hz: f64) -> f64 {
        let towards_receiver = self.attitude.rotation * -self.path.direction;
        self.antenna.map_or(0.0, |antenna| {
            antenna.range_m(&towards_receiver, frequency_hz)
        })
    }
}

impl Site {
    /// A site at the ECEF `position_m`, with no antenna model and no tides.
    pub fn new(position_m: Vector3<f64>, time: GpsTime) -> Self {
        let frame = LocalFrame::at_ecef(&position_m);
        Self {
            position_m,
            time,
            frame,
            troposphere: Troposphere::new(frame.origin(), time),
            antenna: None,
            tide_m: Vector3::zeros(),
            sun_m: None,
        }
    }

    /// With a level antenna that points north. The position is then that of its reference point.
    #[must_use]
    pub fn with_antenna(self, antenna: Option<Arc<Antenna>>) -> Self {
        Self { antenna, ..self }
    }

    /// Moved by the solid Earth's tide and the ocean's `loading`. The position stays tide-free.
    #[must_use]
    pub fn with_tides(self, loading: Option<&OceanLoading>) -> Self {
        let loading_m = loading.map_or(Vector3::zeros(), |sea| sea.displacement_enu_m(self.time));
        Self {
            tide_m: solid_earth_tide_m(&self.position_m, self.time)
                + self.frame.rotation().tr_mul(&loading_m),
            sun_m: Some(sun_position_m(self.time)),
            ..self
        }
    }

    /// ECEF, m.
    pub const fn position_m(&self) -> &Vector3<f64> {
        &self.position_m
    }

    /// East, north and up here.
    pub const fn frame(&self) -> &LocalFrame {
        &self.frame
    }

    /// The standard troposphere here.
    pub const fn troposphere(&self) -> &Troposphere {
        &self.troposphere
    }

    /// The path of a signal that the receiver tagged `received` and measured as `pseudorange_m`.
    pub fn path(&self, ephemeris: &Ephemeris, received: GpsTime, pseudorange_m: f64) -> SignalPath {
        self.path_from(&ephemeris.state_at_transmission(received, pseudorange_m))
    }

    /// The path from a satellite whose `state` at transmission is known.
    pub fn path_from(&self, state: &SatelliteState) -> SignalPath {
        let sight = LineOfSight::new(state, &(self.position_m + self.tide_m), &Vector3::zeros());
        let direction_enu = self.frame.rotation() * sight.direction;
        let mapping = self.troposphere.mapping(&direction_enu);
        let troposphere_m = self.troposphere.delay_m(&mapping);
        SignalPath {
            direction: sight.direction,
            direction_enu,
            modelled_m: sight.range_m + troposphere_m - SPEED_OF_LIGHT * state.clock_offset_s,
            troposphere_m,
            mapping,
        }
    }

    /// As [`path`](Self::path), for precise point positioning. `None` unless `navigation` selects
    /// a precise orbit for the satellite.
    pub fn precise_path<'a>(
        &self,
        navigation: &'a Navigation,
        satellite: Satellite,
        received: GpsTime,
        pseudorange_m: f64,
    ) -> Option<PrecisePath<'a>> {
        let Ok(Ephemeris::Precise(orbit)) = navigation.select(satellite, received) else {
            return None;
        };
        let products = navigation.products();
        let flight_s = pseudorange_m / SPEED_OF_LIGHT;
        let clock = products.clock(orbit, received.plus(-flight_s))?;
        let since_toe_s = (received - orbit.toe) - flight_s - clock.offset_s;
        let mut state = orbit.centre_of_mass(since_toe_s);
        state.clock_offset_s += clock.offset_s;
        let mut path = self.path_from(&state);
        let radii_m = state.position_m.norm() + self.position_m.norm();
        let range_m = (state.position_m - self.position_m).norm();
        path.modelled_m +=
            SCHWARZSCHILD_RADIUS_M * ((radii_m + range_m) / (radii_m - range_m)).ln();

        let antenna = products.satellite_antenna(satellite, received);
        let sun_m = self.sun_m.unwrap_or_else(|| sun_position_m(self.time));
        let attitude = Attitude::new(&state, &sun_m, antenna.map_or("", |antenna| &antenna.name));
        Some(PrecisePath {
            path,
            clock,
            orbit_sigma_m: f64::from(orbit.sigma_m),
            attitude,
            wind_up_cycles: attitude.wind_up_cycles(&path.direction, &self.frame),
            antenna,
        })
    }

    /// What the receiver's antenna adds to code and carrier, m. It is zero without a model.
    pub fn antenna_m(&self, path: &SignalPath, frequency_hz: f64) -> f64 {
        (self.antenna.as_ref()).map_or(0.0, |antenna| {
            antenna.range_m(&path.direction_enu, frequency_hz)
        })
    }
}
