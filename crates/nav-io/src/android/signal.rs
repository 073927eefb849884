//! From one `Raw` row to an observation.

use std::ops::Range;

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::{Code, GpsTime, Observation, Satellite, System};

use super::row::Row;
use crate::warning::Reason;

/// Bits of `GnssMeasurement.getState()`.
mod state {
    /// Lock on the primary code, Galileo's E1 codes, or a secondary code.
    pub(super) const ANY_CODE_LOCK: i64 = 1 | 1 << 10 | GALILEO_SECONDARY_CODE | 1 << 16;
    /// Decoded, or known from elsewhere.
    pub(super) const TIME_OF_WEEK: i64 = 1 << 3 | 1 << 14;
    pub(super) const MILLISECOND_AMBIGUOUS: i64 = 1 << 4;
    /// Decoded, or known from elsewhere.
    pub(super) const GLONASS_TIME_OF_DAY: i64 = 1 << 7 | 1 << 15;
    pub(super) const GALILEO_SECONDARY_CODE: i64 = 1 << 11;
    pub(super) const SBAS_SYNC: i64 = 1 << 13;
}

/// Bits of `GnssMeasurement.getAccumulatedDeltaRangeState()`.
mod carrier {
    pub(super) const VALID: i64 = 1;
    pub(super) const RESET_OR_SLIPPED: i64 = 1 << 1 | 1 << 2;
    pub(super) const HALF_CYCLE_RESOLVED: i64 = 1 << 3;
    pub(super) const HALF_CYCLE_REPORTED: i64 = 1 << 4;
}

const SECOND_NS: i64 = 1_000_000_000;
const DAY_NS: i64 = 86_400 * SECOND_NS;
/// 150 m.
const WORST_UNCERTAINTY_NS: f64 = 500.0;
/// Galileo's, the one constellation whose time may repeat within the spread of travel times.
const TYPICAL_TRAVEL_NS: i64 = 87_000_000;
/// From the lowest satellite overhead to the highest on the horizon, with room for a poor clock.
const POSSIBLE_TRAVEL_S: Range<f64> = 0.03..0.2;

/// The observation at clock reading `time`, unless the signal is unknown or too poorly tracked.
pub(super) fn observation(row: &Row, time: GpsTime) -> Result<Observation, Reason> {
    let system = system(row).ok_or(Reason::UnknownSatellite)?;
    let frequency_hz = row.frequency_hz.filter(|&hz| hz > 0.0);
    let (band, channel) = band(system, frequency_hz).ok_or(Reason::UnknownSignal)?;
    let (satellite, implied) = satellite(system, row.svid, band).ok_or(Reason::UnknownSatellite)?;
    let channel = satellite.stands_for_channel().or(channel);
    let code = Code::new(band, attribute(system, band, row.attribute.or(implied)));
    let cycles_per_m = code
        .frequency_hz(satellite.system, channel)
        .map(|hz| hz / SPEED_OF_LIGHT);
    let offset_s = row.offset_ns * 1e-9;
    let travel_s = travel_ns(row, satellite.system, time)? as f64 * 1e-9 + offset_s;
    if !POSSIBLE_TRAVEL_S.contains(&travel_s) {
        return Err(Reason::ImpossibleRange);
    }
    // How far the range moved between the epoch and this signal's own instant.
    let moved_m = row.rate_mps.unwrap_or(0.0) * offset_s;

    let mut observation = Observation::new(satellite, code);
    observation.glonass_channel = channel;
    observation.pseudorange_m = Some(travel_s * SPEED_OF_LIGHT - moved_m);
    observation.doppler_hz = row
        .rate_mps
        .zip(cycles_per_m)
        .map(|(rate, per_m)| -rate * per_m);
    observation.cn0_dbhz = row.cn0_dbhz.filter(|&cn0| cn0 > 0.0);
    let has = |flags: i64| row.carrier_state & flags != 0;
    if let Some((carrier_m, per_m)) = row.carrier_m.zip(cycles_per_m)
        && has(carrier::VALID)
        && carrier_m != 0.0
    {
        observation.carrier_cycles = Some((carrier_m - moved_m) * per_m);
        observation.lost_lock = has(carrier::RESET_OR_SLIPPED);
        observation.half_cycle =
            has(carrier::HALF_CYCLE_REPORTED) && !has(carrier::HALF_CYCLE_RESOLVED);
    }
    Ok(observation)
}

/// `time` less the time of sending, if the tracking state fixes that.
fn travel_ns(row: &Row, system: System, time: GpsTime) -> Result<i64, Reason> {
    let has = |flags: i64| row.state & flags != 0;
    if !has(state::ANY_CODE_LOCK) {
        return Err(Reason::NoLock);
    }
    // The time of sending is known modulo this.
    let period_ns = match system {
        _ if has(state::MILLISECOND_AMBIGUOUS) => None,
        System::Glonass => has(state::GLONASS_TIME_OF_DAY).then_some(DAY_NS),
        _ if has(state::TIME_OF_WEEK) => Some(7 * DAY_NS),
        System::Galileo if has(state::GALILEO_SECONDARY_CODE) => Some(SECOND_NS / 10),
        System::Sbas | System::Qzss if has(state::SBAS_SYNC) => Some(SECOND_NS),
        _ => None,
    };
    let period_ns = period_ns.ok_or(Reason::NoTimeOfSending)?;
    if row.uncertainty_ns > Some(WORST_UNCERTAINTY_NS) {
        return Err(Reason::Uncertain);
    }
    let ahead_of_gps_s = match system {
        System::Glonass => 10_800 - i64::from(time.leap_seconds()),
        System::BeiDou => -14,
        _ => 0,
    };
    let received_ns = time.as_nanos().rem_euclid(period_ns) + ahead_of_gps_s * SECOND_NS;
    let least_ns = TYPICAL_TRAVEL_NS - period_ns / 2;
    Ok(
        (received_ns - row.satellite_time_ns.rem_euclid(period_ns) - least_ns)
            .rem_euclid(period_ns)
            + least_ns,
    )
}

pub(super) fn system(row: &Row) -> Option<System> {
    use System::{BeiDou, Galileo, Glonass, Gps, NavIc, Qzss, Sbas};
    let index = usize::try_from(row.constellation).ok()?.checked_sub(1)?;
    [Gps, Sbas, Glonass, Qzss, BeiDou, Galileo, NavIc]
        .get(index)
        .copied()
}

/// The satellite and, where its number belongs to one signal, the code type of that.
fn satellite(system: System, svid: i64, band: u8) -> Option<(Satellite, Option<u8>)> {
    use System::{BeiDou, Galileo, Glonass, Gps, NavIc, Qzss, Sbas};
    let (number, attribute) = match (system, svid, band) {
        // A GLONASS satellite of unknown slot goes by its channel plus 100.
        (Gps, 1..=32, _) | (Glonass, 1..=32 | 93..=106, _) => (svid, None),
        (BeiDou, 1..=63, _) | (Galileo, 1..=36, _) | (NavIc, 1..=14, _) => (svid, None),
        (Sbas, 120..=158, _) => (svid - 100, None),
        // A QZSS satellite has other numbers for L1S, L1C/B and L6E, as RINEX 4 lists them.
        (Qzss, 193..=202, _) => (svid - 192, None),
        (Qzss, 183..=192, 1) => (svid - 182, Some(b'Z')),
        (Qzss, 203..=204, 1) => (svid - 199, Some(b'E')),
        (Qzss, 205..=206, 1) => (svid - 197, Some(b'E')),
        (Qzss, 203..=212, 6) => (svid - 202, Some(b'E')),
        _ => return None,
    };
    Some((Satellite::new(system, number as u8), attribute))
}

/// The band and GLONASS channel. Phones with one band may leave the frequency out.
fn band(system: System, frequency_hz: Option<f64>) -> Option<(u8, Option<i8>)> {
    // Under half the spacing of GLONASS channels. Elsewhere some phones round to the megahertz.
    let tolerance_hz = if system == System::Glonass { 2e5 } else { 2e6 };
    let Some(frequency_hz) = frequency_hz else {
        let band = match system {
            System::BeiDou => 2,
            System::NavIc => 5,
            _ => 1,
        };
        return Some((band, None));
    };
    let fits = |&(band, channel): &(u8, Option<i8>)| {
        Code::new(band, b'X')
            .frequency_hz(system, channel)
            .is_some_and(|hz| (hz - frequency_hz).abs() < tolerance_hz)
    };
    match system {
        System::Glonass => (-7..=6)
            .flat_map(|channel| [(1, Some(channel)), (2, Some(channel))])
            .find(fits),
        _ => (1..=9).map(|band| (band, None)).find(fits),
    }
}

/// The logged code type, or the one that phones track.
fn attribute(system: System, band: u8, logged: Option<u8>) -> u8 {
    match (system, band, logged) {
        // Android calls the pilot of B2a Q, where RINEX says P.
        (System::BeiDou, 1 | 5, None | Some(b'Q')) => b'P',
        (_, _, Some(logged)) => logged,
        (System::BeiDou, ..) => b'I',
        (System::NavIc, ..) => b'A',
        (System::Glonass, ..) | (_, 1 | 6, _) => b'C',
        (_, 2, _) => b'L',
        _ => b'Q',
    }
}
