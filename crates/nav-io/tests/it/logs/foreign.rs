//! Logs in formats that are not read are named, with what to do.

use std::fs;
use std::io::Cursor;
use std::process::Command;

use nav_io::{ErrorKind, Inputs, Reader, Summary};

use super::encode::{pack, rtcm_frame, ubx_frame};
use super::{Log, options};
use crate::shared;

const NMEA: &str = "$GNGGA,120000.00,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*4F\r\n";

fn refusal(bytes: impl Into<Vec<u8>>) -> String {
    let error = Reader::new(Cursor::new(bytes.into()), "log", options(None)).unwrap_err();
    error.to_string()
}

fn sbf(content: &[u8]) -> Vec<u8> {
    let mut block = [b"$@\x12\x34\xbb\x0f\x28\x00", content].concat();
    block.resize(40, 7);
    block
}

#[test]
fn frames_in_a_row_name_the_format_even_from_mid_frame() {
    let frame = |start: &[u8], length: usize, end: &[u8]| {
        [start, &vec![7; length - start.len() - end.len()], end].concat()
    };
    let cases = [
        (sbf(&[]), "Septentrio SBF", "sbf"),
        (
            frame(b"\xaa\x44\x12\x1c\x2b\0\0\0\x08\0", 40, b""),
            "NovAtel",
            "nov",
        ),
        (
            frame(b"\xaa\x44\xb5\0\x0c\0\x0c\0", 40, b""),
            "Unicore",
            "unicore",
        ),
        (
            frame(b"$BIN\x60\0\x1c\0", 40, b"\r\n"),
            "Hemisphere",
            "hemis",
        ),
        (frame(b"\xa0\xa1\0\x21", 40, b"\r\n"), "SkyTraq", "stq"),
        (frame(b"\x02\x28\x57\x22", 40, b"\x03"), "Trimble", "rt17"),
        (frame(b"\xe2\x7f\x24", 40, b""), "BINEX", "binex"),
        (frame(b"~~005", 11, b"\n"), "Javad", "javad"),
    ];
    for (frame, name, option) in cases {
        let text = refusal([&frame[3..], NMEA.as_bytes(), &frame.repeat(9)].concat());
        assert!(
            text.contains(name) && text.contains(&format!("convbin -r {option} ")),
            "{text}"
        );
        assert!(refusal(frame).contains("not GNSS data"));
    }
}

#[test]
fn finished_positions_are_not_raw_measurements() {
    for (content, name) in [(NMEA, "NMEA"), ("<?xml?>\n<gpx>", "GPX"), ("<kml>", "KML")] {
        let text = refusal(content);
        assert!(
            [name, "finished positions", "RXM-RAWX"]
                .iter()
                .all(|part| text.contains(part)),
            "{text}"
        );
    }
}

#[test]
fn frames_that_are_read_do_not_hide_the_format_of_the_measurements() {
    Log::read(ubx_frame(2, 0x10, &[0; 8]), None).assert_warnings(&[
        "RXM-RAW format, which is not read. Convert it to RINEX with RTKLIB: convbin -r ubx",
    ]);
    let log = Log::read(
        sbf(&rtcm_frame(&pack(&[(12, 1230), (20, 0)]))).repeat(4),
        None,
    );
    assert!(log.warnings.last().unwrap().contains("convbin -r sbf"));
}

#[test]
fn a_folder_names_what_it_cannot_read_when_that_leaves_it_without_observations() {
    let folder = tempfile::tempdir().unwrap();
    let save = |name: &str, content: &[u8]| fs::write(folder.path().join(name), content).unwrap();
    let open = || Inputs::open([folder.path()], options(None)).unwrap();
    (0..6).for_each(|index| save(&format!("note{index}"), b"words"));
    save("rover.sbf", &sbf(&[]).repeat(4));
    let error = open().next().unwrap().unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Unsupported(_)));
    for part in [
        "rover.sbf: this is a log in the Septentrio",
        "note0: not GNSS",
        "and 2 more",
    ] {
        assert!(error.to_string().contains(part), "{error}");
    }

    let warnings = || {
        let mut inputs = open();
        inputs.by_ref().for_each(|record| drop(record.unwrap()));
        inputs
            .warnings()
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>()
    };
    save(
        "orbits",
        &super::encode::kepler(1046, super::WEEK, 7_200, 0),
    );
    assert!(
        matches!(&warnings()[..], [only] if only.contains("rover.sbf: skipped: this is a log"))
    );
    save("rover.ubx", &super::ubx::epoch(9_000.0));
    assert_eq!(warnings(), [""; 0]);
}

#[test]
#[ignore = "needs ../shared and convbin"]
fn the_advised_command_converts_real_logs() {
    // The Septentrio and NovAtel samples are too short to hold an epoch.
    let cases = [
        ("septentrio.sbf", "Septentrio", false),
        ("novatel.gps", "NovAtel", false),
        ("javad.jps", "Javad", true),
        ("old.rtcm2", "RTCM 2", true),
        ("rxm-raw.ubx", "RXM-RAW", true),
    ];
    for (name, format, has_epochs) in cases {
        let bytes = fs::read(shared("field/logs").join(name)).unwrap();
        let text = match name {
            "rxm-raw.ubx" => Log::read(bytes.clone(), None).warnings.pop().unwrap(),
            _ => refusal(bytes.clone()),
        };
        assert!(text.contains(format), "{text}");
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("FILE"), bytes).unwrap();
        let (_, arguments) = text.split_once("convbin ").unwrap();
        let arguments = arguments.replace("YYYY/MM/DD hh:mm:ss", "2009/12/18 23:00:00");
        let output = Command::new("convbin")
            .current_dir(&folder)
            .args(arguments.split(' '))
            .output();
        assert!(output.expect("convbin is installed").status.success());
        if has_epochs {
            let reader = Reader::open(folder.path().join("FILE.obs"), options(None));
            assert!(Summary::read(reader.unwrap()).unwrap().epochs > 0, "{name}");
        }
    }
}
