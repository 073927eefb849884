//! What a receiver measured at one instant.

use crate::{Code, GpsTime, Satellite};

/// The measurements of one signal of one satellite, with RINEX's signs and units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The transmitter.
    pub satellite: Satellite,
    /// The signal.
    pub code: Code,
    /// Pseudorange, m.
    pub pseudorange_m: Option<f64>,
    /// Carrier phase, cycles. It grows with the range.
    pub carrier_cycles: Option<f64>,
    /// Doppler shift, Hz. It is positive while the satellite approaches.
    pub doppler_hz: Option<f64>,
    /// Carrier-to-noise density, dB-Hz.
    pub cn0_dbhz: Option<f64>,
    /// The carrier may have slipped since the previous epoch (RINEX loss-of-lock bit 0).
    pub lost_lock: bool,
    /// The carrier may be off by half a cycle (RINEX loss-of-lock bit 1).
    pub half_cycle: bool,
    /// The GLONASS frequency channel, -7 to 6, where the source gives it.
    pub glonass_channel: Option<i8>,
    /// An error that the caller expects in the pseudorange, m. Its square is added to the variance
    /// that the navigator assumes, so a larger one weighs the pseudorange down. No reader sets it.
    pub extra_sigma_m: Option<f64>,
}

impl Observation {
    /// A signal with no measurements yet.
    pub const fn new(satellite: Satellite, code: Code) -> Self {
        Self {
            satellite,
            code,
            pseudorange_m: None,
            carrier_cycles: None,
            doppler_hz: None,
            cn0_dbhz: None,
            lost_lock: false,
            half_cycle: false,
            glonass_channel: None,
            extra_sigma_m: None,
        }
    }
}

/// All signals measured at one instant, in any order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Epoch {
    /// The receiver clock's reading, on the GPS time scale. It includes that clock's error.
    pub time: GpsTime,
    /// One entry for each satellite and code.
    pub observations: Vec<Observation>,
}

impl Epoch {
    /// The `observations` tagged with `time`.
    pub const fn new(time: GpsTime, observations: Vec<Observation>) -> Self {
        Self { time, observations }
    }
}
