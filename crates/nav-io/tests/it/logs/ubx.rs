//! UBX messages written here.

use std::io::Cursor;

use nav_gnss::{Ephemeris, Klobuchar, System};
use nav_io::{Format, Reader, Record};

use super::encode::{CHANNEL, TRACK, Track, inav, kepler, lnav, measurement, msm, rawx, ubx_frame};
use super::{Log, WEEK, assert_close, at, names, options};

pub(super) fn epoch(seconds: f64) -> Vec<u8> {
    rawx(WEEK, seconds, &[measurement(0, 0, TRACK, 7)])
}

fn read(frames: &[Vec<u8>]) -> Log {
    Log::read(frames.concat(), None)
}

#[test]
fn measurements_of_every_constellation() {
    let signals = [
        (0, 5, 0),
        (0, 5, 3),
        (1, 131, 0),
        (2, 5, 6),
        (3, 5, 1),
        (3, 5, 7),
        (5, 5, 9),
        (6, 5, 2),
        (7, 5, 0),
        (6, 255, 0),
        (4, 1, 0),
        (0, 5, 0),
    ];
    let blocks = signals
        .map(|(gnss, number, signal)| measurement(gnss, signal, Track { number, ..TRACK }, 7));
    let log = read(&[rawx(0, 18.0, &blocks), rawx(WEEK, 100.996, &blocks)]);
    assert_eq!(
        (log.info.format, log.times()),
        (Format::Ubx, vec![at(100.996)])
    );
    assert_eq!(
        names(&log.epochs[0]),
        [
            "G05 1C", "G05 2L", "S31 1C", "E05 7Q", "C05 2I", "C05 5P", "J05 5Q", "R05 2C",
            "I05 5A"
        ]
    );
    let glonass = log.epochs[0].observations[7];
    assert_eq!(
        (glonass.pseudorange_m, glonass.carrier_cycles),
        (Some(TRACK.range_m), Some(TRACK.phase_m / 0.2))
    );
    assert_eq!(
        (glonass.cn0_dbhz, glonass.glonass_channel),
        (Some(43.0), Some(CHANNEL as i8))
    );
    assert_close(glonass.doppler_hz, -TRACK.rate_mps / 0.2, 1e-3);
    log.assert_warnings(&[]);
}

#[test]
fn tracking_status_and_lock_time_become_flags() {
    // Second, lock time and status; then whether there is a phase, a slip and a half cycle.
    let history = [
        (0, 5_000, 3, (true, true, true)),
        (1, 6_000, 7, (true, false, false)),
        (2, 7_000, 15, (true, true, false)),
        (3, 64_500, 15, (true, false, false)),
        (4, 64_500, 15, (true, false, false)),
        (5, 0, 1, (false, false, false)),
        (6, 900, 15, (true, true, false)),
        (16, 4_000, 15, (true, true, false)),
    ];
    let log = read(&history.map(|(second, lock, status, _)| {
        rawx(
            WEEK,
            second.into(),
            &[measurement(0, 0, Track { lock, ..TRACK }, status)],
        )
    }));
    let flags = log.series(|signal| {
        (
            signal.carrier_cycles.is_some(),
            signal.lost_lock,
            signal.half_cycle,
        )
    });
    assert_eq!(flags, history.map(|(_, _, _, flags): (u8, _, _, _)| flags));
    assert_eq!(
        read(&[rawx(WEEK, 0.0, &[measurement(0, 0, TRACK, 6)])])
            .series(|signal| signal.pseudorange_m),
        [None]
    );
}

#[test]
fn subframes_give_the_same_ephemeris_as_rtcm() {
    let cases = [
        (
            1019,
            [3, 1, 2, 3, 1].map(|subframe| lnav(0, subframe, 36_000, false)),
        ),
        (
            1044,
            [1, 2, 3, 4, 1].map(|subframe| lnav(5, subframe, 36_000, false)),
        ),
        (1046, [2, 4, 1, 3, 5].map(|word| inav(word, 36_000, 0))),
    ];
    for (message, frames) in cases {
        let log = read(&[epoch(33_000.0), frames.concat()]);
        assert_eq!(log.records.len(), 2);
        let mut decoded = log.kepler(0);
        assert_eq!(
            decoded.transmitted.take(),
            Some(at(if message == 1046 { 36_700.0 } else { 32_400.0 }))
        );
        assert_eq!(
            Log::read(kepler(message, WEEK, 36_000, 0), Some(at(0.0))).ephemerides,
            [Ephemeris::Kepler(decoded)]
        );
    }
}

#[test]
fn galileo_health_is_laid_out_as_in_rinex() {
    // E5b status 2, E1-B status 1, E5b data valid, E1-B data not.
    let log = read(&[1, 2, 3, 4, 5].map(|word| inav(word, 36_000, 0b10_0101)));
    assert_eq!(log.kepler(0).health, 2 << 7 | 1 << 1 | 1);
}

#[test]
fn a_reference_time_of_zero_is_in_the_next_week() {
    let log = read(&[
        epoch(602_000.0),
        [1, 2, 3]
            .map(|subframe| lnav(0, subframe, 0, false))
            .concat(),
    ]);
    assert_eq!(log.kepler(0).toe, at(604_800.0));
}

#[test]
fn subframes_without_measurements_say_that_the_era_was_assumed() {
    read(&[1, 2, 3].map(|subframe| lnav(0, subframe, 36_000, false)))
        .assert_warnings(&["modulo 1024"]);
}

#[test]
fn parts_that_do_not_belong_together_give_nothing() {
    let subframe = |number, new_issue| lnav(0, number, 36_000, new_issue);
    let mut damaged = inav(3, 36_000, 0);
    damaged[20] ^= 4;
    let cases = [
        vec![subframe(1, false), subframe(2, false), subframe(3, true)],
        vec![subframe(1, true), subframe(2, false), subframe(3, false)],
        vec![
            subframe(1, false),
            subframe(2, false),
            epoch(76_000.0),
            subframe(3, false),
        ],
        vec![
            [1, 2, 4, 5].map(|word| inav(word, 36_000, 0)).concat(),
            ubx_frame(2, 0x13, &damaged[6..damaged.len() - 2]),
        ],
    ];
    for frames in cases {
        assert_eq!(read(&[epoch(33_000.0), frames.concat()]).ephemerides, []);
    }
}

#[test]
fn page_18_gives_the_ionosphere_once() {
    let log = read(&[lnav(0, 4, 0, false), lnav(0, 4, 0, false)]);
    let alpha = [
        12.0 / 1_073_741_824.0,
        2.0 / 134_217_728.0,
        -1.0 / 16_777_216.0,
        -2.0 / 16_777_216.0,
    ];
    assert_eq!(
        log.records,
        [Record::Ionosphere(Klobuchar {
            alpha,
            beta: [90_112.0, 49_152.0, -196_608.0, 65_536.0]
        })]
    );
}

#[test]
fn dated_coefficients_name_their_sender_and_come_once_a_day() {
    let pages = [lnav(5, 5, 0, false), lnav(0, 4, 0, false)].concat();
    let log = [10.0, 760.0, 90_000.0].map(|second| [epoch(second), pages.clone()].concat());
    let mut options = options(None);
    options.date_ionosphere = true;
    let reader = Reader::new(Cursor::new(log.concat()), "log", options).unwrap();
    let sets = reader.filter_map(|record| match record {
        Ok(Record::DatedIonosphere(set)) => Some((set.system, set.time?)),
        _ => None,
    });
    let expected = [10.0, 90_000.0]
        .map(|second| [System::Qzss, System::Gps].map(|system| (system, at(second))));
    assert_eq!(sets.collect::<Vec<_>>(), expected.as_flattened());
}

#[test]
fn a_log_of_positions_only_says_what_to_switch_on() {
    read(&[ubx_frame(1, 7, &[0; 92])]).assert_warnings(&["RXM-RAWX"]);
}

#[test]
fn in_a_mixed_stream_the_receivers_own_measurements_win() {
    let correction = msm(1077, 2_000, false, &[2], &[TRACK]);
    let log = Log::read(
        [epoch(1.0), correction.clone(), epoch(3.0)].concat(),
        Some(at(0.0)),
    );
    assert_eq!(
        (log.info.format, log.times()),
        (Format::Ubx, vec![at(1.0), at(3.0)])
    );
    let log = Log::read(
        [ubx_frame(1, 7, &[0; 92]), correction].concat(),
        Some(at(0.0)),
    );
    assert_eq!(
        (log.info.format, log.times()),
        (Format::Rtcm3, vec![at(2.0)])
    );
}

#[test]
fn a_multi_band_receiver_may_state_a_larger_phase_deviation() {
    let block = |signal, sigma| {
        let mut block = measurement(0, signal, TRACK, 7);
        block[28] = sigma;
        block
    };
    let epochs = [
        vec![block(0, 5)],
        vec![block(0, 6)],
        vec![block(0, 14), block(3, 1)],
        vec![block(0, 14)],
        vec![block(0, 15)],
    ];
    let frames: Vec<_> = epochs
        .iter()
        .zip(0..)
        .map(|(blocks, second)| rawx(WEEK, f64::from(second), blocks))
        .collect();
    let kept = read(&frames).series(|signal| signal.carrier_cycles.is_some());
    assert_eq!(kept, [true, false, true, true, false]);
}

#[test]
fn measurements_that_cannot_be_named_or_dated_are_counted() {
    let blocks = [(0, 5, 0), (6, 255, 0), (6, 255, 2), (2, 5, 77)]
        .map(|(gnss, number, signal)| measurement(gnss, signal, Track { number, ..TRACK }, 7));
    let log = read(&[rawx(0, 1.0, &blocks), rawx(WEEK, 2.0, &blocks)]);
    let counts: Vec<_> = log
        .omissions
        .iter()
        .map(|omission| omission.count)
        .collect();
    assert_eq!(counts, [4, 2, 1]);
    log.assert_warnings(&[]);
}
