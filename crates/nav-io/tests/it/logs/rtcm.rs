//! RTCM 3 messages written here.

use std::f64::consts::PI;
use std::io::{Cursor, Read};

use nav_gnss::constants::{L1_FREQUENCY, SPEED_OF_LIGHT};
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Ephemeris, Message};
use nav_io::{Reader, Record};
use proptest::prelude::*;

use super::damage::seeded;
use super::encode::{
    AF0, CHANNEL, DELAY, I_DOT, M0, TRACK, Track, glonass, kepler, legacy, msm, pack, rtcm_frame,
};
use super::{Log, WEEK, assert_close, at, names, options};

const L1_M: f64 = SPEED_OF_LIGHT / L1_FREQUENCY;

/// Reads with a date on the Sunday that starts the week.
pub(super) fn read(frames: &[Vec<u8>]) -> Log {
    Log::read(frames.concat(), Some(at(43_200.0)))
}

pub(super) fn gps(second: i64, more: bool) -> Vec<u8> {
    msm(1077, second * 1_000, more, &[2], &[TRACK])
}

/// GLONASS's time of day at this second of the GPS week, ms.
pub(super) fn moscow_ms(second: i64) -> i64 {
    (second - 18 + 10_800) % 86_400 * 1_000
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn msm_gives_back_what_was_written(
        message in 1074..=1077_i64,
        number in 1..=32_u8,
        range_m in 1.9e7..4.2e7,
        excess_m in -500.0..500.0,
        rate_mps in -900.0..900.0,
        half_cycle: bool,
    ) {
        let track = Track { number, range_m, phase_m: range_m + excess_m, rate_mps, half_cycle, ..TRACK };
        let log = read(&[msm(message, 1_500, false, &[2, 23], &[track])]);
        prop_assert_eq!(log.times(), [at(1.5)]);
        prop_assert_eq!(names(&log.epochs[0]), [format!("G{number:02} 1C"), format!("G{number:02} 5Q")]);
        let signal = log.epochs[0].observations[0];
        assert_close(signal.pseudorange_m, range_m, if message < 1076 { 0.009 } else { 0.0003 });
        assert_close(signal.carrier_cycles, track.phase_m / L1_M, 0.0015);
        prop_assert_eq!((signal.cn0_dbhz, signal.half_cycle), (Some(43.0), half_cycle));
        match message % 2 {
            1 => assert_close(signal.doppler_hz, -rate_mps / L1_M, 0.0003),
            _ => prop_assert_eq!(signal.doppler_hz, None),
        }
    }

    #[test]
    fn legacy_gives_back_what_was_written(
        (message, first_hz, count) in prop::sample::select(vec![
            (1002, L1_FREQUENCY, 1), (1004, L1_FREQUENCY, 2), (1010, 1_600.312_5e6, 1), (1012, 1_600.312_5e6, 2),
        ]),
        range_m in 1.9e7..2.6e7,
        excess_m in -250.0..250.0,
    ) {
        let track = Track { range_m, phase_m: range_m + excess_m, ..TRACK };
        let log = read(&[legacy(message, if message > 1004 { moscow_ms(9_000) } else { 9_000_000 }, false, track)]);
        prop_assert_eq!(log.times(), [at(9_000.0)]);
        let signals = &log.epochs[0].observations;
        prop_assert_eq!(signals.len(), count);
        assert_close(signals[0].carrier_cycles, track.phase_m * first_hz / SPEED_OF_LIGHT, 0.0015);
        for (signal, extra_m) in signals.iter().zip([0.0, 2.0]) {
            assert_close(signal.pseudorange_m, range_m + extra_m, 0.0101);
        }
    }
}

#[test]
fn ephemerides_have_their_own_scales_and_times() {
    let cases = [
        (
            1019,
            "G05",
            Message::Legacy,
            0.0,
            -31,
            2_f64.powi(-31),
            0b10_0001,
        ),
        (1042, "C05", Message::Legacy, 14.0, -33, 1e-10, 1),
        (
            1044,
            "J05",
            Message::Legacy,
            0.0,
            -31,
            2_f64.powi(-31),
            0b10_0001,
        ),
        (
            1045,
            "E05",
            Message::GalileoFNav,
            0.0,
            -34,
            2_f64.powi(-32),
            0b1000,
        ),
        (
            1046,
            "E05",
            Message::GalileoINav,
            0.0,
            -34,
            2_f64.powi(-32),
            0b1_0000_0001,
        ),
    ];
    for (number, satellite, message, lag_s, clock_exponent, delay_unit_s, health) in cases {
        let frame = kepler(number, WEEK, 36_000, 0b10_0001);
        let log = read(&[frame.clone(), frame]);
        assert_eq!(log.ephemerides.len(), 1, "a repeat is passed on");
        let k = log.kepler(0);
        assert_eq!(
            (k.satellite.to_string().as_str(), k.message, k.health),
            (satellite, message, health)
        );
        assert_eq!([k.toe, k.toc], [at(36_000.0 + lag_s); 2]);
        assert_eq!(k.af0, AF0 as f64 * 2_f64.powi(clock_exponent));
        assert_close(k.m0, M0 as f64 / 2_f64.powi(31) * PI, 1e-15);
        assert_close(k.i_dot, I_DOT as f64 / 2_f64.powi(43) * PI, 1e-24);
        assert_close(k.group_delays_s[0], DELAY as f64 * delay_unit_s, 1e-20);
    }
}

#[test]
fn a_glonass_ephemeris_gives_msm4_its_channel() {
    let observed = |second| msm(1084, moscow_ms(second), false, &[2], &[TRACK]);
    let log = read(&[observed(9_000), glonass(23), observed(9_001)]);
    assert_eq!(
        log.series(|signal| (signal.glonass_channel, signal.carrier_cycles.is_some())),
        [(None, false), (Some(CHANNEL as i8), true)]
    );
    let Ephemeris::Glonass(glonass) = log.ephemerides[0] else {
        panic!("not GLONASS")
    };
    assert_eq!(glonass.toe, at(9_918.0));
    assert_eq!(glonass.position_m, Vector3::new(-2.55e7, 0.0, 0.0));
    assert_eq!(glonass.velocity_mps, Vector3::new(0.0, 3e3, 0.0));
    assert_eq!(glonass.clock_offset_s, -(2_f64.powi(-14)));
}

#[test]
fn a_slip_is_a_lock_time_that_fell_or_is_shorter_than_the_gap() {
    // Lock times of 65 to 131 s, the same, 16 to 33 s, 33 to 66 s, the same after 100 s, and none.
    let history = [(0, 12), (1, 12), (2, 10), (3, 11), (103, 11), (104, 0)];
    let log = read(&history.map(|(second, lock)| {
        msm(
            1074,
            second * 1_000,
            false,
            &[2],
            &[Track { lock, ..TRACK }],
        )
    }));
    assert_eq!(
        log.series(|signal| signal.lost_lock),
        [true, false, true, false, true, true]
    );
    // 30 s, 60 s, and 20 s in both units.
    for (message, locks) in [(1077, [346, 378, 327]), (1004, [27, 42, 20])] {
        let frame = |(second, lock): (i64, i64)| match message {
            1004 => legacy(message, second * 1_000, false, Track { lock, ..TRACK }),
            _ => msm(
                message,
                second * 1_000,
                false,
                &[2],
                &[Track { lock, ..TRACK }],
            ),
        };
        let frames: Vec<_> = [0, 30, 31].into_iter().zip(locks).map(frame).collect();
        assert_eq!(
            read(&frames).series(|signal| signal.lost_lock),
            [true, false, true]
        );
    }
}

#[test]
fn a_second_frequency_of_zeros_is_no_signal() {
    let first = [
        (12, 1004),
        (43, 0),
        (5, 1),
        (4, 0),
        (6, 5),
        (1, 0),
        (24, 1_000),
        (20, 9),
        (7, 127),
        (8, 70),
        (8, 170),
    ];
    let log = read(&[rtcm_frame(&pack(&[&first[..], &[(51, 0)]].concat()))]);
    assert_eq!(names(&log.epochs[0]), ["G05 1C"]);
}

#[test]
fn a_legacy_phase_rollover_is_undone() {
    let frame = |second: i64, cycles: f64| {
        legacy(
            1004,
            second * 1_000,
            false,
            Track {
                phase_m: TRACK.range_m + cycles * L1_M,
                ..TRACK
            },
        )
    };
    let phases = read(&[frame(0, 1_370.0), frame(1, 1_371.0 - 1_500.0)])
        .series(|signal| signal.carrier_cycles.unwrap());
    assert_close(phases[1] - phases[0], 1.0, 0.003);
}

#[test]
fn a_signal_sent_twice_keeps_the_finer_message() {
    let log = read(&[gps(0, true), legacy(1002, 0, false, TRACK)]);
    assert_eq!(log.epochs, read(&[gps(0, false)]).epochs);
}

#[test]
fn a_false_end_of_epoch_is_learnt() {
    let epoch = |second| {
        [
            gps(second, false),
            msm(1097, second * 1_000, false, &[2], &[TRACK]),
        ]
        .concat()
    };
    let log = read(&[0, 1, 2].map(epoch));
    assert_eq!(
        log.epochs
            .iter()
            .map(|epoch| epoch.observations.len())
            .collect::<Vec<_>>(),
        [1, 2, 2]
    );
    log.assert_warnings(&["after the end of its epoch"]);
}

#[test]
fn a_station_position_needs_no_week() {
    for (message, height_bits) in [(1005, 0), (1006, 16)] {
        let fields = [
            (12, message),
            (22, 0),
            (38, -39_578_000_001),
            (2, 3),
            (38, 33_102_000_002),
            (2, 3),
            (38, 37_377_000_003),
            (height_bits, 9),
        ];
        let log = Log::read(rtcm_frame(&pack(&fields)), None);
        let [Record::BasePosition(position_m)] = log.records[..] else {
            panic!("{:?}", log.records)
        };
        assert_close(
            (position_m - Vector3::new(-3_957_800.000_1, 3_310_200.000_2, 3_737_700.000_3)).norm(),
            0.0,
            1e-8,
        );
        log.assert_warnings(&[]);
    }
}

#[test]
fn unusable_messages_are_named() {
    let whole = gps(1, false);
    let log = read(&[
        rtcm_frame(&whole[3..whole.len() - 6]),
        msm(1073, 2_000, false, &[2], &[TRACK]),
        gps(700_000, false),
        msm(
            1077,
            3_000,
            false,
            &Vec::from_iter(1..=22),
            &[1, 2, 3].map(|number| Track { number, ..TRACK }),
        ),
    ]);
    log.assert_warnings(&[
        "byte 0: a message too short",
        "MSM1 to MSM3",
        "impossible time",
        "over 64 cells",
        "MSM4 to MSM7",
    ]);
}

#[test]
fn a_casters_greeting_is_not_damage() {
    let stream = b"ICY 200 OK\r\n\r\n".chain(Cursor::new(gps(5, false)));
    let mut strict = options(Some(at(0.0)));
    strict.strict = true;
    assert_eq!(
        Reader::new(stream, "log", strict)
            .unwrap()
            .map(Result::unwrap)
            .count(),
        1
    );
}

#[test]
fn message_63_is_the_draft_of_1042() {
    let standard = kepler(1042, WEEK, 7_200, 0);
    let mut draft = standard[3..standard.len() - 3].to_vec();
    (draft[0], draft[1]) = (63 >> 4, draft[1] | 0xf0);
    assert_eq!(
        read(&[rtcm_frame(&draft)]).kepler(0),
        read(&[standard]).kepler(0)
    );
}
