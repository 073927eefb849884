//! Which number of a navigation record is which.

use nav_gnss::constants::{SECONDS_PER_DAY, SECONDS_PER_WEEK};
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{
    Calendar, Ephemeris, GlonassEphemeris, GpsTime, KeplerEphemeris, Message, Satellite, System,
};

use super::record_lines::Numbers;
use crate::binary::glonass;

const DAMAGED: &str = "one of its numbers is damaged";
const INVALID_DATE: &str = "its date does not exist";
const IMPOSSIBLE: &str = "its orbit or clock is impossible";
/// Every navigation satellite lies between these distances from the Earth's centre, m.
const ORBIT_RADII_M: std::ops::Range<f64> = 1e7..6e7;

pub(super) fn build(
    satellite: Satellite,
    date: Calendar,
    message: Option<Message>,
    values: &Numbers,
) -> Result<Ephemeris, &'static str> {
    match satellite.system {
        System::Glonass => glonass(satellite, date, values).map(Ephemeris::Glonass),
        _ => kepler(satellite, date, message, values).map(Ephemeris::Kepler),
    }
}

/// The instant nearest to `reference`, whose clock reads `reading`, at which it reads `seconds`
/// modulo `period`.
fn nearest(reference: GpsTime, reading: f64, seconds: f64, period: f64) -> GpsTime {
    let ahead = seconds - reading;
    reference.plus(ahead - (ahead / period).round() * period)
}

/// Writers mark an unknown transmission time with 0.9999e9.
fn known_time(seconds: Option<f64>) -> Option<f64> {
    seconds.filter(|seconds| seconds.abs() <= 2.0 * SECONDS_PER_WEEK)
}

fn kepler(
    satellite: Satellite,
    date: Calendar,
    message: Option<Message>,
    values: &Numbers,
) -> Result<KeplerEphemeris, &'static str> {
    let field = |line: usize, index: usize| values[line][index].ok_or(DAMAGED);
    let system = satellite.system;
    let toc = match system {
        System::BeiDou => GpsTime::from_beidou_calendar(date),
        _ => GpsTime::from_calendar(date),
    };
    let toc = toc.map_err(|_| INVALID_DATE)?;
    let toc_s = if system == System::BeiDou {
        toc.beidou_week_seconds().1
    } else {
        toc.seconds_of_week()
    };
    // The date settles the week. The week field may be ten bits, blank, or another system's.
    let in_week = |seconds| nearest(toc, toc_s, seconds, SECONDS_PER_WEEK);
    let message = match (system, message) {
        (_, Some(message)) => message,
        (System::Galileo, None) => galileo_message(field(5, 1)? as u16),
        _ => Message::Legacy,
    };
    let toe_s = field(3, 0)?;
    let mut orbit = KeplerEphemeris::new(satellite, message, in_week(toe_s));
    orbit.toc = toc;
    orbit.transmitted = known_time(values[7][0]).map(in_week);
    [orbit.af0, orbit.af1, orbit.af2] = [field(0, 1)?, field(0, 2)?, field(0, 3)?];
    [orbit.crs, orbit.delta_n, orbit.m0] = [field(1, 1)?, field(1, 2)?, field(1, 3)?];
    [orbit.cuc, orbit.eccentricity, orbit.cus, orbit.sqrt_a] =
        [field(2, 0)?, field(2, 1)?, field(2, 2)?, field(2, 3)?];
    [orbit.cic, orbit.omega0, orbit.cis] = [field(3, 1)?, field(3, 2)?, field(3, 3)?];
    [orbit.i0, orbit.crc, orbit.omega, orbit.omega_dot] =
        [field(4, 0)?, field(4, 1)?, field(4, 2)?, field(4, 3)?];
    orbit.i_dot = field(5, 0)?;
    orbit.accuracy_m = field(6, 0)?;
    orbit.health = field(6, 1)?.abs() as u16;
    orbit.iode = field(1, 0)? as u16;
    (orbit.group_delays_s, orbit.iodc) = match system {
        System::Galileo => ([field(6, 2)?, field(6, 3)?], orbit.iode),
        System::BeiDou => (
            [field(6, 2)?, field(6, 3)?],
            values[7][1].unwrap_or(0.0) as u16,
        ),
        _ => ([field(6, 2)?, 0.0], field(6, 3)? as u16),
    };
    let possible = ORBIT_RADII_M.contains(&(orbit.sqrt_a * orbit.sqrt_a.abs()))
        && (0.0..0.5).contains(&orbit.eccentricity)
        && (0.0..=SECONDS_PER_WEEK).contains(&toe_s)
        && [orbit.af0, orbit.af1, orbit.af2]
            .iter()
            .chain(&orbit.group_delays_s)
            .all(|term| term.abs() < 1.0);
    if possible { Ok(orbit) } else { Err(IMPOSSIBLE) }
}

/// Bits 8 and 9 of the data sources say which pair of signals the clock is for; bit 1 marks F/NAV.
fn galileo_message(sources: u16) -> Message {
    match (sources >> 8 & 3, sources & 2 != 0) {
        (1, _) | (0 | 3, true) => Message::GalileoFNav,
        _ => Message::GalileoINav,
    }
}

fn glonass(
    satellite: Satellite,
    date: Calendar,
    values: &Numbers,
) -> Result<GlonassEphemeris, &'static str> {
    const REFERENCE_STEP_S: f64 = 900.0;
    let field = |line: usize, index: usize| values[line][index].ok_or(DAMAGED);
    let vector_m = |index| {
        Ok::<_, &str>(Vector3::new(field(1, index)?, field(2, index)?, field(3, index)?) * 1e3)
    };
    let written = GpsTime::from_utc(date).map_err(|_| INVALID_DATE)?;
    let written_s = f64::from(date.hour) * 3600.0 + f64::from(date.minute) * 60.0 + date.second;
    // t_b is a whole quarter hour of UTC, but some writers shift it by the leap seconds.
    let quarter = nearest(written, written_s, 0.0, REFERENCE_STEP_S);
    let mut state = GlonassEphemeris::new(
        satellite,
        if (quarter - written).abs() < 30.0 {
            quarter
        } else {
            written
        },
    );
    // Version 2 counts the frame time from midnight, and later ones from the start of the week.
    state.transmitted = known_time(values[0][3])
        .map(|seconds| nearest(written, written_s, seconds, SECONDS_PER_DAY));
    (state.clock_offset_s, state.clock_drift) = (field(0, 1)?, field(0, 2)?);
    (
        state.position_m,
        state.velocity_mps,
        state.acceleration_mps2,
    ) = (vector_m(0)?, vector_m(1)?, vector_m(2)?);
    state.health = field(1, 3)?.abs() as u16 | glonass_flags(values[4][0], values[4][3]);
    // Some writers print a negative channel as an unsigned byte.
    state.channel = values[2][3]
        .filter(|channel| channel.abs() < 256.0)
        .map(|channel| channel as i16 as i8)
        .filter(|channel| (-7..=6).contains(channel));
    let possible = ORBIT_RADII_M.contains(&state.position_m.norm())
        && state.velocity_mps.norm() < 1e4
        && state
            .acceleration_mps2
            .norm()
            .max(state.clock_offset_s.abs())
            .max(state.clock_drift.abs())
            < 1.0;
    if possible { Ok(state) } else { Err(IMPOSSIBLE) }
}

/// What the status and health flags of version 3.05 add to [`GlonassEphemeris::health`].
fn glonass_flags(status: Option<f64>, health: Option<f64>) -> u16 {
    // Writers mark unknown flags with a blank or 0.9999e9.
    let word = |value: Option<f64>, limit| {
        value.filter(|v| (0.0..limit).contains(v)).unwrap_or(0.0) as u16
    };
    let (status, health) = (word(status, 512.0), word(health, 8.0));
    // Bits 7 and 8 are zero for the first generation, which did not send l_n.
    let sends_ln = status == 0 || status >> 7 != 0;
    let malfunction = sends_ln && health & 0b100 != 0;
    // Bit 1 says that bit 0 holds the almanac's word, in which 1 is healthy.
    let bad_in_almanac = health & 0b011 == 0b010;
    glonass::health(false, malfunction, bad_in_almanac)
}
