//! Each epoch has the station that was in force, in any format and container.

use std::io::Cursor;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Code, Epoch, Observation};
use nav_io::{Inputs, Record, Station};

use super::encode::{TRACK, measurement, msm, pack, rawx, rtcm_frame};
use super::rtcm::moscow_ms;
use super::{Log, WEEK, at, names, options};

const RADIUS_M: f64 = 6_378_137.0;

/// Message 1005 of a station `east_m` along the equator.
fn position(number: i64, east_m: i64) -> Vec<u8> {
    let (x, y) = ((RADIUS_M * 1e4) as i64, east_m * 10_000);
    rtcm_frame(&pack(&[
        (12, 1005),
        (12, number),
        (10, 0),
        (38, x),
        (2, 0),
        (38, y),
        (2, 0),
        (38, 0),
    ]))
}

fn antenna(message: i64, number: i64, name: &str) -> Vec<u8> {
    let mut fields = vec![(12, message), (12, number), (8, name.len() as i64)];
    fields.extend(name.bytes().map(|letter| (8, i64::from(letter))));
    fields.push((40, 0));
    rtcm_frame(&pack(&fields))
}

fn epoch(number: u8, second: i64) -> Vec<u8> {
    let frame = msm(1077, second * 1000, false, &[2], &[TRACK]);
    let mut message = frame[3..frame.len() - 3].to_vec();
    message[2] = number;
    rtcm_frame(&message)
}

fn own_epoch(second: f64) -> Vec<u8> {
    rawx(WEEK, second, &[measurement(0, 0, TRACK, 3)])
}

/// The station of each epoch.
fn in_force(inputs: Inputs) -> Vec<Station> {
    let (mut now, mut all) = (None, Vec::new());
    for record in inputs.with_stations() {
        match record.unwrap() {
            Record::Station(station) => assert_ne!(now.replace(station.clone()), Some(station)),
            Record::Epoch(_) => all.push(now.clone().unwrap()),
            _ => {}
        }
    }
    all
}

fn stored(files: &[Vec<u8>]) -> Vec<Station> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files.iter().enumerate() {
        std::fs::write(folder.path().join(name.to_string()), content).unwrap();
    }
    in_force(Inputs::open([folder.path()], options(Some(at(0.0)))).unwrap())
}

fn live(bytes: Vec<u8>) -> Vec<Station> {
    let inputs = Inputs::open([""; 0], options(Some(at(0.0)))).unwrap();
    in_force(inputs.with_stream("stream", Cursor::new(bytes)))
}

/// Where each stands, or −1.
fn easts(stations: &[Station]) -> Vec<i64> {
    let east = |station: &Station| station.position_m.map_or(-1, |at_m| at_m.y.round() as i64);
    stations.iter().map(east).collect()
}

#[test]
fn a_new_number_has_no_position_until_it_states_one_and_a_file_knows_ahead() {
    let log = [
        epoch(1, 1),
        position(1, 10),
        antenna(1008, 1, "TRM59800.00     SCIS"),
        epoch(1, 2),
        epoch(2, 3),
        position(1, 10),
        epoch(2, 4),
        position(2, 20),
        antenna(1033, 2, "ADVNULLANTENNA"),
        epoch(2, 5),
        position(1, 30),
        epoch(2, 6),
        epoch(1, 7),
    ]
    .concat();
    assert_eq!(easts(&live(log.clone())), [-1, 10, -1, -1, 20, 20, 30]);
    let stations = stored(&[log]);
    assert_eq!(easts(&stations), [10, 10, 20, 20, 20, 20, 30]);
    let antennas = [0, 2, 6].map(|index| stations[index].antenna.as_str());
    assert_eq!(antennas, ["TRM59800.00     SCIS", "ADVNULLANTENNA", ""]);
}

#[test]
fn a_relay_may_number_the_position_differently() {
    let log = [
        epoch(0, 1),
        position(9, 10),
        epoch(0, 2),
        position(9, 11),
        epoch(0, 3),
    ]
    .concat();
    assert_eq!(easts(&stored(&[log])), [10, 10, 11]);
    // Here it is the next station's, and the first never states its own.
    let log = [epoch(1, 1), position(2, 20), epoch(2, 2)].concat();
    assert_eq!(easts(&stored(&[log])), [-1, 20]);
}

#[test]
fn the_files_of_one_stream_share_its_position() {
    let files = [
        epoch(1, 1),
        [position(1, 10), epoch(1, 2)].concat(),
        epoch(1, 3),
        epoch(2, 4),
    ];
    assert_eq!(easts(&stored(&files)), [10, 10, 10, -1]);
}

#[test]
fn a_ubx_log_has_its_late_position_and_none_of_the_corrections_that_it_was_sent() {
    let stream = [epoch(1, 0), own_epoch(9000.0)].concat();
    assert_eq!(live(stream).len(), 1);
    // More than is looked at to recognise a file.
    let sent: Vec<_> = (0..8000).flat_map(|second| epoch(1, second)).collect();
    for corrections in [epoch(1, 0), sent] {
        let log = [
            corrections,
            own_epoch(9000.0),
            position(1, 10),
            own_epoch(9001.0),
        ];
        assert_eq!(easts(&stored(&[log.concat()])), [10, 10]);
    }
}

/// RINEX of a station `east_m` along the equator, with `event` before each epoch but the first.
fn rinex(east_m: f64, first_s: f64, events: &[String]) -> Vec<u8> {
    let mut signal = Observation::new("G07".parse().unwrap(), Code::L1C);
    signal.pseudorange_m = Some(21_345_678.125);
    let epoch = |index| Epoch::new(at(first_s + index as f64), vec![signal]);
    let (epochs, mut file): (Vec<_>, _) = ((0..=events.len()).map(epoch).collect(), Vec::new());
    let position_m = Vector3::new(RADIUS_M, east_m, 0.0);
    nav_io::write_observations(&mut file, &epochs, "roof", Some(position_m)).unwrap();
    let text = String::from_utf8(file).unwrap();
    let mut parts = text.split("\n>");
    let start = format!("{}\n>{}", parts.next().unwrap(), parts.next().unwrap());
    let rest = events
        .iter()
        .zip(parts)
        .map(|(event, epoch)| format!("\n{event}\n>{epoch}"));
    (start + &rest.collect::<String>()).into_bytes()
}

#[test]
fn each_rinex_file_has_its_own_position() {
    let files = [rinex(20.0, 10.0, &[]), rinex(10.0, 0.0, &[])];
    assert_eq!(easts(&stored(&files)), [10, 20]);
    assert_eq!(easts(&stored(&[files.concat()])), [10, 20]);
}

#[test]
fn rinex_events_change_the_site_with_or_without_their_mark() {
    for mark in ['>', ' '] {
        let event =
            |flag, content: &str, label| format!("{mark}{:30}{flag}  1\n{content:60}{label}", "");
        let events = [
            event(3, "roof", "MARKER NAME"),
            event(
                3,
                "  6378137.0000       20.0000        0.0000",
                "APPROX POSITION XYZ",
            ),
            event(
                4,
                "        1.5000        2.0000        0.0000",
                "ANTENNA: DELTA H/E/N",
            ),
            event(
                4,
                "1                   LEIAR25.R4      LEIT",
                "ANT # / TYPE",
            ),
            event(2, "", "COMMENT"),
            event(3, "field", "MARKER NAME"),
        ];
        let file = rinex(10.0, 0.0, &events);
        Log::read(file.clone(), None).assert_warnings(&[]);
        let stations = stored(&[file]);
        assert_eq!(easts(&stations), [10, 10, 20, 22, 22, -1, -1]);
        assert_eq!([1, 2, 4].map(|index| stations[index].identity), [0, 1, 1]);
        assert_eq!(stations[4].antenna, "LEIAR25.R4      LEIT");
    }
}

#[test]
fn glonass_with_old_leap_seconds_joins_its_epoch_from_the_second_on() {
    for is_first in [false, true] {
        let epoch = |second: i64| {
            let glonass = msm(1087, moscow_ms(second + 1), is_first, &[2], &[TRACK]);
            let gps = msm(1077, second * 1000, !is_first, &[2], &[TRACK]);
            if is_first {
                [glonass, gps]
            } else {
                [gps, glonass]
            }
            .concat()
        };
        let log = Log::read([100, 101, 102].map(epoch).concat(), Some(at(0.0)));
        assert_eq!(log.times(), [100.0, 101.0, 102.0].map(at));
        let counts: Vec<_> = log
            .epochs
            .iter()
            .map(|epoch| epoch.observations.len())
            .collect();
        assert_eq!(counts, [1, 2, 2]);
        log.assert_warnings(&["was left out", "wrong leap seconds"]);
    }
}

#[test]
fn a_live_stream_comes_back_from_tags_that_leap_ahead() {
    for (tags, kept) in [
        (&[1, 2, 3603, 3604, 5, 6][..], &[1, 2, 3603, 3604, 5, 6][..]),
        (&[1, 2, 33, 4, 5, 6], &[1, 2, 33, 5, 6]),
        (&[1, 2, 3, 1, 2, 3, 4], &[1, 2, 3, 4]),
    ] {
        let log: Vec<u8> = tags.iter().flat_map(|&second| epoch(1, second)).collect();
        let inputs = Inputs::open([""; 0], options(Some(at(0.0)))).unwrap();
        let seconds = inputs
            .with_stream("stream", Cursor::new(log))
            .filter_map(|record| match record {
                Ok(Record::Epoch(epoch)) => Some(epoch.time.seconds_of_week() as i64),
                _ => None,
            });
        assert_eq!(seconds.collect::<Vec<_>>(), kept);
    }
}

#[test]
fn signal_3_of_qzss_is_l1cb() {
    let log = Log::read(msm(1117, 0, false, &[3], &[TRACK]), Some(at(0.0)));
    assert_eq!(names(&log.epochs[0]), ["J05 1E"]);
}
