//! Group delays, dated ionosphere coefficients, GLONASS's flags and the antenna's height.

use std::io::Cursor;

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Code, Ephemeris, Navigation, System};
use nav_io::{ReadOptions, Reader, Record};

use super::samples::*;
use crate::shared;

/// A record of a modern message, with `tail` from the last two fields of its seventh line on.
fn modern(name: &str, message: &str, tail: &[f64]) -> String {
    let values = [&KEPLER[..25], tail].concat();
    let opening = format!("{name} 2024 02 04 02 00 00");
    format!("> EPH {name} {message}\n{}", record(&opening, &values))
}

fn delays_ns(outcome: &Outcome) -> String {
    let describe = |record: &Record| match record {
        Record::SignalDelay(delay) => format!("{} {:.0}", delay.code, delay.delay_s * 1e9),
        other => panic!("{other:?}"),
    };
    outcome
        .records
        .iter()
        .map(describe)
        .collect::<Vec<_>>()
        .join(", ")
}

#[test]
fn modern_records_give_each_signals_delay() {
    let unavailable = -4096.0 / 2_f64.powi(35);
    let cases = [
        (
            modern(
                "G04",
                "CNAV",
                &[9e-9, 7.0, 1e-9, 2e-9, 3e-9, 4e-9, 6.0, 2300.0],
            ),
            "1C 8, 2L 7, 5I 6, 5Q 5",
        ),
        (
            modern(
                "G05",
                "CNAV",
                &[9e-9, 7.0, unavailable, 2e-9, 0.0, 0.0, 6.0, 2300.0],
            ),
            "2L 7",
        ),
        (
            modern(
                "J02",
                "CNV2",
                &[9e-9, 7.0, 0.0, 0.0, 0.0, 0.0, 5e-9, 6e-9, 0.0, 0.0, 6.0],
            ),
            "1S 4, 1L 3",
        ),
        (
            modern(
                "C20",
                "CNV1",
                &[-1.0, -1.0, 1e-9, 0.0, 2e-8, -7e-9, 2.0, 0.0, 0.0, 0.0, 6.0],
            ),
            "1D 21, 1P 20, 5P -7",
        ),
        (
            modern(
                "C20",
                "CNV2",
                &[-1.0, -1.0, 0.0, -2e-9, 2e-8, -7e-9, 2.0, 0.0, 0.0, 0.0, 6.0],
            ),
            "1P 20, 5P -7, 5D -9",
        ),
        (
            modern("C20", "CNV3", &[-1.0, -1.0, 2.0, 0.0, 0.0, -6e-9, 6.0]),
            "7D -6",
        ),
    ];
    for (text, expected) in &cases {
        assert_eq!(
            delays_ns(&read(navigation("4.00", text)).clean()),
            *expected
        );
    }
    let (first, last) = (&cases[0].0, &cases[5].0);
    let third_line = first.lines().nth(3).unwrap().to_owned() + "\n";
    for damaged in [
        edit(first, &third_line, ""),
        edit(first, "4.000000000000E-09", "4.0000#0000000E-09"),
    ] {
        let outcome = read(navigation("4.00", &(damaged + last)))
            .warned("line 4: left out damaged group delays: G04");
        assert_eq!(delays_ns(&outcome), "7D -6");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn real_delays_scatter_about_the_usual_ones_as_stated() {
    let path = shared("formats/nav4/BRD400DLR_S_20230710000_01D_MN.rnx.gz");
    let (mut legacy, mut full) = (Navigation::new(), Navigation::new());
    for record in Reader::open(path, strict()).unwrap() {
        match record.unwrap() {
            Record::Ephemeris(ephemeris) => drop(legacy.insert(ephemeris)),
            Record::SignalDelay(delay) => full.insert_signal_delay(delay),
            _ => {}
        }
    }
    let mut orbits: Vec<_> = legacy.iter().collect();
    orbits.dedup_by_key(|orbit| orbit.satellite());
    let cases = [
        (System::BeiDou, Code::new(5, b'P'), 27),
        (System::BeiDou, Code::new(1, b'P'), 27),
        (System::Gps, Code::new(5, b'Q'), 18),
        (System::Qzss, Code::new(5, b'Q'), 4),
    ];
    for (system, code, count) in cases {
        let (mut squares, mut spread_m) = (Vec::new(), 0.0);
        for orbit in orbits
            .iter()
            .filter(|orbit| orbit.satellite().system == system)
        {
            let (own, usual) = (
                full.group_delay(orbit, code),
                legacy.group_delay(orbit, code),
            );
            spread_m = usual.spread_m.unwrap();
            if own.spread_m.is_none() {
                squares.push(((own.delay_s - usual.delay_s) * SPEED_OF_LIGHT).powi(2));
            }
        }
        assert_eq!(squares.len(), count);
        let rms_m = (squares.iter().sum::<f64>() / count as f64).sqrt();
        assert!((rms_m - spread_m).abs() < 0.15, "{system} {code}: {rms_m}");
    }
}

#[test]
fn coefficients_are_dated_by_their_record_or_by_the_files_ephemerides() {
    let mut options = ReadOptions::default();
    options.date_ionosphere = true;
    let sets = |records: Vec<Record>| -> Vec<_> {
        let set = |record| match record {
            Record::DatedIonosphere(set) => Some((set.system, set.time)),
            Record::Ephemeris(_) => None,
            other => panic!("{other:?}"),
        };
        records.into_iter().filter_map(set).collect()
    };
    let stale = record("G09 2023 01 01 02 00 00", &KEPLER);
    let header = with_ionosphere(
        &(three_ephemerides() + &stale + &record("G02 2024 02 04 02 00 00", &KEPLER)),
        "GPS",
        "1.0000E-08",
    );
    let dated = (System::Gps, Some(at(7_200.0)));
    assert_eq!(sets(try_read(&header, options).unwrap().records), [dated]);
    let live = Reader::new(Cursor::new(header), "pipe", options).unwrap();
    assert_eq!(sets(live.flatten().collect()), [(System::Gps, None), dated]);

    let values = [1e-8, 2e-8, -3e-8, 4e-8, 5e4, 6e4, -7e4, 8e4];
    let body = format!(
        "> ION J01 LNAV\n{}",
        record("    2024 02 04 00 01 00", &values)
    );
    let records = try_read(navigation("4.00", &body), options)
        .unwrap()
        .records;
    assert_eq!(sets(records), [(System::Qzss, Some(at(60.0)))]);
}

#[test]
fn the_fifth_glonass_line_can_make_a_satellite_unhealthy() {
    // Status flags 179 are of a GLONASS-M, and 51 of the first generation.
    let cases = [
        (179.0, 3.0, 0),
        (179.0, 0.0, 0),
        (179.0, 0.9999e9, 0),
        (179.0, 2.0, 4),
        (179.0, 7.0, 8),
        (0.9999e9, 4.0, 8),
        (51.0, 4.0, 0),
    ];
    for (status, flags, health) in cases {
        let values = [&GLONASS[..], &[status, 0.9999e9, 2.0, flags]].concat();
        let outcome = read(navigation(
            "3.05",
            &record("R02 2024 02 04 00 15 00", &values),
        ))
        .clean();
        assert!(
            matches!(outcome.records[..], [Record::Ephemeris(Ephemeris::Glonass(state))] if state.health == health),
            "{status} {flags}"
        );
    }
}

#[test]
fn the_antenna_stands_up_east_and_north_of_the_marker() {
    // On the equator at 90° east, up is y, east is -x and north is z.
    let text = with_header_line(&version3([0]), "0.0 6378137.0 0.0", "APPROX POSITION XYZ");
    let with = |delta| with_header_line(&text, delta, "ANTENNA: DELTA H/E/N");
    for (delta, expected) in [
        ("2.0 0.5 0.25", [-0.5, 2.0, 0.25]),
        ("2.0", [0.0, 2.0, 0.0]),
        ("", [0.0; 3]),
    ] {
        let reader = Reader::new(Cursor::new(with(delta)), "base", strict()).unwrap();
        let moved_m = reader.info().antenna_position_m().unwrap() - Vector3::y() * 6_378_137.0;
        assert!(
            moved_m.metric_distance(&Vector3::from(expected)) < 1e-6,
            "{moved_m}"
        );
    }
    read(with("2.#00")).warned("damaged antenna height");
}
