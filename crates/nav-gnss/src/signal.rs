//! Signal names and carrier frequencies.

use std::fmt;

use crate::System;
use crate::constants::L1_FREQUENCY;

/// A signal's band and tracking mode as RINEX 3.04 names them, such as `1C` or `5Q`.
///
/// BeiDou B1I is always `2I`, whatever a file called it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code {
    band: u8,
    attribute: u8,
}

impl Code {
    /// The civil signal on L1, E1 and G1.
    pub const L1C: Self = Self::new(1, b'C');

    /// From the band number, 1 to 9, and the attribute as an ASCII letter.
    pub const fn new(band: u8, attribute: u8) -> Self {
        Self { band, attribute }
    }

    /// The band number.
    pub const fn band(self) -> u8 {
        self.band
    }

    /// The attribute, an ASCII letter.
    pub const fn attribute(self) -> u8 {
        self.attribute
    }

    /// The carrier frequency, Hz. `None` for a band that `system` lacks, and for GLONASS bands 1
    /// and 2 without the satellite's frequency channel (-7 to 6).
    pub fn frequency_hz(self, system: System, glonass_channel: Option<i8>) -> Option<f64> {
        use System::{BeiDou, Galileo, Glonass, Gps, NavIc, Qzss};
        Some(match (system, self.band) {
            (Glonass, 1) => 1_602.0e6 + 562.5e3 * f64::from(glonass_channel?),
            (Glonass, 2) => 1_246.0e6 + 437.5e3 * f64::from(glonass_channel?),
            (Glonass, 3) => 1_202.025e6,
            (Glonass, 4) => 1_600.995e6,
            (Glonass, 6) => 1_248.06e6,
            (Glonass, _) => return None,
            (_, 1) => L1_FREQUENCY,
            (_, 5) => 1_176.45e6,
            (Gps | Qzss, 2) => 1_227.60e6,
            (BeiDou, 2) => 1_561.098e6,
            (Galileo | Qzss, 6) => 1_278.75e6,
            (BeiDou, 6) => 1_268.52e6,
            (Galileo | BeiDou, 7) => 1_207.14e6,
            (Galileo | BeiDou, 8) => 1_191.795e6,
            (NavIc, 9) => 2_492.028e6,
            _ => return None,
        })
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.band, char::from(self.attribute))
    }
}
