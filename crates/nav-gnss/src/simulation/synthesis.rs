//! What a perfect receiver would measure.

use nalgebra::Vector3;

use crate::constants::{L1_FREQUENCY, SPEED_OF_LIGHT};
use crate::{
    Atmosphere, Code, Ephemeris, Fix, LineOfSight, LocalFrame, Observation, SatelliteState,
};

/// One signal as it reaches a receiver, free of noise and multipath.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct IdealSignal {
    /// Pseudorange, Doppler, and carrier phase with no whole-cycle ambiguity.
    pub observation: Observation,
    /// The satellite at transmission.
    pub satellite: SatelliteState,
    /// Unit vector towards it, in east, north and up.
    pub direction_enu: Vector3<f64>,
    /// What the satellite's clock and the atmosphere add to the pseudorange, m. A base station
    /// next to the receiver would remove it.
    pub common_error_m: f64,
    /// Wavelength of the carrier, m.
    pub wavelength_m: f64,
}

impl IdealSignal {
    /// The signal `code` at a receiver with the time, position, velocity and clock of `truth`.
    /// `frame` is the receiver's local frame; without an `atmosphere` the path is a vacuum.
    ///
    /// `None` if the satellite is below the horizon or has no such signal.
    pub fn new(
        ephemeris: &Ephemeris,
        code: Code,
        truth: &Fix,
        frame: &LocalFrame,
        atmosphere: Option<&Atmosphere>,
    ) -> Option<Self> {
        const TYPICAL_RANGE_M: f64 = 23e6;
        let mut observation = Observation::new(ephemeris.satellite(), code);
        if let Ephemeris::Glonass(glonass) = ephemeris {
            observation.glonass_channel = glonass.channel;
        }
        let frequency_hz =
            code.frequency_hz(observation.satellite.system, observation.glonass_channel)?;
        let sent_from = |range_m: f64| {
            let state =
                ephemeris.state_after(truth.time - ephemeris.toe() - range_m / SPEED_OF_LIGHT);
            let path = LineOfSight::new(&state, &truth.position_m, &truth.velocity_mps);
            (state, path)
        };
        // Each pass shrinks the error by range rate / c: two leave well under a millimetre.
        let (_, first_guess) = sent_from(TYPICAL_RANGE_M);
        let direction_enu = frame.rotation() * first_guess.direction;
        if direction_enu.z < 0.0 {
            return None;
        }
        let (satellite, path) = sent_from(first_guess.range_m);

        let (ionosphere_m, troposphere_m) = atmosphere.map_or((0.0, 0.0), |air| {
            (
                air.ionosphere_l1_m(&direction_enu) * (L1_FREQUENCY / frequency_hz).powi(2),
                air.troposphere_m(&direction_enu),
            )
        });
        let clock_m = SPEED_OF_LIGHT * (ephemeris.group_delay_s(code) - satellite.clock_offset_s);
        let common_error_m = clock_m + ionosphere_m + troposphere_m;
        let pseudorange_m = path.range_m + truth.clock_bias_m + common_error_m;
        let rate_mps =
            path.range_rate_mps + truth.clock_drift_mps - SPEED_OF_LIGHT * satellite.clock_drift;
        let wavelength_m = SPEED_OF_LIGHT / frequency_hz;
        observation.pseudorange_m = Some(pseudorange_m);
        observation.carrier_cycles = Some((pseudorange_m - 2.0 * ionosphere_m) / wavelength_m);
        observation.doppler_hz = Some(-rate_mps / wavelength_m);
        Some(Self {
            observation,
            satellite,
            direction_enu,
            common_error_m,
            wavelength_m,
        })
    }
}
