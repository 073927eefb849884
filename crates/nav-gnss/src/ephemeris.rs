//! Broadcast navigation data.

use nalgebra::Vector3;

use crate::{GpsTime, PreciseEphemeris, Satellite};

/// The navigation message that a Keplerian ephemeris came from. It decides which signals the
/// clock and group delays refer to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Message {
    /// GPS and QZSS LNAV, BeiDou D1 and D2.
    Legacy,
    /// Galileo I/NAV, with the clock of E1 and E5b.
    GalileoINav,
    /// Galileo F/NAV, with the clock of E1 and E5a.
    GalileoFNav,
}

/// A GPS, Galileo, BeiDou or QZSS orbit and clock, in the symbols of IS-GPS-200 table 20-III.
///
/// Angles are in radians. Instants are in GPS time, BeiDou's too.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct KeplerEphemeris {
    /// The satellite described.
    pub satellite: Satellite,
    /// The message that carried it.
    pub message: Message,
    /// Reference time of the clock.
    pub toc: GpsTime,
    /// Reference time of the orbit.
    pub toe: GpsTime,
    /// When it was sent, if known.
    pub transmitted: Option<GpsTime>,
    /// Clock offset, s.
    pub af0: f64,
    /// Clock drift, s/s.
    pub af1: f64,
    /// Clock drift rate, s/s².
    pub af2: f64,
    /// Square root of the semi-major axis, √m.
    pub sqrt_a: f64,
    /// Eccentricity.
    pub eccentricity: f64,
    /// Mean anomaly at `toe`, rad.
    pub m0: f64,
    /// Correction to the mean motion, rad/s.
    pub delta_n: f64,
    /// Argument of perigee, rad.
    pub omega: f64,
    /// Longitude of the ascending node at the start of the constellation's week, rad.
    pub omega0: f64,
    /// Rate of right ascension, rad/s.
    pub omega_dot: f64,
    /// Inclination at `toe`, rad.
    pub i0: f64,
    /// Rate of inclination, rad/s.
    pub i_dot: f64,
    /// Cosine correction to the argument of latitude, rad.
    pub cuc: f64,
    /// Sine correction to the argument of latitude, rad.
    pub cus: f64,
    /// Cosine correction to the radius, m.
    pub crc: f64,
    /// Sine correction to the radius, m.
    pub crs: f64,
    /// Cosine correction to the inclination, rad.
    pub cic: f64,
    /// Sine correction to the inclination, rad.
    pub cis: f64,
    /// Group delays, s. GPS and QZSS: TGD and 0. Galileo: BGD E5a/E1 and E5b/E1. BeiDou: TGD1 and TGD2.
    pub group_delays_s: [f64; 2],
    /// Issue of the orbit data: IODE, IODnav or AODE.
    pub iode: u16,
    /// Issue of the clock data: IODC, IODnav or AODC.
    pub iodc: u16,
    /// Range accuracy (URA or SISA), m. Negative when there is no prediction.
    pub accuracy_m: f64,
    /// Health bits, laid out as in RINEX. Zero is healthy.
    pub health: u16,
}

impl KeplerEphemeris {
    /// An ephemeris with both reference times at `toe` and every number zero, to be filled in.
    pub const fn new(satellite: Satellite, message: Message, toe: GpsTime) -> Self {
        Self {
            satellite,
            message,
            toc: toe,
            toe,
            transmitted: None,
            af0: 0.0,
            af1: 0.0,
            af2: 0.0,
            sqrt_a: 0.0,
            eccentricity: 0.0,
            m0: 0.0,
            delta_n: 0.0,
            omega: 0.0,
            omega0: 0.0,
            omega_dot: 0.0,
            i0: 0.0,
            i_dot: 0.0,
            cuc: 0.0,
            cus: 0.0,
            crc: 0.0,
            crs: 0.0,
            cic: 0.0,
            cis: 0.0,
            group_delays_s: [0.0; 2],
            iode: 0,
            iodc: 0,
            accuracy_m: 0.0,
            health: 0,
        }
    }
}

/// A GLONASS state vector and clock, in the Earth-fixed PZ-90 frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GlonassEphemeris {
    /// The satellite described.
    pub satellite: Satellite,
    /// Reference time t_b, in GPS time.
    pub toe: GpsTime,
    /// Start of the frame that carried it, if known.
    pub transmitted: Option<GpsTime>,
    /// Clock offset −τ_n, s: the sign that RINEX prints.
    pub clock_offset_s: f64,
    /// Relative frequency offset γ_n.
    pub clock_drift: f64,
    /// Position at `toe`, m.
    pub position_m: Vector3<f64>,
    /// Velocity at `toe`, m/s.
    pub velocity_mps: Vector3<f64>,
    /// Acceleration by the Sun and Moon, m/s².
    pub acceleration_mps2: Vector3<f64>,
    /// Frequency channel, -7 to 6, if known.
    pub channel: Option<i8>,
    /// Zero is healthy. Bit 0 is the flag B_n; bit 3 is set by the flag l_n, and bit 2 by an
    /// almanac that calls the satellite unhealthy.
    pub health: u16,
}

impl GlonassEphemeris {
    /// An ephemeris with every number zero, to be filled in.
    pub fn new(satellite: Satellite, toe: GpsTime) -> Self {
        Self {
            satellite,
            toe,
            transmitted: None,
            clock_offset_s: 0.0,
            clock_drift: 0.0,
            position_m: Vector3::zeros(),
            velocity_mps: Vector3::zeros(),
            acceleration_mps2: Vector3::zeros(),
            channel: None,
            health: 0,
        }
    }
}

/// One satellite's orbit and clock.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Ephemeris {
    /// GPS, Galileo, BeiDou or QZSS.
    Kepler(KeplerEphemeris),
    /// GLONASS.
    Glonass(GlonassEphemeris),
    /// Any constellation, from precise products.
    Precise(PreciseEphemeris),
}

impl Ephemeris {
    /// The satellite described.
    pub const fn satellite(&self) -> Satellite {
        match self {
            Self::Kepler(kepler) => kepler.satellite,
            Self::Glonass(glonass) => glonass.satellite,
            Self::Precise(precise) => precise.satellite,
        }
    }

    /// Reference time of the orbit.
    pub const fn toe(&self) -> GpsTime {
        match self {
            Self::Kepler(kepler) => kepler.toe,
            Self::Glonass(glonass) => glonass.toe,
            Self::Precise(precise) => precise.toe,
        }
    }
}

/// Coefficients of the GPS broadcast ionosphere model, IS-GPS-200 section 20.3.3.5.2.5.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Klobuchar {
    /// Amplitude polynomial, s per semicircleⁿ.
    pub alpha: [f64; 4],
    /// Period polynomial, s per semicircleⁿ.
    pub beta: [f64; 4],
}
