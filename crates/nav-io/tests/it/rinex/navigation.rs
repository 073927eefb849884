//! Navigation files, sound and damaged.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Ephemeris, KeplerEphemeris, Klobuchar, Message};
use nav_io::Record;

use super::samples::*;

const GPS: &str = "G01 2024 02 04 02 00 00";

#[track_caller]
fn orbit(text: &str) -> KeplerEphemeris {
    match read(text).clean().records[..] {
        [Record::Ephemeris(Ephemeris::Kepler(orbit))] => orbit,
        ref other => panic!("{other:?}"),
    }
}

/// The orbit of a record with some of its fields changed.
fn orbit_with(opening: &str, changes: &[(usize, f64)]) -> KeplerEphemeris {
    let mut values = KEPLER;
    changes
        .iter()
        .for_each(|&(index, value)| values[index] = value);
    orbit(&navigation("3.04", &record(opening, &values)))
}

#[test]
fn each_field_reaches_its_place() {
    let o = orbit_with(GPS, &[(24, 63.0)]);
    let first = [
        o.af0,
        o.af1,
        o.af2,
        f64::from(o.iode),
        o.crs,
        o.delta_n,
        o.m0,
        o.cuc,
        o.eccentricity,
        o.cus,
        o.sqrt_a,
    ];
    assert_eq!(first, KEPLER[..11]);
    assert_eq!(
        [
            o.cic,
            o.omega0,
            o.cis,
            o.i0,
            o.crc,
            o.omega,
            o.omega_dot,
            o.i_dot
        ],
        KEPLER[12..20]
    );
    assert_eq!(
        (o.accuracy_m, o.health, o.group_delays_s, o.iodc),
        (2.4, 63, [-2.5e-9, 0.0], 297)
    );
    assert_eq!(
        (o.toc, o.toe, o.transmitted),
        (at(7200.0), at(7200.0), Some(at(18.0)))
    );
}

#[test]
fn spellings_of_numbers_and_versions_change_nothing() {
    let plain = navigation("3.04", &record(GPS, &KEPLER));
    let spellings = [
        plain.replace("E+", "D+").replace("E-", "d-"),
        edit(&plain, " 2.000000000000E-11", "          .2000E-10"),
        edit(&plain, "-8.000000000000E-09", " -.800000000000D-08"),
        edit(&plain, "G01", "G 1"),
        edit(&plain, " 4.000000000000E+00", ""),
        edit(&plain, "E+03 0.000000000000E+00", "E+03"),
        edit(
            &plain,
            " 1.000000000000E+00 2.300000000000E+03",
            &format!("{:19} 2.300000000000E+03", ""),
        ),
        plain.replace("E+", "E+0").replace("E-", "E-0"),
        header("2", "NAVIGATION DATA", "", "") + &record(" 1 24  2  4  2  0  0.0", &KEPLER),
        navigation("4.00", &format!("> EPH G01 LNAV\n{}", record(GPS, &KEPLER))),
    ];
    for text in spellings {
        assert_eq!(orbit(&text), orbit(&plain), "{text}");
    }
}

#[test]
fn the_week_comes_from_the_date_whatever_the_week_field_says() {
    for week in [2300.0, 252.0, 0.0, 2299.0] {
        assert_eq!(orbit_with(GPS, &[(21, week)]).toe, at(7200.0));
    }
}

#[test]
fn times_either_side_of_the_weeks_end_stay_together() {
    let early = orbit_with(
        "G01 2024 02 03 23 59 44",
        &[(11, 0.0), (21, 2299.0), (27, 597_600.0)],
    );
    assert_eq!(
        (early.toc, early.toe, early.transmitted),
        (at(-16.0), at(0.0), Some(at(-7200.0)))
    );
    let late = orbit_with("G01 2024 02 04 00 00 00", &[(11, 604_784.0), (27, -7200.0)]);
    assert_eq!((late.toe, late.transmitted), (at(-16.0), Some(at(-7200.0))));
}

#[test]
fn an_unknown_transmission_time_is_no_error() {
    assert_eq!(orbit_with(GPS, &[(27, 0.9999e9)]).transmitted, None);
}

#[test]
fn beidou_times_become_gps_time() {
    let orbit = orbit_with("C01 2024 02 04 02 00 00", &[(21, 944.0), (26, 3e-9)]);
    assert_eq!(
        (orbit.toc, orbit.toe, orbit.transmitted),
        (at(7214.0), at(7214.0), Some(at(32.0)))
    );
    assert_eq!((orbit.group_delays_s, orbit.iodc), ([-2.5e-9, 3e-9], 4));
}

#[test]
fn galileo_records_say_which_message_they_came_from() {
    let (inav, fnav) = (Message::GalileoINav, Message::GalileoFNav);
    let message =
        |sources| orbit_with("E01 2024 02 04 02 00 00", &[(20, sources), (26, 3e-9)]).message;
    assert_eq!(
        [258.0, 2.0, 513.0, 516.0, 517.0, 1.0].map(message),
        [fnav, fnav, inav, inav, inav, inav]
    );
}

#[test]
fn glonass_records_of_four_and_five_lines_are_the_same() {
    let four = record("R02 2024 02 04 00 15 00", &GLONASS);
    let five = record(
        "R02 2024 02 04 00 15 00",
        &[&GLONASS[..], &[179.0, 0.9999e9, 2.0, 0.0]].concat(),
    );
    let old = header("2.01", "GLONASS NAV DATA", "", "")
        + &record(" 2 24  2  4  0 15  0.0", &GLONASS).repeat(2);
    for text in [
        navigation("3.04", &four.repeat(2)),
        navigation("3.05", &five.repeat(2)),
        old,
    ] {
        let [Record::Ephemeris(Ephemeris::Glonass(state)), _] = read(text).clean().records[..]
        else {
            panic!()
        };
        assert_eq!(
            (state.toe, state.transmitted, state.channel),
            (at(918.0), Some(at(888.0)), Some(-4))
        );
        assert_eq!((state.clock_offset_s, state.clock_drift), (1e-5, 2e-12));
        assert_eq!(
            state.position_m,
            Vector3::new(12_000_500.0, -16_000_250.0, 15e6)
        );
        assert_eq!(state.velocity_mps, Vector3::new(1250.0, 2500.0, -750.0));
    }
}

#[test]
fn ionosphere_coefficients_are_gps_ones_or_else_qzss_ones() {
    let expected = [Record::Ionosphere(Klobuchar {
        alpha: [1e-8, 2e-8, -3e-8, 4e-8],
        beta: [5e4, 6e4, -7e4, 8e4],
    })];
    let bare = navigation("3.04", "");
    let version2 = line(
        "    1.0000D-08  2.0000D-08 -3.0000D-08  4.0000D-08",
        "ION ALPHA",
    ) + &line(
        "    5.0000D+04  6.0000D+04 -7.0000D+04  8.0000D+04",
        "ION BETA",
    );
    let version4 = |label: &str, first| {
        format!(
            "> ION {label} LNAV\n{}",
            record(
                "    2024 02 04 00 00 00",
                &[first, 2e-8, -3e-8, 4e-8, 5e4, 6e4, -7e4, 8e4]
            )
        )
    };
    let cases = [
        with_ionosphere(
            &with_ionosphere(&bare, "GPS", "1.0000E-08"),
            "QZS",
            "9.0000E-08",
        ),
        with_ionosphere(
            &with_ionosphere(&bare, "QZS", "1.0000E-08"),
            "BDS",
            "9.0000E-08",
        ),
        header("2.11", "N: GPS NAV DATA", "", &version2),
        navigation(
            "4.00",
            &[
                version4("J01", 9e-8),
                version4("G01", 1e-8),
                version4("I01", 9e-8),
            ]
            .concat(),
        ),
    ];
    for text in cases {
        assert_eq!(read(text).clean().records, expected);
    }
}

#[test]
fn a_damaged_record_costs_only_itself() {
    let text = three_ephemerides();
    let third_line = text.lines().nth(4).unwrap().to_owned() + "\n";
    let cases = [
        edit(&text, "5.153500000000E+03", "5.1535000#0000E+03"),
        edit(&text, "5.153500000000E+03", "5.53500000000E+03"),
        edit(&text, "5.153500000000E+03", "0.000000000000E+00"),
        edit(&text, " 7.000000000000E-01", ""),
        edit(&text, " 1.400000000000E+00", " .400000000000E+00"),
        edit(&text, &third_line, ""),
        edit(&text, &third_line, &third_line.repeat(2)),
        edit(&text, "G01 2024 02", "G01 2024 13"),
        edit(&text, "G01", "?01"),
    ];
    for damaged in cases {
        assert_eq!(
            read(&damaged).warned("line 3: ").records,
            read(&text).records[1..],
            "{damaged}"
        );
    }
}

#[test]
fn a_cut_anywhere_yields_no_wrong_orbit() {
    let text = three_ephemerides();
    let whole = read(&text).records;
    let last_line = text.trim_end().rfind('\n').unwrap() + 5;
    for end in text.find("G03").unwrap() + 1..=last_line {
        let outcome = read(&text[..end]);
        assert_eq!(
            (&outcome.records[..], outcome.warnings.is_empty()),
            (&whole[..2], false)
        );
    }
    let [_, _, Record::Ephemeris(Ephemeris::Kepler(last))] =
        read(&text[..last_line + 5]).warned("cut inside").records[..]
    else {
        panic!()
    };
    assert_eq!(last.transmitted, None);
}

#[test]
fn a_repeated_glonass_line_is_not_taken_for_the_fifth() {
    let text = three_ephemerides();
    let x_line = text.lines().nth(11).unwrap().to_owned() + "\n";
    assert_eq!(
        read(edit(&text, &x_line, &x_line.repeat(2)))
            .warned("R02: it has too many lines")
            .records
            .len(),
        2
    );
}
