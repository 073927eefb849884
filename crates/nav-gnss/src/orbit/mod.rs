//! Satellite position, velocity and clock from an ephemeris.

mod glonass;
mod group_delay;
mod kepler;
mod precise;

use nalgebra::Vector3;

use crate::constants::SPEED_OF_LIGHT;
use crate::{Ephemeris, GpsTime};
pub use group_delay::GroupDelay;
pub use precise::PreciseEphemeris;

/// A satellite's antenna and clock at one instant, in the ECEF frame of that instant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SatelliteState {
    /// Position, m.
    pub position_m: Vector3<f64>,
    /// Velocity, m/s.
    pub velocity_mps: Vector3<f64>,
    /// Satellite clock ahead of system time, s, with relativity and without group delay.
    pub clock_offset_s: f64,
    /// Rate of the clock offset, s/s.
    pub clock_drift: f64,
}

impl Ephemeris {
    /// The satellite's state at `time`.
    pub fn state_at(&self, time: GpsTime) -> SatelliteState {
        self.state_after(time - self.toe())
    }

    /// The state when the satellite sent a signal that the receiver tagged `received` and measured
    /// as `pseudorange_m`: at t = `received` − P/c − δt_sat. The receiver clock's error cancels.
    pub fn state_at_transmission(&self, received: GpsTime, pseudorange_m: f64) -> SatelliteState {
        let by_satellite_clock_s = (received - self.toe()) - pseudorange_m / SPEED_OF_LIGHT;
        // Relativity would need the orbit first, and changes the range by less than 0.1 mm.
        self.state_after(by_satellite_clock_s - self.clock_after(by_satellite_clock_s))
    }

    /// The clock's offset without relativity, s.
    fn clock_after(&self, since_toe_s: f64) -> f64 {
        let (offset_s, _) = match self {
            Self::Kepler(kepler) => kepler.clock_polynomial(since_toe_s),
            Self::Glonass(glonass) => glonass.clock_polynomial(since_toe_s),
            Self::Precise(precise) => precise.clock_polynomial(since_toe_s),
        };
        offset_s
    }

    pub(crate) fn state_after(&self, since_toe_s: f64) -> SatelliteState {
        match self {
            Self::Kepler(kepler) => kepler.state_after(since_toe_s),
            Self::Glonass(glonass) => glonass.state_after(since_toe_s),
            Self::Precise(precise) => precise.state_after(since_toe_s),
        }
    }
}
