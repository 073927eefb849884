//! Constellations as their designers laid them out.

use std::f64::consts::{PI, TAU};

use crate::{Ephemeris, GpsTime, KeplerEphemeris, Message, Satellite, System};

/// The constellations that [`nominal_ephemerides`] knows.
pub const NOMINAL_SYSTEMS: &[System] = &[System::Gps, System::Galileo, System::BeiDou];

const ISSUE_INTERVAL_S: f64 = 7_200.0;
/// When the satellites stand in the slots below: the start of GPS week 2296, 2024-01-07.
const LAYOUT_WEEK: i32 = 2_296;
const NODE_REGRESSION_RADPS: f64 = -8e-9;

/// Arguments of latitude, degrees, of the baseline 24 GPS slots in planes A to F, 60° apart.
const GPS_SLOTS_DEG: [[f64; 4]; 6] = [
    [268.126, 161.786, 11.676, 41.806],
    [80.956, 173.336, 309.976, 204.376],
    [111.876, 11.796, 339.666, 241.556],
    [135.226, 265.446, 35.156, 167.356],
    [197.046, 302.596, 66.066, 333.686],
    [238.886, 345.226, 105.206, 135.346],
];
const BEIDOU_GEOSTATIONARY_LONGITUDES_DEG: [f64; 3] = [140.0, 80.0, 110.5];

/// One satellite's place at the layout time. The node is a longitude.
struct Slot {
    number: u8,
    radius_m: f64,
    inclination_deg: f64,
    node_deg: f64,
    latitude_argument_deg: f64,
    geostationary: bool,
}

fn slots(system: System) -> Vec<Slot> {
    let gps = |index: u8| Slot {
        number: index + 1,
        radius_m: 26_559_700.0,
        inclination_deg: 55.0,
        node_deg: 60.0 * f64::from(index / 4),
        latitude_argument_deg: GPS_SLOTS_DEG[usize::from(index / 4)][usize::from(index % 4)],
        geostationary: false,
    };
    // Walker 24/3/1: three planes of eight, each plane 15° ahead of the last.
    let walker = |first: u8, radius_m, inclination_deg, first_node_deg: f64| {
        (0..24).map(move |index| Slot {
            number: first + index,
            radius_m,
            inclination_deg,
            node_deg: first_node_deg + 120.0 * f64::from(index / 8),
            latitude_argument_deg: 45.0 * f64::from(index % 8) + 15.0 * f64::from(index / 8),
            geostationary: false,
        })
    };
    // In BeiDou's tilted frame the equator is inclined by 5°, with its node at 180°.
    let geostationary = |(number, longitude_deg): (u8, f64)| Slot {
        number,
        radius_m: 42_164_173.0,
        inclination_deg: 5.0,
        node_deg: 180.0,
        latitude_argument_deg: longitude_deg - 180.0,
        geostationary: true,
    };
    match system {
        System::Gps => (0..24).map(gps).collect(),
        System::Galileo => walker(1, 29_599_800.0, 56.0, 25.0).collect(),
        System::BeiDou => (1..)
            .zip(BEIDOU_GEOSTATIONARY_LONGITUDES_DEG)
            .map(geostationary)
            .chain(walker(19, 27_906_100.0, 55.0, 80.0))
            .collect(),
        _ => Vec::new(),
    }
}

fn wrapped(angle_rad: f64) -> f64 {
    (angle_rad + PI).rem_euclid(TAU) - PI
}

/// The ephemeris issued at `toe`. All issues describe one orbit and one clock.
fn issue(system: System, slot: &Slot, toe: GpsTime, start: GpsTime) -> KeplerEphemeris {
    let message = match system {
        System::Galileo => Message::GalileoINav,
        _ => Message::Legacy,
    };
    let mut k = KeplerEphemeris::new(Satellite::new(system, slot.number), message, toe);
    // From −1 to 1, different for each satellite, so that every term of the model is exercised.
    let spread = |term: f64| (f64::from(slot.number) * term + f64::from(system as u8)).sin();
    let (sqrt_mu, earth_rate, toe_s) = k.conventions();
    k.sqrt_a = slot.radius_m.sqrt();
    k.i0 = slot.inclination_deg.to_radians();
    k.omega = PI * spread(2.0);
    let mean_motion = sqrt_mu / k.sqrt_a.powi(3);
    let (latitude_rate, node_rate) = if slot.geostationary {
        k.delta_n = earth_rate - mean_motion;
        (0.0, 0.0)
    } else {
        k.eccentricity = 0.005 + 0.004 * spread(3.0);
        k.omega_dot = NODE_REGRESSION_RADPS;
        (k.cuc, k.cus) = (3e-6 * spread(4.0), 8e-6 * spread(5.0));
        (k.crc, k.crs) = (250.0 * spread(7.0), 60.0 * spread(8.0));
        (k.cic, k.cis) = (1e-7 * spread(9.0), 1e-7 * spread(10.0));
        (mean_motion, k.omega_dot - earth_rate)
    };
    let elapsed_s = toe - GpsTime::from_week_seconds(LAYOUT_WEEK, 0.0);
    k.m0 = wrapped(slot.latitude_argument_deg.to_radians() + latitude_rate * elapsed_s - k.omega);
    k.omega0 = wrapped(slot.node_deg.to_radians() + node_rate * elapsed_s + earth_rate * toe_s);
    k.af1 = 1e-11 * spread(11.0);
    k.af0 = 4e-4 * spread(12.0) + k.af1 * (toe - start);
    k.group_delays_s[0] = 1e-8 * spread(13.0);
    if system != System::Gps {
        k.group_delays_s[1] = 1.1 * k.group_delays_s[0];
    }
    k.iode = (toe_s / ISSUE_INTERVAL_S) as u16;
    k.iodc = k.iode;
    k.accuracy_m = 2.0;
    k.transmitted = Some(toe);
    k
}

/// Ephemerides, two hours apart, that cover `start` to `end`. Empty for a system that is not in
/// [`NOMINAL_SYSTEMS`].
///
/// GPS has its baseline 24 slots, Galileo a Walker 24/3/1, and BeiDou a Walker 24/3/1 and three
/// geostationary satellites. The sky moves as a real one does, but is not that of any real day.
pub fn nominal_ephemerides(system: System, start: GpsTime, end: GpsTime) -> Vec<Ephemeris> {
    // Some receivers use a Galileo ephemeris only after its reference time.
    let lead = start.plus(-60.0);
    let seconds_of_week = match system {
        System::BeiDou => lead.beidou_week_seconds().1,
        _ => lead.seconds_of_week(),
    };
    let first = lead.plus(-(seconds_of_week % ISSUE_INTERVAL_S)).rounded(0);
    let slots = slots(system);
    (0..=((end - first) / ISSUE_INTERVAL_S) as u32)
        .map(|count| first.plus(f64::from(count) * ISSUE_INTERVAL_S))
        .flat_map(|toe| {
            slots
                .iter()
                .map(move |slot| issue(system, slot, toe, start))
        })
        .map(Ephemeris::Kepler)
        .collect()
}
