//! Observation files in their many sound forms.

use nav_gnss::Observation;
use nav_io::Record;

use super::samples::*;

/// The signals of one satellite's record in a version 3 file.
fn signals3(version: &str, types: &str, satellite: &str, values: &[f64]) -> Vec<Observation> {
    let text = header(
        version,
        "OBSERVATION DATA",
        "M",
        &line(types, "SYS / # / OBS TYPES"),
    );
    read(format!(
        "{text}> 2024 02 04 00 00  0.0000000  0  1\n{satellite}{}\n",
        fields(values)
    ))
    .clean()
    .epochs()[0]
        .observations
        .clone()
}

fn ranges(signals: &[Observation]) -> Vec<String> {
    signals
        .iter()
        .map(|signal| format!("{} {}", signal.code, signal.pseudorange_m.unwrap_or(0.0)))
        .collect()
}

#[test]
fn versions_2_3_and_4_give_the_values_written() {
    for text in [
        version2(0..3),
        version3(0..3),
        edit(&version3(0..3), "3.04", "4.02"),
    ] {
        assert_eq!(read(text).clean().records, epochs(0..3));
    }
}

#[test]
fn events_give_no_epoch_with_or_without_a_date() {
    let comment =
        line(" 24  2  4  0  0  9.0000000  0  1G01", "COMMENT") + &line("> moved", "COMMENT");
    for flag in 2..=5 {
        for (text, next, date) in [
            (version2(0..3), SECOND_EPOCH_2, &SECOND_EPOCH_2[..28]),
            (version3(0..3), SECOND_EPOCH_3, &SECOND_EPOCH_3[..31]),
        ] {
            let undated = date.replace(|character| character != '>', " ");
            let events = format!(
                "{date}{flag}  2\n{comment}{undated}{flag}  2\n{comment}{undated}{flag}  0\n{date}{flag}\n{next}"
            );
            assert_eq!(
                read(edit(&text, next, &events)).clean().records,
                epochs(0..3)
            );
        }
    }
}

#[test]
fn slip_records_are_not_measurements() {
    let slip2 = format!(
        "{}6  1G02\n{}\n\n{SECOND_EPOCH_2}",
        &SECOND_EPOCH_2[..28],
        fields(&[0.0, 3.0])
    );
    let slip3 = format!(
        "{}6  1\nG02{}\n{SECOND_EPOCH_3}",
        &SECOND_EPOCH_3[..31],
        fields(&[0.0, 3.0])
    );
    for text in [
        edit(&version2(0..3), SECOND_EPOCH_2, &slip2),
        edit(&version3(0..3), SECOND_EPOCH_3, &slip3),
    ] {
        assert_eq!(read(text).clean().records, epochs(0..3));
    }
}

#[test]
fn header_lines_in_an_event_apply() {
    for name in ["moving-v2.obs", "moving-v3.obs"] {
        let outcome = read(fixture(name)).clean();
        let after = outcome.epochs()[6].observations[0];
        assert_eq!(
            (after.pseudorange_m, after.carrier_cycles),
            (Some(21_000_605.16), Some(-955.0))
        );
    }
}

#[test]
fn seconds_are_read_however_they_are_written() {
    for (written, seconds) in [
        ("    .000000", 0.0),
        (" 60.0000000", 60.0),
        ("       60.0", 60.0),
        ("     14.996", 14.996),
        (" 14.9999999", 14.999_999_9),
    ] {
        for text in [version2([1]), version3([1])] {
            assert_eq!(
                read(edit(&text, "  1.0000000", written)).clean().seconds(),
                [seconds]
            );
        }
    }
}

#[test]
fn satellite_names_may_have_blanks() {
    for list in ["G 1G 2G 3", " 01 02 03", "  1  2  3"] {
        assert_eq!(
            read(edit(&version2([0]), "G01G02G03", list))
                .clean()
                .records,
            epochs([0])
        );
    }
    assert_eq!(
        signals3("3.04", "C    1 C2I", "C 8", &[2e7])[0]
            .satellite
            .to_string(),
        "C08"
    );
}

#[test]
fn more_than_a_hundred_satellites_and_long_lists_are_read() {
    let names: Vec<_> = ["G", "C", "E"]
        .iter()
        .flat_map(|letter| (30..70).map(move |number| format!("{letter}{number}")))
        .collect();
    let list = names
        .chunks(12)
        .map(<[String]>::concat)
        .collect::<Vec<_>>()
        .join(&format!("\n{:32}", ""));
    let text = header(
        "2",
        "OBSERVATION DATA",
        "M",
        &line("     1    C1", "# / TYPES OF OBSERV"),
    );
    let outcome = read(format!(
        "{text} 24  2  4  0  0  0.0000000  0120{list}\n{}",
        (fields(&[2e7]) + "\n").repeat(120)
    ))
    .clean();
    assert!(
        outcome.epochs()[0]
            .observations
            .iter()
            .map(|signal| signal.satellite.to_string())
            .eq(names)
    );
}

#[test]
fn every_code_is_a_signal_and_b1i_has_one_name() {
    assert_eq!(
        ranges(&signals3(
            "3.04",
            "G    3 C1W C1C C2L",
            "G01",
            &[1.0, 2.0, 3.0]
        )),
        ["1W 1", "1C 2", "2L 3"]
    );
    assert_eq!(
        ranges(&signals3("3.02", "C    2 C1I C7I", "C01", &[1.0, 2.0])),
        ["2I 1", "7I 2"]
    );
    assert_eq!(
        ranges(&signals3("3.04", "C    2 C1X C2I", "C01", &[1.0, 2.0])),
        ["1X 1", "2I 2"]
    );
    assert_eq!(
        ranges(&signals3("3.03", "C    2 C2I C1I", "C01", &[1.0, 2.0])),
        ["2I 1"]
    );
    assert_eq!(
        ranges(&signals3("3.03", "C    2 C2I C1I", "C01", &[0.0, 2.0])),
        ["2I 2"]
    );
}

#[test]
fn version2_carriers_go_with_the_first_code_that_has_a_range() {
    let text = header(
        "2.11",
        "OBSERVATION DATA",
        "M",
        &line(
            "     5    P1    C1    L1    C2    P2",
            "# / TYPES OF OBSERV",
        ),
    );
    let body = format!(
        "{}\n{}\n",
        fields(&[1.0, 2.0, 3.0, 4.0, 5.0]),
        fields(&[1.0, 0.0, 3.0, 4.0, 5.0])
    );
    let outcome = read(format!(
        "{text} 24  2  4  0  0  0.0000000  0  2G01R01\n{body}"
    ))
    .clean();
    let signals = &outcome.epochs()[0].observations;
    assert_eq!(
        ranges(signals),
        ["1C 2", "1W 1", "2X 4", "2W 5", "1P 1", "2C 4", "2P 5"]
    );
    let carriers: Vec<_> = signals.iter().map(|signal| signal.carrier_cycles).collect();
    assert_eq!(
        carriers,
        [Some(3.0), None, None, None, Some(3.0), None, None]
    );
}

#[test]
fn header_time_systems_become_gps_time() {
    for (name, system, ahead_s) in [
        ("GPS", "M", 0.0),
        ("GAL", "M", 0.0),
        ("BDT", "M", 14.0),
        ("GLO", "M", 18.0),
        ("", "R", 18.0),
        ("", "C", 14.0),
        ("GPS", "R", 0.0),
    ] {
        let text = edit(&version3([0]), "DATA    M", &format!("DATA    {system}"));
        let text = with_header_line(
            &text,
            &format!("  2024     2     4     0     0    0.0000000     {name}"),
            "TIME OF FIRST OBS",
        );
        assert_eq!(read(text).clean().seconds(), [ahead_s], "{name} {system}");
    }
}

#[test]
fn flags_scales_and_channels_are_applied() {
    let types = line("R    3 C1C L1C D1C", "SYS / # / OBS TYPES")
        + &line("R   10   1 D1C", "SYS / SCALE FACTOR")
        + &line("  2 R01  1 R02 -4", "GLONASS SLOT / FRQ #");
    let body = "> 2024 02 04 00 00  0.0000000  0  2\nR02  20000000.000 7      1000.00017     12345.000\nR03         0.000        1000.0002\n";
    let outcome = read(header("3.04", "OBSERVATION DATA", "M", &types) + body).clean();
    let seen = |signal: &Observation| {
        (
            signal.pseudorange_m,
            signal.lost_lock,
            signal.half_cycle,
            signal.doppler_hz,
            signal.glonass_channel,
        )
    };
    let signals: Vec<_> = outcome.epochs()[0].observations.iter().map(seen).collect();
    assert_eq!(
        signals,
        [
            (Some(2e7), true, false, Some(1234.5), Some(-4)),
            (None, false, true, None, None)
        ]
    );
    let after_power_failure = read(edit(&version3([0]), "  0  3", "  1  3")).clean();
    assert!(
        after_power_failure.epochs()[0]
            .observations
            .iter()
            .all(|signal| signal.lost_lock)
    );
}

#[test]
fn strength_in_another_unit_is_no_cn0() {
    let cn0 = |strength| signals3("3.04", "G    2 C1C S1C", "G01", &[2e7, strength])[0].cn0_dbhz;
    assert_eq!([7.0, 44.0, 230.0].map(cn0), [None, Some(44.0), None]);
    let outcome = read(with_header_line(
        &version3([0]),
        "AMU",
        "SIGNAL STRENGTH UNIT",
    ));
    assert_eq!(outcome.epochs()[0].observations[0].cn0_dbhz, None);
}

#[test]
fn values_of_another_width_keep_their_neighbours() {
    for (written, carrier) in [
        ("-12345678901.125", Some(-12_345_678_901.125)),
        ("       1234.25", Some(1234.25)),
        ("**************", None),
        ("           NaN", None),
    ] {
        let mut expected = epoch(0);
        expected.observations[0].carrier_cycles = carrier;
        let outcome = read(edit(&version3([0]), " 100000001.000", written));
        assert_eq!(
            (outcome.records, outcome.warnings.is_empty()),
            (vec![Record::Epoch(expected)], carrier.is_some())
        );
    }
}

#[test]
fn joined_files_are_read_each_by_its_own_header() {
    let weather = header("2.11", "METEOROLOGICAL DATA", "", "") + " 24  2  4  0  0  0 1013.0\n";
    let text = [
        version3([0]).trim_end(),
        &version2([1]),
        "\u{feff}",
        &version3([2]),
        &weather,
        &version2([3]),
    ]
    .concat();
    assert_eq!(
        read(text).warned("skipped one of the joined files").records,
        epochs(0..4)
    );
    assert_eq!(
        read(three_ephemerides() + &version3([0]))
            .clean()
            .records
            .len(),
        4
    );
}
