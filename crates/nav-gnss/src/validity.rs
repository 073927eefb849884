//! Whether an ephemeris can be true, is healthy, and covers a time.

use std::ops::RangeInclusive;

use crate::{Ephemeris, GlonassEphemeris, GpsTime, KeplerEphemeris, Satellite, System};

const HOUR_S: f64 = 3_600.0;

/// An ephemeris that no navigation satellite can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the ephemeris of {satellite} has an impossible {what}")]
pub struct ImpossibleEphemeris {
    satellite: Satellite,
    what: &'static str,
}

/// False for NaN too.
fn within(values: &[f64], limit: f64) -> bool {
    values.iter().all(|value| value.abs() <= limit)
}

fn first_failure<const N: usize>(checks: [(bool, &'static str); N]) -> Option<&'static str> {
    checks.iter().find(|check| !check.0).map(|check| check.1)
}

/// The limits are wider than the fields of any of the messages.
fn kepler_fault(k: &KeplerEphemeris) -> Option<&'static str> {
    use System::{BeiDou, Galileo, Gps, Qzss};
    first_failure([
        (
            matches!(k.satellite.system, Gps | Galileo | BeiDou | Qzss),
            "kind of orbit",
        ),
        ((4_500.0..7_000.0).contains(&k.sqrt_a), "semi-major axis"),
        ((0.0..0.5).contains(&k.eccentricity), "eccentricity"),
        (within(&[k.m0, k.omega, k.omega0, k.i0], 7.0), "angle"),
        (within(&[k.delta_n, k.omega_dot, k.i_dot], 1e-5), "rate"),
        (
            within(&[k.cuc, k.cus, k.cic, k.cis], 1e-3) && within(&[k.crc, k.crs], 1e4),
            "harmonic correction",
        ),
        (
            within(&[k.af0], 0.1) && within(&[k.af1], 1e-7) && within(&[k.af2], 1e-12),
            "clock",
        ),
        (within(&[k.toe - k.toc], 24.0 * HOUR_S), "clock time"),
        (within(&k.group_delays_s, 1e-6), "group delay"),
    ])
}

fn glonass_fault(g: &GlonassEphemeris) -> Option<&'static str> {
    first_failure([
        (g.satellite.system == System::Glonass, "kind of orbit"),
        ((2.4e7..2.7e7).contains(&g.position_m.norm()), "position"),
        ((2e3..5e3).contains(&g.velocity_mps.norm()), "velocity"),
        (within(g.acceleration_mps2.as_slice(), 1e-4), "acceleration"),
        (
            within(&[g.clock_offset_s], 0.01) && within(&[g.clock_drift], 1e-8),
            "clock",
        ),
    ])
}

/// The reference times of the orbits of `system` that serve at `time`.
pub(crate) fn serving_at(system: System, time: GpsTime) -> RangeInclusive<GpsTime> {
    // Lets a receiver's clock be off at the very edge of the interval.
    const MARGIN_S: f64 = 30.0;
    let (past_h, future_h) = match system {
        System::Glonass => (0.5, 0.5),
        // These orbits are fitted forwards from their reference time.
        System::Galileo => (4.0, 1.0),
        System::BeiDou => (3.0, 1.0),
        _ => (2.0, 2.0),
    };
    time.plus(-past_h * HOUR_S - MARGIN_S)..=time.plus(future_h * HOUR_S + MARGIN_S)
}

impl Ephemeris {
    pub(crate) fn check(&self) -> Result<(), ImpossibleEphemeris> {
        let fault = match self {
            Self::Kepler(kepler) => kepler_fault(kepler),
            Self::Glonass(glonass) => glonass_fault(glonass),
            Self::Precise(_) => Some("kind of orbit for a broadcast"),
        };
        let satellite = self.satellite();
        fault.map_or(Ok(()), |what| Err(ImpossibleEphemeris { satellite, what }))
    }

    /// Whether no flag warns against the satellite.
    pub(crate) fn is_healthy(&self) -> bool {
        // QZSS sends either L1 C/A or L1 C/B, and marks the other one as unhealthy.
        const QZSS_EITHER: u16 = 0b01_0001;
        match self {
            Self::Precise(_) => true,
            Self::Glonass(glonass) => glonass.health == 0,
            Self::Kepler(kepler) => match kepler.satellite.system {
                System::Qzss => kepler.health & !QZSS_EITHER == 0 && kepler.health != QZSS_EITHER,
                // Withholding the accuracy is one of Galileo's ways to flag a satellite.
                System::Galileo => kepler.health == 0 && kepler.accuracy_m >= 0.0,
                _ => kepler.health == 0,
            },
        }
    }

    /// Whether the satellite is healthy, but this record does not promise `accuracy_m`.
    pub(crate) fn is_worse_than(&self, accuracy_m: f64) -> bool {
        let useful_m = 0.0..=accuracy_m;
        matches!(self, Self::Kepler(k) if !useful_m.contains(&k.accuracy_m)) && self.is_healthy()
    }

    /// When it was first heard, or its reference time if that is unknown or cannot be right.
    pub(crate) fn sent(&self) -> GpsTime {
        let transmitted = match self {
            Self::Kepler(kepler) => kepler.transmitted,
            Self::Glonass(glonass) => glonass.transmitted,
            Self::Precise(_) => None,
        };
        transmitted
            .filter(|&time| within(&[time - self.toe()], 4.0 * HOUR_S))
            .unwrap_or(self.toe())
    }
}
