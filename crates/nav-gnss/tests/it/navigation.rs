use nav_gnss::{Ephemeris, Exclusion, GpsTime, KeplerEphemeris, Klobuchar, Message, Navigation};

use crate::{HOUR_S, glonass_orbit, noon, plain_orbit};

fn at(hours: f64) -> GpsTime {
    noon().plus(hours * HOUR_S)
}

fn record(name: &str, toe_h: f64, sent_h: Option<f64>, health: u16) -> KeplerEphemeris {
    let mut orbit = plain_orbit(name, at(toe_h));
    (orbit.transmitted, orbit.health) = (sent_h.map(at), health);
    orbit
}

fn store(records: impl IntoIterator<Item = KeplerEphemeris>) -> Navigation {
    let mut navigation = Navigation::new();
    for record in records {
        assert_eq!(navigation.insert(Ephemeris::Kepler(record)), Ok(true));
    }
    navigation
}

/// The reference time, in hours, of what is selected at `hours`, whichever way the records came.
#[track_caller]
fn selected(records: &[KeplerEphemeris], hours: f64) -> Result<f64, Exclusion> {
    let select =
        |navigation: Navigation| navigation.select(records[0].satellite, at(hours)).copied();
    let forwards = select(store(records.iter().copied()));
    assert_eq!(forwards, select(store(records.iter().rev().copied())));
    forwards.map(|ephemeris| (ephemeris.toe() - noon()) / HOUR_S)
}

#[test]
fn the_nearest_valid_reference_time_is_chosen() {
    let records = [0.0, 2.0].map(|toe| record("G05", toe, None, 0));
    let none = Err(Exclusion::NoEphemeris);
    for (hours, expected) in [
        (-2.1, none),
        (-2.0, Ok(0.0)),
        (0.9, Ok(0.0)),
        (1.1, Ok(2.0)),
        (4.1, none),
        (168.0, none),
    ] {
        assert_eq!(selected(&records, hours), expected, "{hours}");
    }
}

#[test]
fn galileo_prefers_the_past_and_i_nav() {
    let records = [0.0, 1.0].map(|toe| record("E05", toe, None, 0));
    assert_eq!(selected(&records, 0.9), Ok(0.0));
    assert_eq!(selected(&records, -0.5), Ok(0.0));
    assert_eq!(selected(&records, 4.9), Ok(1.0));
    assert_eq!(selected(&records, -1.5), Err(Exclusion::NoEphemeris));

    let mut f_nav = records[0];
    f_nav.message = Message::GalileoFNav;
    for pair in [[f_nav, records[0]], [records[0], f_nav]] {
        for hours in [-0.1, 0.1] {
            assert_eq!(
                store(pair).select(f_nav.satellite, at(hours)),
                Ok(&Ephemeris::Kepler(records[0]))
            );
        }
    }
}

#[test]
fn an_unhealthy_newest_record_has_no_fall_back() {
    let healthy = record("G05", 0.0, Some(-2.0), 0);
    // Its reference time is further off, but it has been heard.
    let announced = [healthy, record("G05", 2.0, Some(0.0), 63)];
    assert_eq!(selected(&announced, -0.1), Ok(0.0));
    assert_eq!(selected(&announced, 0.1), Err(Exclusion::Unhealthy));
    for newest in [
        record("G05", 0.0, Some(-1.0), 63),
        record("G05", -0.01, Some(-1.0), 63),
        record("G05", 0.2, None, 63),
    ] {
        assert_eq!(selected(&[healthy, newest], 0.3), Err(Exclusion::Unhealthy));
    }
    let recovered = [record("G05", -2.0, Some(-4.0), 63), healthy];
    assert_eq!(selected(&recovered, -0.5), Ok(0.0));
}

#[test]
fn health_bits_are_read_by_constellation() {
    for (name, health, usable) in [
        ("G01", 1, false),
        ("C07", 1, false),
        ("E14", 0b1_1000_0110, false),
        ("J02", 0b00_0001, true),
        ("J04", 0b01_0000, true),
        ("J04", 0b01_0001, false),
        ("J02", 0b11_1110, false),
    ] {
        assert_eq!(
            selected(&[record(name, 0.0, None, health)], 0.0).is_ok(),
            usable,
            "{name} {health}"
        );
    }
    let mut unpredicted = record("E01", 0.0, None, 0);
    unpredicted.accuracy_m = -1.0;
    assert_eq!(selected(&[unpredicted], 0.0), Err(Exclusion::Unhealthy));
}

#[test]
fn repeats_and_impossible_records_are_not_stored() {
    let good = record("G05", 0.0, None, 0);
    let mut navigation = store([good]);
    assert_eq!(navigation.insert(Ephemeris::Kepler(good)), Ok(false));
    let faults: [fn(&mut KeplerEphemeris); 5] = [
        |k| k.sqrt_a = 0.0,
        |k| k.eccentricity = 1.0,
        |k| k.m0 = f64::NAN,
        |k| k.af0 = 3.0,
        |k| k.toc = at(168.0),
    ];
    for fault in faults {
        let mut bad = record("G05", 2.0, None, 0);
        fault(&mut bad);
        let error = navigation.insert(Ephemeris::Kepler(bad)).unwrap_err();
        assert!(error.to_string().contains("G05"));
    }
    let mut in_kilometres = glonass_orbit(noon());
    in_kilometres.position_m /= 1_000.0;
    assert!(
        navigation
            .insert(Ephemeris::Glonass(in_kilometres))
            .is_err()
    );
    assert_eq!(navigation.iter().count(), 1);
}

#[test]
fn expired_records_are_dropped_and_glonass_channels_kept() {
    let mut navigation = store([-4.0, -2.0, 0.0].map(|toe| record("G05", toe, None, 0)));
    let mut glonass = glonass_orbit(at(-1.0));
    navigation.insert(Ephemeris::Glonass(glonass)).unwrap();
    assert_eq!(navigation.glonass_channel(glonass.satellite), None);
    glonass.channel = Some(-4);
    navigation.insert(Ephemeris::Glonass(glonass)).unwrap();
    assert_eq!(navigation.time_span(), Some((at(-4.0), at(0.0))));

    navigation.drop_expired(at(-0.2));
    assert_eq!(navigation.time_span(), Some((at(-2.0), at(0.0))));
    assert_eq!(navigation.iter().count(), 2);
    navigation.drop_expired(at(3.0));
    assert!(navigation.is_empty());
    assert_eq!(navigation.glonass_channel(glonass.satellite), Some(-4));
}

#[test]
fn blank_ionosphere_coefficients_do_not_replace_real_ones() {
    let mut navigation = Navigation::new();
    navigation.set_klobuchar(Klobuchar::TYPICAL);
    for value in [0.0, f64::NAN] {
        navigation.set_klobuchar(Klobuchar {
            alpha: [value; 4],
            beta: [value; 4],
        });
    }
    assert_eq!(navigation.klobuchar(), Some(&Klobuchar::TYPICAL));
}

#[test]
fn a_beidou_record_serves_one_hour_ahead_and_three_behind() {
    let records = [record("C25", 0.0, None, 0)];
    let none = Err(Exclusion::NoEphemeris);
    for (hours, expected) in [(-1.1, none), (-1.0, Ok(0.0)), (3.0, Ok(0.0)), (3.1, none)] {
        assert_eq!(selected(&records, hours), expected, "{hours}");
    }
}

#[test]
fn a_record_of_poor_accuracy_hides_no_sound_one() {
    let stray = |toe_h| {
        let mut orbit = record("G05", toe_h, Some(toe_h), 0);
        orbit.accuracy_m = 1_024.0;
        orbit
    };
    let sound = record("G05", 0.0, Some(-2.0), 0);
    let records = [
        sound,
        stray(0.0),
        stray(0.2),
        stray(0.3),
        stray(0.4),
        stray(0.5),
    ];
    for hours in [-0.1, 0.0, 0.45, 1.9] {
        assert_eq!(selected(&records, hours), Ok(0.0), "{hours}");
    }
    assert_eq!(selected(&records, 2.2), Err(Exclusion::Unhealthy));
    let mut fair = stray(0.5);
    fair.accuracy_m = 128.0;
    assert_eq!(
        [0.5, 2.2].map(|hours| selected(&[sound, fair], hours)),
        [Ok(0.0), Ok(0.5)]
    );
    let withdrawn = [&records[..], &[record("G05", 1.9, Some(0.55), 63)]].concat();
    assert_eq!(selected(&withdrawn, 0.6), Err(Exclusion::Unhealthy));
}

#[test]
fn the_order_of_two_copies_of_a_broadcast_decides_nothing() {
    let first = record("G05", 0.0, Some(-2.0), 0);
    let (mut rounded, mut heard_later, mut next_issue) = (first, first, first);
    rounded.sqrt_a += 1e-7;
    heard_later.transmitted = Some(at(-1.0));
    next_issue.iode = 9;
    for other in [rounded, heard_later, next_issue] {
        let [forwards, backwards] = [[first, other], [other, first]].map(|copies| {
            let mut navigation = Navigation::new();
            for copy in copies {
                navigation.insert(Ephemeris::Kepler(copy)).unwrap();
            }
            navigation.iter().copied().collect::<Vec<_>>()
        });
        assert_eq!(forwards, backwards);
    }
}

#[test]
fn a_glonass_channel_is_that_of_the_time() {
    let mut navigation = Navigation::new();
    for (hours, channel) in [(0.0, -4), (9_000.0, 5)] {
        let mut orbit = glonass_orbit(at(hours));
        orbit.channel = Some(channel);
        navigation.insert(Ephemeris::Glonass(orbit)).unwrap();
    }
    let channel = |hours| navigation.glonass_channel_at("R07".parse().unwrap(), at(hours));
    assert_eq!([0.1, 9_000.1].map(channel), [Some(-4), Some(5)]);
}
