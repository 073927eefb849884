//! Agreement with RTKLIB's convbin, to the last digit that RINEX prints.

use std::fs;
use std::io::Read;
use std::process::Command;

use flate2::read::GzDecoder;
use nav_gnss::nalgebra::{Vector3, Vector4};
use nav_gnss::{Calendar, Ephemeris, Epoch, GpsTime, System};
use nav_io::Record;

use super::agreement::{assert_same_ephemerides, assert_same_observations, is_same_ephemeris};
use super::encode::{
    TRACK, Track, glonass, kepler, legacy, lnav, measurement, msm, rawx, rtcm_frame,
};
use super::encode_subframes::{beidou_d1, beidou_d2, glonass_string};
use super::rtcm::moscow_ms;
use super::{Log, WEEK, at, ubx};
use crate::shared;

fn noon(year: i32, month: u8, day: u8) -> GpsTime {
    GpsTime::from_calendar(Calendar::new(year, month, day, 12, 0, 0.0)).unwrap()
}

/// The observation and navigation files that convbin makes of `bytes`, read back.
fn converted(format: &str, bytes: &[u8], date: GpsTime) -> [Option<Log>; 2] {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("log"), bytes).unwrap();
    let date = date.to_string().replace('-', "/");
    let mut command = Command::new("convbin");
    command
        .current_dir(&folder)
        .args(["-r", format, "-tr"])
        .args(date.split(' '));
    let output = command
        .args("-v 3.04 -f 6 -od -os -oi -o obs -n nav log".split(' '))
        .output()
        .expect("convbin is installed");
    assert!(output.status.success(), "{output:?}");
    let read = |name| {
        fs::read(folder.path().join(name))
            .ok()
            .map(|bytes| Log::read(bytes, None))
    };
    ["obs", "nav"].map(read)
}

fn convbin(format: &str, bytes: &[u8], date: GpsTime) -> (Vec<Epoch>, Vec<Ephemeris>) {
    let [observations, navigation] = converted(format, bytes, date);
    (
        observations.map_or(vec![], |log| log.epochs),
        navigation.map_or(vec![], |log| log.ephemerides),
    )
}

/// Returns the numbers of epochs, signals and ephemerides compared.
fn check(format: &str, bytes: &[u8], date: GpsTime) -> [usize; 3] {
    let ours = Log::read(bytes, Some(date));
    let (mut epochs, ephemerides) = convbin(format, bytes, date);
    // From the zeros in the place of a missing second frequency, convbin makes a copy of the first.
    for epoch in &mut epochs {
        let signals = epoch.observations.clone();
        epoch.observations.retain(|signal| {
            signal.cn0_dbhz.is_some()
                || !signals.iter().any(|first| {
                    first.code.band() < signal.code.band()
                        && first.pseudorange_m == signal.pseudorange_m
                })
        });
    }
    [
        epochs.len(),
        assert_same_observations(&ours.epochs, &epochs),
        assert_same_ephemerides(&ours.ephemerides, &ephemerides),
    ]
}

/// The messages of an undamaged RTCM recording that `keep` accepts by number, with `last` made the
/// end of each epoch.
fn select(mut bytes: &[u8], keep: impl Fn(u16) -> bool, last: u16) -> Vec<u8> {
    let mut selected = Vec::new();
    while let [0xd3, high, low, rest @ ..] = bytes
        && let Some((frame, after)) =
            rest.split_at_checked(usize::from(u16::from_be_bytes([*high, *low])) + 3)
    {
        let mut message = frame[..frame.len() - 3].to_vec();
        let number = u16::from_be_bytes([message[0], message[1]]) >> 4;
        if number == last {
            message[6] &= if (1009..=1012).contains(&number) {
                !0x10
            } else {
                !0x02
            };
        }
        if keep(number) {
            selected.extend(rtcm_frame(&message));
        }
        bytes = after;
    }
    selected
}

fn rtcm_recording(name: &str) -> Vec<u8> {
    fs::read(shared("formats/rtcm3").join(name)).unwrap()
}

#[test]
#[ignore = "needs ../shared and convbin"]
fn legacy_rtcm_recording() {
    let bytes = rtcm_recording("testglo.rtcm3");
    assert_eq!(check("rtcm3", &bytes, noon(2009, 12, 18)), [186, 5_889, 21]);
}

#[test]
#[ignore = "needs ../shared and convbin"]
fn msm7_recording_across_the_end_of_a_week() {
    let (bytes, date) = (rtcm_recording("GMSD7_20121014.rtcm3"), noon(2012, 10, 14));
    // Its BeiDou messages are tagged in GPS time. convbin puts them 14 s late and then drops the
    // other constellations, so the two parts are converted separately.
    let (mut epochs, ephemerides) = convbin(
        "rtcm3",
        &select(&bytes, |number| number != 1127, 1117),
        date.plus(-43_200.0),
    );
    let (beidou, _) = convbin("rtcm3", &bytes, date);
    for (epoch, beidou) in epochs.iter_mut().zip(beidou) {
        assert_eq!(beidou.time - epoch.time, 14.0);
        epoch.observations.extend(beidou.observations);
    }
    let ours = Log::read(bytes, Some(date));
    assert_eq!(
        (
            ours.epochs.len(),
            ours.epochs[0].time.week(),
            ours.epochs[256].time.week()
        ),
        (257, 1709, 1710)
    );
    assert_eq!(assert_same_observations(&ours.epochs, &epochs), 19_301);
    assert_eq!(assert_same_ephemerides(&ours.ephemerides, &ephemerides), 31);
}

#[test]
#[ignore = "needs ../shared and convbin"]
fn caster_recording_with_one_message_of_each_kind() {
    let (bytes, date) = (
        rtcm_recording("pygpsdata-NTRIP-USCL00CHL0.log"),
        noon(2024, 3, 13),
    );
    let msm =
        |level: u16| move |number: u16| (1071..1130).contains(&number) && number % 10 == level;
    assert_eq!(
        check(
            "rtcm3",
            &select(
                &bytes,
                |number| msm(7)(number) || (1019..1047).contains(&number),
                1127
            ),
            date
        ),
        [1, 131, 5]
    );

    assert_eq!(
        check("rtcm3", &select(&bytes, msm(6), 1126), date),
        [1, 131, 0]
    );
    assert_eq!(
        check(
            "rtcm3",
            &select(&bytes, |number| matches!(number, 1004 | 1012), 1012),
            date
        ),
        [1, 36, 0]
    );
    for (message, signals) in [(1002, 11), (1010, 8)] {
        assert_eq!(
            check(
                "rtcm3",
                &select(&bytes, |number| number == message, message),
                date
            ),
            [1, signals, 0]
        );
    }

    let undated = Log::read(bytes, None);
    assert_eq!(undated.epochs[0].time.to_string(), "2024-03-13 16:35:45");
    // The position in convbin's header.
    let expected = Vector3::new(1_762_489.619_1, -5_027_633.843_8, -3_496_008.843_8);
    let is_expected = |record: &&Record| matches!(record, Record::BasePosition(position) if position.metric_distance(&expected) < 1e-6);
    assert_eq!(undated.records.iter().filter(is_expected).count(), 2);
}

#[test]
#[ignore = "needs ../shared and convbin"]
fn ubx_recording() {
    let mut bytes = Vec::new();
    GzDecoder::new(
        fs::File::open(shared(
            "formats/ubx/16dBatt_no_interference_coldstart.ubx.gz",
        ))
        .unwrap(),
    )
    .read_to_end(&mut bytes)
    .unwrap();
    let (epochs, gps) = convbin("ubx", &bytes, noon(2025, 4, 25));
    let ours = Log::read(bytes, None);
    assert_eq!(
        (
            epochs.len(),
            assert_same_observations(&ours.epochs, &epochs)
        ),
        (562, 11_032)
    );
    let (galileo, ours_gps): (Vec<_>, Vec<_>) = ours
        .ephemerides
        .iter()
        .partition(|ephemeris| ephemeris.satellite().system == System::Galileo);
    assert_eq!(assert_same_ephemerides(&ours_gps, &gps), 9);

    // RTKLIB 2.4.3 finds no Galileo ephemeris here. A later convbin made this file of the same log.
    let published = Log::open(
        &shared("formats/nav3/16dBatt_no_interference_coldstart.nav.gz"),
        None,
    );
    assert_eq!(galileo.len(), 19);
    for ephemeris in &galileo {
        assert!(
            published
                .ephemerides
                .iter()
                .any(|theirs| is_same_ephemeris(ephemeris, theirs)),
            "{ephemeris:?}"
        );
    }
}

#[test]
#[ignore = "needs ../shared and convbin"]
fn ubx_recording_of_five_constellations() {
    let bytes = fs::read(shared("field/logs/five-systems.ubx")).unwrap();
    let (epochs, theirs) = convbin("ubx", &bytes, noon(2023, 9, 19));
    let ours = Log::read(bytes, None);
    assert_eq!(assert_same_observations(&ours.epochs, &epochs), 2_521);
    for (system, count) in [(System::Glonass, 9), (System::BeiDou, 8)] {
        let [ours, theirs] = [&ours.ephemerides, &theirs].map(|all| {
            let mut own = all.clone();
            own.retain(|ephemeris| ephemeris.satellite().system == system);
            own.sort_by_key(|ephemeris| (ephemeris.satellite(), ephemeris.toe()));
            own
        });
        assert_eq!(assert_same_ephemerides(&ours, &theirs), count);
    }
}

#[test]
#[ignore = "needs convbin"]
fn beidou_and_glonass_subframes_without_a_recording() {
    let d1 = (1..=3).map(|subframe| beidou_d1(subframe, 36_060, 36_000));
    let d2 = (1..=10).map(|page| beidou_d2(page, 36_060, 36_000));
    let strings = (1..=4).map(|string| glonass_string(5, string, 3, false));
    let frames = [ubx::epoch(36_100.0)]
        .into_iter()
        .chain(d1)
        .chain(d2)
        .chain(strings);
    let bytes: Vec<u8> = frames.flatten().collect();
    assert_eq!(check("ubx", &bytes, at(0.0)), [1, 1, 3]);
}

#[test]
#[ignore = "needs convbin"]
fn ionosphere_coefficients() {
    let subframes = [1, 2, 3, 4].map(|subframe| lnav(0, subframe, 7_200, false));
    let bytes = [ubx::epoch(4_000.0), subframes.concat()].concat();
    let [_, theirs] = converted("ubx", &bytes, at(0.0));
    let [ours, theirs] = [Log::read(bytes, None), theirs.unwrap()].map(|log| {
        log.records.iter().find_map(|record| match record {
            Record::Ionosphere(model) => Some(format!(
                "{:.3e} {:.3e}",
                Vector4::from(model.alpha),
                Vector4::from(model.beta)
            )),
            _ => None,
        })
    });
    assert_eq!(ours.unwrap(), theirs.unwrap());
}

#[test]
#[ignore = "needs convbin"]
fn messages_without_a_recording() {
    let tracks = [
        TRACK,
        Track {
            number: 7,
            range_m: 23_456_789.012,
            phase_m: 23_456_700.5,
            rate_mps: 651.789,
            half_cycle: true,
            lock: 9,
        },
    ];
    for level in 4..=7 {
        let messages = [
            (1070, 9_000_000),
            (1080, moscow_ms(9_000)),
            (1090, 9_000_000),
            (1110, 9_000_000),
            (1120, 8_986_000),
        ];
        let frames = messages.map(|(base, time)| {
            msm(
                base + level,
                time,
                base < 1120,
                &[2],
                &tracks[..if base == 1080 { 1 } else { 2 }],
            )
        });
        assert_eq!(
            check(
                "rtcm3",
                &[glonass(23), frames.concat()].concat(),
                at(9_000.0)
            ),
            [1, 9, 1]
        );
    }
    let ephemerides =
        [1019, 1042, 1044, 1045, 1046].map(|message| kepler(message, WEEK, 7_200, 0b10_0011));
    assert_eq!(
        check(
            "rtcm3",
            &[legacy(1004, 9_000_000, false, TRACK), ephemerides.concat()].concat(),
            at(9_000.0)
        ),
        [1, 2, 5]
    );

    let signals = [
        (0, 0),
        (0, 3),
        (2, 0),
        (2, 6),
        (3, 0),
        (3, 2),
        (5, 0),
        (5, 5),
        (6, 0),
        (6, 2),
    ];
    let blocks =
        signals.map(|(gnss, signal)| measurement(gnss, signal, Track { number: 7, ..TRACK }, 7));
    let qzss = [1, 2, 3].map(|subframe| lnav(5, subframe, 7_200, false));
    assert_eq!(
        check(
            "ubx",
            &[rawx(WEEK, 4_000.0, &blocks), qzss.concat()].concat(),
            at(0.0)
        ),
        [1, 10, 1]
    );
}
