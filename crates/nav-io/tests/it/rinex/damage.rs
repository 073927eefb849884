//! Damaged observation files, and files that are something else.

use nav_gnss::Observation;
use nav_io::{ErrorKind, Place};

use super::samples::*;

#[test]
fn an_epoch_line_one_column_off_is_read_with_a_warning() {
    let (two, three) = (version2(0..3), version3(0..3));
    let cases = [
        edit(&two, SECOND_EPOCH_2, &SECOND_EPOCH_2[1..]),
        edit(&two, SECOND_EPOCH_2, &format!(" {SECOND_EPOCH_2}")),
        edit(&two, "1.0000000  0  3G", "1.0000000  0 3 G"),
        edit(&three, SECOND_EPOCH_3, &format!(" {SECOND_EPOCH_3}")),
        edit(&three, SECOND_EPOCH_3, &SECOND_EPOCH_3.replace("> ", ">")),
        edit(&three, "1.0000000  0  3", "1.0000000  0 3"),
    ];
    for text in cases {
        assert_eq!(read(text).warned("off its columns").records, epochs(0..3));
    }
}

#[test]
fn a_wrong_count_of_satellites_loses_nothing() {
    for count in ["  4", "  2", " 13", "999"] {
        for text in [version2(0..3), version3(0..3)] {
            let text = edit(&text, "1.0000000  0  3", &format!("1.0000000  0{count}"));
            assert_eq!(
                read(text).warned("count of satellites is wrong").records,
                epochs(0..3)
            );
        }
    }
}

#[test]
fn more_types_listed_than_declared_are_all_used() {
    for text in [
        edit(&version2(0..2), "     6    C1", "     5    C1"),
        edit(&version3(0..2), "G    4", "G    3"),
    ] {
        assert_eq!(
            read(text)
                .warned("line 2: the count of observation types")
                .records,
            epochs(0..2)
        );
    }
}

#[test]
fn a_cut_anywhere_keeps_earlier_epochs_and_uses_no_stump() {
    for (whole, start) in [
        (version2(0..2), version2(0..1).len()),
        (version3(0..2), version3(0..1).len()),
    ] {
        for end in start..whole.len() {
            let outcome = read(&whole[..end]);
            assert_eq!(outcome.records[0], epochs([0])[0]);
            for signal in outcome
                .epochs()
                .get(1)
                .into_iter()
                .flat_map(|epoch| &epoch.observations)
            {
                let truth = epoch(1).observations[usize::from(signal.satellite.number) - 1];
                let values = |signal: &Observation| {
                    [
                        signal.pseudorange_m,
                        signal.carrier_cycles,
                        signal.doppler_hz,
                        signal.cn0_dbhz,
                    ]
                };
                assert!(
                    values(signal)
                        .iter()
                        .zip(values(&truth))
                        .all(|(read, truth)| read.is_none() || *read == truth),
                    "{end}"
                );
            }
            let in_number = whole.as_bytes()[end - 1..=end]
                .iter()
                .all(|byte| byte.is_ascii_digit() || *byte == b'.');
            assert!(
                !in_number || !outcome.warnings.is_empty(),
                "{}",
                &whole[..end]
            );
        }
    }
}

#[test]
fn a_damaged_number_costs_only_its_satellite() {
    for damaged in ["2200x001.125", "2200001.125", "220000001.125"] {
        let mut expected = epoch(1);
        expected.observations.remove(1);
        let outcome = read(edit(&version3(0..3), "22000001.125", damaged))
            .warned("line 10: left out a damaged value");
        assert_eq!(outcome.epochs(), [&epoch(0), &expected, &epoch(2)]);
    }
}

#[test]
fn a_lost_or_damaged_epoch_line_costs_only_its_epoch() {
    for (text, opening) in [
        (version2(0..3), SECOND_EPOCH_2),
        (version3(0..3), SECOND_EPOCH_3),
    ] {
        for damaged in [
            String::new(),
            "noise\n".to_owned(),
            opening.replace("24", "2?"),
            opening.replace("4 00", "4 77").replace("4  0", "4 77"),
        ] {
            let outcome = read(edit(&text, opening, &damaged));
            assert_eq!(
                (outcome.records, outcome.warnings.is_empty()),
                (epochs([0, 2]), false),
                "{damaged}"
            );
        }
    }
}

#[test]
fn a_lost_version2_line_never_gives_a_satellite_another_ones_values() {
    let lost = fields(&[21_000_001.125, 100_000_001.0, -100.5]) + "\n";
    assert_eq!(
        read(edit(&version2(0..3), &lost, ""))
            .warned("cannot be matched")
            .records,
        epochs([0, 2])
    );
}

#[test]
fn repeats_are_counted_and_strict_reading_stops_at_the_first() {
    let text = version3(0..50).replace("G02", "?02");
    let warnings = read(&text).warnings;
    assert_eq!(
        (warnings.len(), warnings[0].count, warnings[0].place),
        (1, 50, Some(Place::Line(6)))
    );
    assert!(
        warnings[0].file.ends_with("input")
            && warnings[0].to_string().ends_with("(and 49 more like it)")
    );
    let error = try_read(&text, strict()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Malformed(cause) if *cause == warnings[0].cause));
    assert_eq!(error.place(), Some(Place::Line(6)));
}

#[test]
fn a_missing_end_of_header_is_got_past() {
    for text in [version2(0..2), version3(0..2), three_ephemerides()] {
        let damaged =
            read(edit(&text, &line("", "END OF HEADER"), "")).warned("without END OF HEADER");
        assert_eq!(damaged.records, read(text).records);
    }
}

#[test]
fn other_content_is_refused_with_its_cause() {
    let cases = [
        (
            "\n<!DOCTYPE html><html><title>Sign in</title></html>".to_owned(),
            "login",
        ),
        (String::new(), "empty"),
        ("latitude,longitude\n1,2\n".to_owned(), "not GNSS data"),
        ("BZh91AY".to_owned(), "bzip2"),
        (
            header("3.00", "METEOROLOGICAL DATA", "", ""),
            "METEOROLOGICAL",
        ),
        (
            header("5.00", "OBSERVATION DATA", "G", ""),
            "version `5.00`",
        ),
        (
            header("3.04", "OBSERVATION DATA", "G", ""),
            "no observation types",
        ),
        (version3([0])[..120].to_owned(), "ends inside its header"),
    ];
    for (text, words) in cases {
        for content in [gzip(&text), text.into_bytes()] {
            let message = refusal(content).to_string();
            assert!(
                message.contains(words) && message.contains("input"),
                "{message}"
            );
        }
    }
}

#[test]
fn a_stray_line_among_version2_blank_ones_shifts_no_value() {
    // Each satellite's last line is blank, so the count alone cannot tell which line is extra.
    let text = [41.0, 42.0, 43.0]
        .iter()
        .fold(version2(0..3), |text, &strength| {
            text.replace(&fields(&[strength]), "")
        });
    let second = fields(&[22_000_001.125, 100_000_002.0, -201.0]) + "\n";
    for stray in ["\n", "noise\n", &second] {
        let outcome = read(edit(&text, &second, &format!("{stray}{second}")));
        assert_eq!(
            (outcome.records, outcome.warnings.is_empty()),
            (read(&text).records, stray == "\n")
        );
    }
}

#[test]
fn a_lost_digit_does_not_pull_a_flag_into_the_value() {
    let last = fields(&[21_000_001.125, 100_000_001.0, -100.5]);
    let outcome = read(edit(&version2(0..2), &last, "  2100001.1254")).warned("damaged value");
    assert_eq!(outcome.epochs()[1].observations[0].pseudorange_m, None);
}
