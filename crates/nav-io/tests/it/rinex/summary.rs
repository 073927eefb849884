//! What a summary says of a file.

use std::collections::BTreeMap;
use std::io::Cursor;

use nav_gnss::{Code, System};
use nav_io::{Format, ReadOptions, Reader, Summary};

use super::samples::*;

fn summarise(text: String) -> Summary {
    Summary::read(Reader::new(Cursor::new(text), "text", ReadOptions::default()).unwrap()).unwrap()
}

#[test]
fn observations_are_counted_with_blank_records_gaps_and_events() {
    let text = version3([0, 5, 10, 20, 25, 30, 300, 305])
        + ">                              4  0\n> 2024 02 04 00 05 10.0000000  0  1\nG09\n";
    let summary = summarise(text);
    assert_eq!(
        (summary.info.format, &*summary.info.version),
        (Format::RinexObservation, "3.04")
    );
    assert_eq!(
        (
            summary.epochs,
            summary.events,
            summary.satellite_records[&System::Gps]
        ),
        (9, 1, 25)
    );
    assert_eq!(
        (summary.observation_span, summary.interval_s),
        (Some((at(0.0), at(310.0))), Some(5.0))
    );
    assert_eq!(
        (summary.gaps, summary.longest_gap),
        (2, Some((at(30.0), at(300.0))))
    );
    assert_eq!(
        summary.signals,
        BTreeMap::from([(System::Gps, vec![Code::L1C])])
    );
    assert!(
        summary.has_doppler
            && summary.has_cn0
            && summary.has_carrier
            && summary.warnings.is_empty()
    );
    let bare = summarise(fixture_text("moving-v2.obs"));
    assert_eq!(
        (bare.has_doppler, bare.has_cn0, bare.gaps, bare.longest_gap),
        (false, false, 0, None)
    );
}

#[test]
fn version4_messages_that_are_not_used_are_skipped_whole_and_counted() {
    let records = [
        (
            "EPH G01 CNAV",
            record("G01 2024 02 04 01 30 00", &[1.0; 34]),
        ),
        (
            "STO G01 LNAV",
            "    2024 02 04 00 00 00 GPUT\n     1.000000000000E+00\n".to_owned(),
        ),
        ("EPH S23 SBAS", record("S23 2024 02 04 00 00 00", &GLONASS)),
        (
            "EPH R26 L3OC",
            record("R26 2024 02 04 00 15 00", &[1.0; 35]),
        ),
        ("EPH I02 LNAV", record("I02 2024 02 04 00 00 00", &KEPLER)),
        ("EPH G01 LNAV", record("G01 2024 02 04 02 00 00", &KEPLER)),
    ];
    let summary = summarise(navigation(
        "4.01",
        &records
            .map(|(label, lines)| format!("> {label}\n{lines}"))
            .concat(),
    ));
    assert_eq!(
        summary.ephemerides,
        BTreeMap::from([
            (System::Gps, 2),
            (System::Glonass, 1),
            (System::Sbas, 1),
            (System::NavIc, 1)
        ])
    );
    assert_eq!(summary.ephemeris_span, Some((at(7200.0), at(7200.0))));
    assert!(summary.info.format == Format::RinexNavigation && summary.warnings.is_empty());
}
