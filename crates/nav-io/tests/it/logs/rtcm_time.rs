//! Weeks and time scales of RTCM 3.

use nav_io::{Format, Reader, Record};

use super::damage::Trickle;
use super::encode::{TRACK, kepler, msm, pack, rtcm_frame};
use super::rtcm::{gps, moscow_ms, read};
use super::{Log, WEEK, at, names, options};

/// As docs/logs.md promises.
const MAX_RTCM_BACKLOG_BYTES: usize = 2 << 20;

#[test]
fn every_time_scale_joins_one_epoch_across_the_end_of_the_week() {
    let epoch = |second: i64| {
        let week_ms = |lag_s: i64| (second - lag_s) % 604_800 * 1_000;
        [
            (1087, 7 << 27 | moscow_ms(second)),
            (1077, week_ms(0)),
            (1127, week_ms(14)),
            (1117, week_ms(0)),
            (1107, week_ms(0)),
            (1097, week_ms(0)),
        ]
        .map(|(message, time)| msm(message, time, message != 1097, &[2], &[TRACK]))
        .concat()
    };
    let seconds = [604_799, 604_800, 604_815];
    let log = Log::read(seconds.map(epoch).concat(), Some(at(561_600.0)));
    assert_eq!(log.times(), seconds.map(|second| at(second as f64)));
    for epoch in &log.epochs {
        assert_eq!(
            names(epoch),
            ["G05 1C", "R05 1C", "E05 1C", "C05 2I", "J05 1C", "S24 1C"]
        );
    }
    assert_eq!(log.info.format, Format::Rtcm3);
    log.assert_warnings(&[]);
}

#[test]
fn a_beidou_time_below_zero_is_in_the_week_before() {
    let beidou = |milliseconds| msm(1127, milliseconds, false, &[2], &[TRACK]);
    let log = Log::read(
        [604_785_000, -14_000, -1_000, 0].map(beidou).concat(),
        Some(at(0.0)),
    );
    assert_eq!(log.times(), [-1.0, 0.0, 13.0, 14.0].map(at));
    log.assert_warnings(&[]);
}

#[test]
fn a_time_of_day_in_the_place_of_the_time_of_week_joins_its_epoch() {
    // Across the midnight that ends Wednesday.
    let seconds = [345_599, 345_600, 345_601];
    for messages in [[1077, 1107], [1107, 1077], [1077, 1117]] {
        let epoch = |second: i64| {
            let period_s = |message| if message == 1077 { 604_800 } else { 86_400 };
            let frame = |message| {
                msm(
                    message,
                    second % period_s(message) * 1_000,
                    message == messages[0],
                    &[2],
                    &[TRACK],
                )
            };
            messages.map(frame).concat()
        };
        let log = Log::read(seconds.map(epoch).concat(), Some(at(302_400.0)));
        assert_eq!(log.times(), seconds.map(|second| at(second as f64)));
        assert!(log.epochs.iter().all(|epoch| epoch.observations.len() == 2));
        log.assert_warnings(&[]);
    }
}

#[test]
fn the_glonass_weekday_corrects_a_date_that_is_two_days_off() {
    let log = read(&[msm(
        1087,
        2 << 27 | moscow_ms(200_000),
        false,
        &[2],
        &[TRACK],
    )]);
    assert_eq!(log.times(), [at(200_000.0)]);
}

#[test]
fn beidou_tagged_in_gps_time_joins_its_epoch() {
    let log = read(&[gps(100, true), msm(1127, 100_000, false, &[2], &[TRACK])]);
    assert_eq!(log.times(), [at(100.0)]);
    assert_eq!(log.epochs[0].observations.len(), 2);
    log.assert_warnings(&["tagged in GPS time"]);
}

#[test]
fn the_week_comes_from_a_later_ephemeris() {
    let system_parameters = rtcm_frame(&pack(&[
        (12, 1013),
        (12, 7),
        (16, 60_379),
        (17, 9_000),
        (13, 18),
    ]));
    for clue in [
        kepler(1046, WEEK, 7_200, 0),
        kepler(1042, WEEK, 7_200, 0),
        system_parameters,
    ] {
        let log = Log::read([gps(9_000, false), clue, gps(9_001, false)].concat(), None);
        assert_eq!(log.times(), [at(9_000.0), at(9_001.0)]);
        log.assert_warnings(&[]);
    }
}

#[test]
fn an_assumed_week_is_announced() {
    let log = Log::read(
        [gps(604_000, false), kepler(1019, WEEK, 0, 0)].concat(),
        None,
    );
    let time = log.epochs[0].time;
    assert_eq!(
        (time.week() % 1024, time.seconds_of_week()),
        (WEEK % 1024, 604_000.0)
    );
    assert_eq!(log.kepler(0).toe, time.plus(800.0));
    log.assert_warnings(&["modulo 1024"]);

    let log = Log::read(gps(9_000, false), None);
    assert_eq!(log.epochs[0].time.seconds_of_week(), 9_000.0);
    log.assert_warnings(&["Give --date"]);
}

#[test]
fn a_date_in_the_wrong_week_does_not_move_the_ephemerides() {
    let log = read(&[kepler(1019, WEEK - 1, 93_600, 0), gps(90_000, false)]);
    assert_eq!(log.times(), [at(90_000.0)]);
    assert_eq!(log.kepler(0).toe, at(93_600.0 - 604_800.0));
    log.assert_warnings(&["Check --date"]);
}

#[test]
fn waiting_for_the_week_takes_bounded_memory() {
    let frames: Vec<u8> = (0..1_000).flat_map(|second| gps(second, false)).collect();
    let stream = Trickle::new(
        frames.repeat(2 * MAX_RTCM_BACKLOG_BYTES / frames.len()),
        4_096,
    );
    let taken = stream.taken();
    let mut reader = Reader::new(stream, "log", options(None)).unwrap();
    assert!(matches!(reader.next(), Some(Ok(Record::Epoch(_)))));
    assert!(taken() <= MAX_RTCM_BACKLOG_BYTES);
}
