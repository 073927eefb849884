//! A log in a file gives its ephemerides before its epochs.

use std::fs;
use std::io::Cursor;

use nav_io::{Inputs, Record};

use super::encode::{CHANNEL, TRACK, glonass, inav, kepler, msm, rtcm_frame};
use super::rtcm::{gps, moscow_ms};
use super::ubx::epoch;
use super::{WEEK, at, options};

/// `E` for each epoch and `N` for each ephemeris, all of which must be of the first day.
fn order(mut inputs: Inputs) -> String {
    let letter = |record| {
        let (letter, time) = match record {
            Ok(Record::Epoch(epoch)) => ('E', epoch.time),
            Ok(Record::Ephemeris(ephemeris)) => ('N', ephemeris.toe()),
            other => panic!("{other:?}"),
        };
        (at(0.0)..at(86_400.0)).contains(&time).then_some(letter)
    };
    let letters = inputs.by_ref().filter_map(letter).collect();
    assert!(inputs.warnings().is_empty(), "{:?}", inputs.warnings());
    letters
}

fn files(contents: &[Vec<u8>]) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in contents.iter().enumerate() {
        fs::write(folder.path().join(name.to_string()), content).unwrap();
    }
    order(Inputs::open([folder.path()], options(None)).unwrap())
}

#[test]
fn a_file_is_searched_and_a_stream_is_not() {
    let words = [1, 2, 3, 4, 5].map(|word| inav(word, 7_200, 0)).concat();
    let ubx = [epoch(9_000.0), epoch(9_001.0), words, epoch(9_002.0)];
    let orbit = kepler(1046, WEEK, 7_200, 0);
    let rtcm = [
        gps(9_000, false),
        gps(9_001, false),
        orbit,
        gps(9_002, false),
    ];
    for log in [ubx.concat(), rtcm.concat()] {
        assert_eq!(files(std::slice::from_ref(&log)), "NEEE");
        let inputs = Inputs::open([""; 0], options(None)).unwrap();
        let inputs = inputs.with_stream("port", Cursor::new(log));
        assert!(inputs.is_live() && inputs.files().is_empty());
        assert_eq!(order(inputs), "EENE");
    }
}

#[test]
fn rtcm_takes_its_week_from_other_rtcm_whatever_the_names() {
    let undated = [gps(9_000, false), glonass(23)].concat();
    let orbits = kepler(1046, WEEK, 7_200, 0);
    assert_eq!(files(&[undated.clone(), orbits.clone()]), "NNE");
    assert_eq!(files(&[orbits, undated]), "NNE");
}

#[test]
fn the_week_may_come_later_than_a_stream_would_wait() {
    let filler = rtcm_frame(&[0xff; 1_000]).repeat(2_200);
    let log = [gps(9_000, false), filler, kepler(1046, WEEK, 7_200, 0)];
    // The search is made again once the week is known.
    assert_eq!(files(&[log.concat()]), "NNE");
}

#[test]
fn msm4_takes_glonass_channels_from_ephemerides_anywhere() {
    let folder = tempfile::tempdir().unwrap();
    let observations = msm(1084, moscow_ms(9_000), false, &[2], &[TRACK]);
    let channel = |orbits: Vec<u8>| {
        fs::write(folder.path().join("a"), &observations).unwrap();
        fs::write(folder.path().join("b"), orbits).unwrap();
        let inputs = Inputs::open([folder.path()], options(Some(at(9_000.0))));
        let Some(Ok(Record::Epoch(epoch))) = inputs.unwrap().last() else {
            panic!()
        };
        let signal = epoch.observations[0];
        signal.carrier_cycles.and(signal.glonass_channel)
    };
    assert_eq!(channel(Vec::new()), None);
    assert_eq!(channel(glonass(23)), Some(CHANNEL as i8));
}
