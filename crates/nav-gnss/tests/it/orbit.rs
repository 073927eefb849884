use nav_gnss::constants::{EARTH_ROTATION_RATE, SPEED_OF_LIGHT};
use nav_gnss::nalgebra::{Rotation3, Vector3};
use nav_gnss::simulation::{NOMINAL_SYSTEMS, nominal_ephemerides};
use nav_gnss::{Code, Ephemeris, Geodetic, GpsTime, Message, Navigation, System};
use proptest::prelude::*;

use crate::{HOUR_S, assert_near, glonass_orbit, noon, perturbed_orbit, plain_orbit, seeded};

const GPS_MU: f64 = 3.986_005e14;

fn every_kind() -> Vec<Ephemeris> {
    let mut geostationary = perturbed_orbit("C03", noon());
    (geostationary.sqrt_a, geostationary.i0) = (6_493.4, 0.09);
    let mut eccentric = perturbed_orbit("E14", noon());
    eccentric.eccentricity = 0.17;
    let usual = ["G01", "C20", "J02"].map(|name| perturbed_orbit(name, noon()));
    let kepler = usual
        .into_iter()
        .chain([geostationary, eccentric])
        .map(Ephemeris::Kepler);
    kepler
        .chain([Ephemeris::Glonass(glonass_orbit(noon()))])
        .collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn rates_match_finite_differences(since_toe_s in -1_800.0..1_800.0) {
        for ephemeris in every_kind() {
            let [before, now, after] = [-0.05, 0.0, 0.05].map(|step| ephemeris.state_at(noon().plus(since_toe_s).plus(step)));
            let tolerance = if matches!(ephemeris, Ephemeris::Glonass(_)) { 2e-4 } else { 2e-6 };
            let velocity = (after.position_m - before.position_m) / 0.1;
            assert_near((velocity - now.velocity_mps).norm(), 0.0, tolerance);
            assert_near((after.clock_offset_s - before.clock_offset_s) / 0.1, now.clock_drift, 1e-17);
        }
    }

    /// Starting from the eccentric anomaly needs no solver.
    #[test]
    fn an_ellipse_matches_the_closed_form(e in 0.0..0.5_f64, anomaly in -3.2..3.2_f64) {
        let mut k = plain_orbit("G01", GpsTime::from_week_seconds(2_304, 0.0));
        (k.eccentricity, k.m0, k.omega, k.omega0) = (e, anomaly - e * anomaly.sin(), 0.7, -1.3);
        let state = Ephemeris::Kepler(k).state_at(k.toe);
        let in_plane = Vector3::new(anomaly.cos() - e, (1.0 - e * e).sqrt() * anomaly.sin(), 0.0);
        let turns = [Vector3::z() * k.omega0, Vector3::x() * k.i0, Vector3::z() * k.omega].map(Rotation3::new);
        let expected = turns[0] * turns[1] * turns[2] * in_plane * k.sqrt_a.powi(2);
        assert_near((state.position_m - expected).norm(), 0.0, 1e-4);

        // Relativity is −2 r·v / c², and the energy is −μ / 2a.
        let relativity_s = -2.0 * state.position_m.dot(&state.velocity_mps) / SPEED_OF_LIGHT.powi(2);
        assert_near(state.clock_offset_s, relativity_s, 1e-16);
        let inertial = state.velocity_mps + Vector3::z().cross(&state.position_m) * EARTH_ROTATION_RATE;
        let energy = 0.5 * inertial.norm_squared() - GPS_MU / state.position_m.norm();
        assert_near(energy, -0.5 * GPS_MU / k.sqrt_a.powi(2), 1e-3);
    }
}

#[test]
fn glonass_long_steps_match_many_short_ones() {
    let mut stepped = glonass_orbit(noon());
    for _ in 0..180 {
        stepped.toe = {
            let next = stepped.toe.plus(5.0);
            let state = Ephemeris::Glonass(stepped).state_at(next);
            (stepped.position_m, stepped.velocity_mps) = (state.position_m, state.velocity_mps);
            next
        };
    }
    let direct = Ephemeris::Glonass(glonass_orbit(noon())).state_at(noon().plus(900.0));
    assert_near((direct.position_m - stepped.position_m).norm(), 0.0, 0.02);
}

#[test]
fn transmission_time_takes_off_the_flight_and_the_satellite_clock() {
    for ephemeris in every_kind() {
        let sent = noon().plus(500.0);
        let expected = ephemeris.state_at(sent);
        let pseudorange_m = SPEED_OF_LIGHT * (0.08 - expected.clock_offset_s);
        let state = ephemeris.state_at_transmission(sent.plus(0.08), pseudorange_m);
        assert_near((state.position_m - expected.position_m).norm(), 0.0, 2e-3);
    }
}

#[test]
fn successive_issues_agree_across_the_end_of_the_week() {
    let week_end = GpsTime::from_week_seconds(2_305, 0.0);
    for &system in NOMINAL_SYSTEMS {
        let issues = nominal_ephemerides(system, week_end.plus(-HOUR_S), week_end.plus(HOUR_S));
        let (old, new) = issues.split_at(issues.len() / 2);
        assert!(new[0].toe().seconds_of_week() <= 14.0 && old[0].toe().week() == 2_304);
        for (old, new) in old.iter().zip(new) {
            for time in [week_end.plus(-7.0), week_end.plus(7.0), week_end.plus(20.0)] {
                let (old, new) = (old.state_at(time), new.state_at(time));
                assert_near((old.position_m - new.position_m).norm(), 0.0, 2e-3);
                assert_near(old.clock_offset_s, new.clock_offset_s, 1e-15);
            }
        }
    }
}

#[test]
fn beidou_geostationary_satellites_stand_still_over_the_equator() {
    let mut navigation = Navigation::new();
    for ephemeris in nominal_ephemerides(System::BeiDou, noon(), noon()) {
        navigation.insert(ephemeris).unwrap();
    }
    let Ok(&Ephemeris::Kepler(mut orbit)) = navigation.select("C01".parse().unwrap(), noon())
    else {
        panic!("C01 is in the nominal constellation");
    };
    for (number, geostationary) in [
        (1, true),
        (5, true),
        (6, false),
        (58, false),
        (59, true),
        (63, true),
    ] {
        orbit.satellite.number = number;
        let state = Ephemeris::Kepler(orbit).state_at(noon());
        assert_eq!(state.velocity_mps.norm() < 1e-6, geostationary, "C{number}");
        if geostationary {
            let place = Geodetic::from_ecef(&state.position_m);
            assert_near(place.latitude_rad, 0.0, 1e-9);
            assert_near(place.longitude_rad.to_degrees(), 140.0, 1e-7);
        }
    }
}

fn delay_ns(name: &str, message: Message, band: u8, attribute: u8) -> f64 {
    let mut orbit = plain_orbit(name, noon());
    (orbit.message, orbit.group_delays_s) = (message, [4e-9, 5e-9]);
    Ephemeris::Kepler(orbit).group_delay_s(Code::new(band, attribute)) * 1e9
}

#[test]
fn group_delays_cancel_in_the_pair_that_the_clock_refers_to() {
    for (name, message, band, multiple, first_ns) in [
        ("G01", Message::Legacy, 2, 120.0, 4.0),
        ("E01", Message::GalileoFNav, 5, 115.0, 4.0),
        ("E01", Message::GalileoINav, 7, 118.0, 5.0),
    ] {
        let (first, second) = (
            delay_ns(name, message, 1, b'C'),
            delay_ns(name, message, band, b'Q'),
        );
        assert_near(first, first_ns, 1e-9);
        assert_near(
            154.0 * 154.0 * first - multiple * multiple * second,
            0.0,
            1e-6,
        );
    }
}

#[test]
fn galileo_messages_agree_on_the_delay_between_two_signals() {
    let between = |message| delay_ns("E01", message, 5, b'Q') - delay_ns("E01", message, 1, b'C');
    assert_near(
        between(Message::GalileoINav),
        between(Message::GalileoFNav),
        1e-9,
    );
}

#[test]
fn the_beidou_clock_refers_to_b3i() {
    for (band, expected_ns) in [(2, 4.0), (7, 5.0), (6, 0.0)] {
        assert_near(
            delay_ns("C11", Message::Legacy, band, b'I'),
            expected_ns,
            1e-9,
        );
    }
}
