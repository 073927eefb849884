//! Android GnssLogger logs.

use std::io::Cursor;

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::{Epoch, Observation};
use nav_io::{Format, Reader};

use super::encode::{ANDROID_HEADER, Raw};
use super::{Log, assert_close, at, names, options};
use crate::shared;

const METRES_PER_NS: f64 = SPEED_OF_LIGHT * 1e-9;
const SECOND: i64 = 1_000_000_000;

pub(super) fn text(rows: &[Raw]) -> String {
    ANDROID_HEADER.to_owned() + &rows.iter().map(Raw::line).collect::<String>()
}

fn read(rows: &[Raw]) -> Log {
    Log::read(text(rows), None)
}

#[test]
fn every_constellation_gives_the_travel_time_across_rollovers() {
    // Just after the start of the GPS week, of BeiDou's, and of Moscow's day, and at no such time.
    for second in [604_800, 604_814, 75_618, 300_000] {
        let base = Raw {
            week_ns: second * SECOND + 10_000_000,
            ..Raw::at(50)
        };
        let sent = |ahead_s: i64, period_ns: i64| {
            (base.week_ns + ahead_s * SECOND - 80_000_000) % period_ns
        };
        let week = 604_800 * SECOND;
        let signals = [
            (1, 5, 16_385, sent(0, week), 1_176.45e6),
            (2, 131, 8_193, sent(0, SECOND), 1_575.42e6),
            (3, 5, 32_769, sent(10_800 - 18, 86_400 * SECOND), 1_599.75e6),
            (4, 194, 15, sent(0, week), 1_575.42e6),
            (5, 30, 15, sent(-14, week), 1_561.098e6),
            (5, 30, 15, sent(-14, week), 1_575.42e6),
            (6, 7, 17_408, sent(0, week), 1_575.42e6),
            (6, 8, 3_072, sent(0, SECOND / 10), 1_575.42e6),
            (7, 2, 15, sent(0, week), 1_176.45e6),
        ];
        let log = read(
            &signals.map(|(constellation, svid, state, sent_ns, frequency_hz)| Raw {
                constellation,
                svid,
                state,
                sent_ns,
                frequency_hz,
                ..base
            }),
        );
        assert_eq!(log.times(), [at(second as f64 + 0.01)]);
        assert_eq!(
            names(&log.epochs[0]),
            [
                "G05 5Q", "S31 1C", "R05 1C", "J02 1C", "C30 2I", "C30 1P", "E07 1C", "E08 1C",
                "I02 5A"
            ]
        );
        for (signal, (.., frequency_hz)) in log.epochs[0].observations.iter().zip(signals) {
            assert_close(signal.pseudorange_m, 0.08 * SPEED_OF_LIGHT, 1e-6);
            assert_close(
                signal.doppler_hz,
                250.0 * frequency_hz / SPEED_OF_LIGHT,
                1e-9,
            );
            assert_close(
                signal.carrier_cycles,
                1_000.0 * frequency_hz / SPEED_OF_LIGHT,
                1e-9,
            );
        }
        assert_eq!(log.epochs[0].observations[2].glonass_channel, Some(-4));
    }
}

#[test]
fn poorly_tracked_signals_are_left_out() {
    let good = Raw::at(50);
    let poor = [
        Raw { state: 7, ..good },
        Raw {
            state: 16_384,
            ..good
        },
        Raw {
            state: 15 | 16,
            ..good
        },
        Raw {
            uncertainty_ns: 501,
            ..good
        },
        Raw {
            sent_ns: good.sent_ns - SECOND,
            ..good
        },
        Raw {
            constellation: 3,
            svid: 99,
            state: 129,
            frequency_hz: 1_601.437_5e6,
            ..good
        },
    ];
    for row in poor {
        assert_eq!(
            names(&read(&[row, Raw { svid: 9, ..good }]).epochs[0]),
            ["G09 1C"]
        );
    }
    let log = read(&poor);
    log.assert_warnings(&["no usable Raw rows"]);
    let reasons = [
        "not decoded",
        "no lock",
        "uncertainty",
        "impossible",
        "impossible",
    ];
    assert_eq!(log.omissions.len(), reasons.len());
    for ((omission, reason), count) in log.omissions.iter().zip(reasons).zip([2, 1, 1, 1, 1]) {
        assert!(
            omission.reason.contains(reason) && omission.count == count,
            "{omission:?}"
        );
    }
}

#[test]
fn other_numbers_of_glonass_and_qzss_satellites_are_read() {
    let good = Raw::at(50);
    let glonass = |svid, frequency_hz| Raw {
        constellation: 3,
        svid,
        state: 129,
        sent_ns: good.sent_ns + (10_800 - 18) * SECOND,
        frequency_hz,
        ..good
    };
    let qzss = [184, 199, 203, 205, 211].map(|svid| Raw {
        constellation: 4,
        svid,
        ..good
    });
    let log = read(&[&[glonass(93, 1_598.062_5e6), glonass(106, 0.0)], &qzss[..]].concat());
    assert_eq!(
        names(&log.epochs[0]),
        ["R93 1C", "R106 1C", "J02 1Z", "J07 1C", "J04 1E", "J08 1E"]
    );
    for (signal, channel) in log.epochs[0].observations.iter().zip([-7, 6]) {
        assert!(signal.glonass_channel == Some(channel) && signal.doppler_hz.is_some());
    }
    assert_eq!(log.omissions.len(), 1);
}

#[test]
fn the_clock_keeps_its_drift_through_a_discontinuity_and_steps_by_milliseconds() {
    // The hardware clock gains 100 ns a second, and is restarted before the last two epochs.
    let row = |second: i64, restart_ns: i64| {
        let at = Raw::at(second);
        Raw {
            hardware_ns: at.hardware_ns + 100 * (second - 50) + restart_ns,
            discontinuities: restart_ns,
            ..at
        }
    };
    let log = read(&[
        row(50, 0),
        row(51, 0),
        row(52, 0),
        row(53, 777_777),
        row(10_051, 777_777),
    ]);
    for (epoch, (second, error_ns)) in log.epochs.iter().zip([
        (50.0, 0.0),
        (51.0, 100.0),
        (52.0, 200.0),
        (53.0, 300.0),
        (10_051.0, 100.0),
    ]) {
        assert_eq!(epoch.time, at(second).plus(error_ns * 1e-9));
        assert_close(
            epoch.observations[0].pseudorange_m,
            (7e7 + error_ns) * METRES_PER_NS,
            1e-6,
        );
    }
    assert_eq!(
        log.series(|signal| signal.lost_lock),
        [true, false, false, true, true]
    );
}

#[test]
fn carrier_states_become_flags() {
    // The state; then whether there is a phase, a slip and a half cycle.
    let history = [
        (25, (true, true, false)),
        (17, (true, false, true)),
        (1, (true, false, false)),
        (29, (true, true, false)),
        (27, (true, true, false)),
        (16, (false, false, false)),
        (25, (true, true, false)),
    ];
    let rows: Vec<_> = (50..)
        .zip(history)
        .map(|(second, (carrier_state, _))| Raw {
            carrier_state,
            ..Raw::at(second)
        })
        .collect();
    let flags = read(&rows).series(|signal| {
        (
            signal.carrier_cycles.is_some(),
            signal.lost_lock,
            signal.half_cycle,
        )
    });
    assert_eq!(flags, history.map(|(_, flags)| flags));
}

#[test]
fn a_signal_measured_late_is_brought_back_to_the_epoch() {
    let late = Raw {
        sent_ns: Raw::at(50).sent_ns + 2_000_000,
        ..Raw::at(50)
    };
    let log = Log::read(
        text(&[late])
            .replace("Extra", "TimeOffsetNanos")
            .replace(",x,", ",2000000.0,"),
        None,
    );
    assert_close(
        log.epochs[0].observations[0].pseudorange_m,
        7e7 * METRES_PER_NS + 0.5,
        1e-6,
    );
}

#[test]
fn encodings_and_other_rows_change_nothing() {
    let clean = text(&[
        Raw::at(50),
        Raw {
            svid: 6,
            ..Raw::at(50)
        },
        Raw::at(51),
    ]);
    let log = Log::read(clean.clone(), None);
    assert_eq!(
        (log.info.format, &*log.info.version, &*log.info.receiver),
        (Format::Android, "3.0.6.4", "Acme One 2")
    );
    let variants: [Vec<u8>; 4] = [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into(),
        clean.replace("\nRaw", "\nFix,gps,1,2\n\nRaw").into(),
        clean.trim_end().into(),
        format!("\u{feff}{clean}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
    ];
    for variant in variants {
        let other = Log::read(variant, None);
        assert_eq!((other.epochs, other.warnings), (log.epochs.clone(), vec![]));
    }
}

#[test]
fn a_bad_row_costs_only_itself_and_is_named() {
    let clean = text(&[50, 51, 52].map(Raw::at));
    let log = Log::read(clean.replace("50930000000", "5.093E+10"), None);
    assert_eq!(log.times(), [at(50.0), at(52.0)]);
    log.assert_warnings(&["line 4: a Raw row was left out: ReceivedSvTimeNanos is `5.093E+10`"]);
    let log = Log::read(&clean[..clean.len() - 20], None);
    assert_eq!(log.times(), [at(50.0), at(51.0)]);
    log.assert_warnings(&["the file ends inside it"]);
    let error = Reader::new(
        Cursor::new(clean.replace("Svid", "Prn")),
        "log",
        options(None),
    )
    .unwrap_err();
    assert!(error.to_string().ends_with("no column Svid"), "{error}");
}

/// The signals that two epochs have in common.
fn pairs<'a>(
    one: &'a Epoch,
    other: &'a Epoch,
) -> impl Iterator<Item = (&'a Observation, &'a Observation)> {
    one.observations.iter().filter_map(|a| {
        Some((
            a,
            other
                .observations
                .iter()
                .find(|b| (b.satellite, b.code) == (a.satellite, a.code))?,
        ))
    })
}

#[test]
#[ignore = "needs ../shared"]
fn the_2016_log_matches_its_rinex_conversion_but_for_the_clock() {
    let folder = shared("recordings/android-2016-static-gnsslogger");
    let [ours, theirs] =
        ["gnss_log.txt", "rover.obs"].map(|name| Log::open(&folder.join(name), None));
    assert_eq!([ours.epochs.len(), theirs.epochs.len()], [223; 2]);
    for (ours, theirs) in ours.epochs.iter().zip(&theirs.epochs) {
        assert_eq!(names(ours), names(theirs));
        let differences: Vec<_> = pairs(ours, theirs)
            .map(|(a, b)| a.pseudorange_m.unwrap() - b.pseudorange_m.unwrap())
            .collect();
        // RINEX rounds the time to 100 ns.
        assert_close(
            differences[0],
            (ours.time - theirs.time) * SPEED_OF_LIGHT,
            30.0,
        );
        for ((a, b), difference) in pairs(ours, theirs).zip(&differences) {
            assert_close(*difference, differences[0], 0.001_1);
            assert_close(a.doppler_hz, b.doppler_hz.unwrap(), 0.000_6);
            assert_close(a.cn0_dbhz, b.cn0_dbhz.unwrap(), 0.000_6);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn code_carrier_and_doppler_of_real_phones_run_on_one_clock() {
    let logs = [
        ("Pixel4_GnssLog.txt", 1, "GRE"),
        ("gnss_log.txt", 5, "GRE"),
        ("pixel6.txt", 31, "GRE"),
    ];
    for (name, count, systems) in logs {
        let log = Log::open(&shared("formats/android").join(name), None);
        log.assert_warnings(&[]);
        assert_eq!(log.epochs.len(), count);
        let found: nav_gnss::SystemSet = log.epochs[0]
            .observations
            .iter()
            .map(|signal| signal.satellite.system)
            .collect();
        assert_eq!(found.to_string(), systems);
        for [before, after] in log.epochs.array_windows() {
            let interval_s = after.time - before.time;
            let mut code_errors_mps = Vec::new();
            for (a, b) in pairs(before, after) {
                let wavelength_m = SPEED_OF_LIGHT
                    / a.code
                        .frequency_hz(a.satellite.system, a.glonass_channel)
                        .unwrap();
                let expected_m = -(a.doppler_hz.unwrap() + b.doppler_hz.unwrap()) / 2.0
                    * wavelength_m
                    * interval_s;
                code_errors_mps.push(
                    (b.pseudorange_m.unwrap() - a.pseudorange_m.unwrap() - expected_m) / interval_s,
                );
                if let (Some(first), Some(second), false) =
                    (a.carrier_cycles, b.carrier_cycles, b.lost_lock)
                {
                    assert_close((second - first) * wavelength_m, expected_m, 1.0);
                }
            }
            // These clocks drift by 18 and 40 m/s.
            code_errors_mps.sort_by(f64::total_cmp);
            assert_close(code_errors_mps[code_errors_mps.len() / 2], 0.0, 1.0);
        }
    }
}
