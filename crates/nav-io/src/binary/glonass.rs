//! The fields of a GLONASS ephemeris, which the satellites' strings and RTCM send in different orders.

use nav_gnss::GpsTime;

use super::bits::{Bits, two_to};
use super::week::in_glonass_day;

/// The frequency channel in a field that holds it plus seven.
pub(crate) fn channel(field: u64) -> Option<i8> {
    (field <= 13).then(|| field as i8 - 7)
}

/// t_k, within 12 hours of `now`.
pub(crate) fn frame_time(bits: &mut Bits, now: GpsTime) -> GpsTime {
    let seconds = bits.unsigned(5) * 3_600 + bits.unsigned(6) * 60 + bits.unsigned(1) * 30;
    in_glonass_day(seconds as f64, now)
}

/// t_b, within 12 hours of `now`.
pub(crate) fn reference_time(bits: &mut Bits, now: GpsTime) -> GpsTime {
    in_glonass_day(bits.unsigned(7) as f64 * 900.0, now)
}

pub(crate) fn position_m(bits: &mut Bits) -> f64 {
    bits.sign_magnitude(27) * two_to(-11) * 1e3
}

pub(crate) fn velocity_mps(bits: &mut Bits) -> f64 {
    bits.sign_magnitude(24) * two_to(-20) * 1e3
}

pub(crate) fn acceleration_mps2(bits: &mut Bits) -> f64 {
    bits.sign_magnitude(5) * two_to(-30) * 1e3
}

/// γ_n.
pub(crate) fn clock_drift(bits: &mut Bits) -> f64 {
    bits.sign_magnitude(11) * two_to(-40)
}

/// −τ_n.
pub(crate) fn clock_offset_s(bits: &mut Bits) -> f64 {
    -bits.sign_magnitude(22) * two_to(-30)
}

/// [`GlonassEphemeris::health`](nav_gnss::GlonassEphemeris::health) from its three warnings.
pub(crate) fn health(bn: bool, ln: bool, bad_in_almanac: bool) -> u16 {
    u16::from(bn) | u16::from(bad_in_almanac) << 2 | u16::from(ln) << 3
}
