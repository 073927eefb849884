//! The choice of ionosphere coefficients and group delays, and of a GLONASS slot.

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::{Rotation3, Vector3};
use nav_gnss::simulation::nominal_ephemerides;
use nav_gnss::{
    Code, DatedKlobuchar, Ephemeris, Epoch, GpsTime, Klobuchar, Navigation, Observation, Satellite,
    SignalDelay, System,
};

use crate::{HOUR_S, assert_near, glonass_orbit, noon, plain_orbit};

/// The index of the set that is chosen `hours` after noon, whichever way the sets came.
#[track_caller]
fn chosen(sets: &[(System, Option<f64>)], hours: f64) -> Option<usize> {
    let dated = sets.iter().zip(0..).map(|(&(system, hours), index)| {
        let mut model = Klobuchar::TYPICAL;
        model.beta[3] = f64::from(index);
        DatedKlobuchar::new(
            model,
            system,
            hours.map(|hours| noon().plus(hours * HOUR_S)),
        )
    });
    let mut sets: Vec<_> = dated.collect();
    let [backwards, forwards] = [(); 2].map(|()| {
        sets.reverse();
        let mut navigation = Navigation::new();
        sets.iter()
            .for_each(|&set| navigation.insert_klobuchar(set));
        let model = navigation.klobuchar_at(noon().plus(hours * HOUR_S));
        model.map(|model| model.beta[3] as usize)
    });
    assert_eq!(forwards, backwards);
    forwards
}

#[test]
fn each_day_has_its_own_ionosphere() {
    let sets = [-13.0, 0.0, 6.0, 24.0].map(|hours| (System::Gps, Some(hours)));
    for (hours, expected) in [
        (-12.1, 0),
        (-11.9, 1),
        (5.9, 1),
        (6.0, 2),
        (11.9, 2),
        (12.1, 3),
    ] {
        assert_eq!(chosen(&sets, hours), Some(expected), "{hours}");
    }
    assert_eq!(chosen(&sets, 24.0 * 20.0), Some(3));
    assert_eq!(chosen(&sets, 24.0 * 40.0), None);
}

#[test]
fn gps_coefficients_come_before_qzss_ones_and_dated_before_undated() {
    use System::{Gps, Qzss};
    assert_eq!(chosen(&[(Qzss, Some(0.0)), (Gps, Some(9.0))], 0.0), Some(1));
    assert_eq!(chosen(&[(Gps, None), (Gps, Some(9.0))], 0.0), Some(1));
    assert_eq!(
        chosen(&[(Qzss, None), (Gps, None), (Gps, Some(9e3))], 0.0),
        Some(1)
    );
    assert!(chosen(&[(Gps, Some(0.0)); 2], 1.0).is_some());
}

#[test]
fn a_signals_own_delay_replaces_the_usual_one() {
    let mut navigation = Navigation::new();
    let b2a = Code::new(5, b'P');
    navigation.insert_signal_delay(SignalDelay::new("C33".parse().unwrap(), b2a, noon(), 26e-9));
    let delay = |name, days: f64, code| {
        let mut orbit = plain_orbit(name, noon().plus(days * 24.0 * HOUR_S));
        orbit.group_delays_s = [4e-9; 2];
        navigation.group_delay(&Ephemeris::Kepler(orbit), code)
    };
    for code in [b2a, Code::new(5, b'X')] {
        let own = delay("C33", 1.0, code);
        assert_eq!((own.delay_s, own.spread_m), (26e-9, None));
    }
    // BeiDou-3 has no B2I, whatever a receiver calls the signal on that band.
    let b2i = Code::new(7, b'I');
    for usual in [
        delay("C33", 30.0, b2a),
        delay("C34", 0.0, b2a),
        delay("C33", 0.0, b2i),
    ] {
        assert_near(usual.delay_s * SPEED_OF_LIGHT, -3.4, 1e-9);
        assert_eq!(usual.spread_m, Some(2.6));
    }
    for legacy in [
        delay("C33", 0.0, Code::new(2, b'I')),
        delay("C11", 0.0, b2i),
    ] {
        assert_eq!((legacy.delay_s, legacy.spread_m), (4e-9, None));
    }
}

#[test]
fn of_two_satellites_on_a_channel_the_one_in_view_gets_the_signal() {
    let mut navigation = Navigation::new();
    for orbit in nominal_ephemerides(System::Gps, noon(), noon()) {
        navigation.insert(orbit).unwrap();
    }
    let mut near = glonass_orbit(noon());
    near.channel = Some(-4);
    let mut far = near;
    (far.satellite.number, far.position_m, far.velocity_mps) =
        (3, -near.position_m, -near.velocity_mps);
    for orbit in [near, far] {
        navigation.insert(Ephemeris::Glonass(orbit)).unwrap();
    }
    // From overhead to the horizon, with a clock that is a millisecond off.
    for (orbit, angle_deg) in [(near, 0.0), (near, 75.0), (far, 30.0), (far, -75.0_f64)] {
        let turn = Rotation3::from_scaled_axis(
            orbit.position_m.cross(&Vector3::z()).normalize() * angle_deg.to_radians(),
        );
        let place_m = turn * orbit.position_m.normalize() * 6.37e6;
        let signal = |satellite, position_m: Vector3<f64>| {
            let mut signal = Observation::new(satellite, Code::L1C);
            signal.pseudorange_m = Some((position_m - place_m).norm() + 3e5);
            signal
        };
        let unnamed = [-4, 2].map(|k| signal(Satellite::on_glonass_channel(k), orbit.position_m));
        let mut alone = Epoch::new(noon(), unnamed.to_vec());
        let mut epoch = alone.clone();
        for gps in navigation
            .iter()
            .filter(|other| other.satellite().system == System::Gps)
        {
            let position_m = gps.state_at(noon()).position_m;
            if (position_m - place_m).dot(&place_m) > 0.0 {
                epoch.observations.push(signal(gps.satellite(), position_m));
            }
        }
        navigation.name_glonass_slots(&mut epoch);
        assert_eq!(epoch.observations[0].satellite, orbit.satellite);
        assert_eq!(
            epoch.observations[1].satellite.stands_for_channel(),
            Some(2)
        );
        navigation.name_glonass_slots(&mut alone);
        assert_eq!(alone.observations, unnamed);
    }
}

#[test]
fn beidou_2_is_told_by_its_number_until_april_2026_and_then_by_its_delays() {
    let (own_b2i, repeated, zero) = ([4e-9, -2e-9], [4e-9, 4e-9], [4e-9, 0.0]);
    for (name, week, delays_s, expected) in [
        ("C06", 2400, own_b2i, true),
        ("C06", 2400, repeated, true),
        ("C19", 2400, own_b2i, false),
        ("C06", 2420, own_b2i, true),
        ("C06", 2420, repeated, false),
        ("C06", 2420, zero, false),
        ("G06", 2400, own_b2i, false),
    ] {
        let toe = GpsTime::default().plus(f64::from(week) * 168.0 * HOUR_S);
        let mut orbit = plain_orbit(name, toe);
        orbit.group_delays_s = delays_s;
        let found = Ephemeris::Kepler(orbit).is_beidou_2();
        assert_eq!(found, expected, "{name} in week {week} with {delays_s:?}");
    }
}
