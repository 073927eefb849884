//! Many files as one stream.

use std::path::Path;

use nav_gnss::System;
use nav_io::{Error, ErrorKind, Inputs, ReadOptions, Record};

use super::samples::*;

fn drain(mut inputs: Inputs) -> Result<Outcome, Error> {
    let records = inputs.by_ref().collect::<Result<_, _>>()?;
    assert_eq!(inputs.progress(), Some(1.0));
    Ok(Outcome {
        records,
        warnings: inputs.warnings().iter().cloned().collect(),
    })
}

fn open(path: &Path) -> Inputs {
    Inputs::open([path], ReadOptions::default()).unwrap()
}

fn merge(contents: &[String]) -> Result<Outcome, Error> {
    let folder = tempfile::tempdir().unwrap();
    let paths = contents
        .iter()
        .enumerate()
        .map(|(index, content)| save(folder.path(), &index.to_string(), content));
    drain(Inputs::open(paths, ReadOptions::default())?)
}

#[test]
fn navigation_data_comes_first_and_then_epochs_in_order() {
    let merged = merge(&[
        version2(100..200),
        three_ephemerides(),
        version3(500..600),
        version3(0..150),
    ])
    .unwrap()
    .clean();
    assert_eq!(
        merged.records,
        [
            read(three_ephemerides()).records,
            epochs((0..200).chain(500..600))
        ]
        .concat()
    );
}

#[test]
fn a_thousand_files_in_reverse_make_one_track() {
    let files: Vec<_> = (0..1100).rev().map(|second| version3([second])).collect();
    assert_eq!(merge(&files).unwrap().clean().records, epochs(0..1100));
}

#[test]
fn files_at_different_rates_or_of_different_constellations_are_one_track() {
    assert_eq!(
        merge(&[version3((0..300).step_by(30)), version3(7..300)])
            .unwrap()
            .records,
        epochs([0].into_iter().chain(7..300))
    );
    let galileo = version3(0..3).replace("\nG", "\nE");
    let merged = merge(&[version3(0..3), galileo]).unwrap().clean();
    let count = |system| {
        merged
            .epochs()
            .iter()
            .flat_map(|epoch| &epoch.observations)
            .filter(|signal| signal.satellite.system == system)
            .count()
    };
    assert_eq!(
        (
            merged.records.len(),
            count(System::Gps),
            count(System::Galileo)
        ),
        (3, 9, 9)
    );
}

#[test]
fn repeated_and_misplaced_epochs_give_the_clean_files_stream() {
    let disorders: [(Vec<u32>, &str); 4] = [
        (
            [1, 0].into_iter().chain(2..300).collect(),
            "line 8: put an epoch back",
        ),
        (
            (0..100)
                .chain(130..160)
                .chain(100..130)
                .chain(160..300)
                .collect(),
            "put an epoch back",
        ),
        (
            (0..300).flat_map(|second| [second; 2]).collect(),
            "repeated epoch",
        ),
        ((0..200).chain(0..300).collect(), "repeated"),
    ];
    for (seconds, words) in disorders {
        assert_eq!(
            merge(&[version3(seconds)]).unwrap().warned(words).records,
            epochs(0..300)
        );
    }
}

#[test]
fn a_time_far_ahead_costs_only_its_epoch() {
    for position in [0, 100] {
        let seconds = (0..position).chain([50_000]).chain(position..300);
        assert_eq!(
            merge(&[version3(seconds), version3(300..310)])
                .unwrap()
                .warned("far ahead")
                .records,
            epochs(0..310)
        );
    }
}

#[test]
fn two_receivers_are_never_mixed() {
    let marked = |seconds, name| with_header_line(&version3(seconds), name, "MARKER NAME");
    let receiver =
        |seconds, text| with_header_line(&version3(seconds), text, "REC # / TYPE / VERS");
    let elsewhere = version3(0..20)
        .replace(" 210000", " 210040")
        .replace(" 220000", " 220090");
    let cases = [
        (
            vec![marked(0..5, "ROOF"), marked(5..9, "YARD")],
            "marker `YARD` against `ROOF`",
        ),
        (
            vec![marked(0..5, "ROOF") + &marked(5..9, "YARD")],
            "joined to",
        ),
        (
            vec![receiver(0..5, "17"), receiver(5..9, "18")],
            "serial number",
        ),
        (
            vec![
                receiver(0..5, "unknown             A1"),
                receiver(5..9, "0                   B2"),
            ],
            "model",
        ),
        (vec![version3(0..20), elsewhere], "ranges differ"),
        (
            vec![
                version3(0..20),
                version3(0..20).replace(".0000000", ".4000000"),
            ],
            "different epochs",
        ),
    ];
    for (files, words) in cases {
        let error = merge(&files).unwrap_err();
        assert!(
            matches!(error.kind(), ErrorKind::MixedReceivers { .. })
                && error.to_string().contains(words),
            "{error}"
        );
    }
    assert_eq!(
        merge(&[marked(0..5, "roof"), marked(5..9, "ROOF00CHE")])
            .unwrap()
            .records,
        epochs(0..9)
    );
}

#[test]
fn a_folder_means_the_gnss_files_in_it() {
    let folder = tempfile::tempdir().unwrap();
    let rover = save(folder.path(), "a", gzip(version3(0..3)));
    save(folder.path(), "deep/er/b", three_ephemerides());
    let base = save(
        folder.path(),
        "base",
        version3(0..3)
            .replace(" 210000", " 210040")
            .replace(" 220000", " 220090"),
    );
    for (name, content) in [
        ("truth.csv", "week,seconds\n"),
        ("empty", ""),
        ("report.html", "<html></html>"),
        (".hidden", &version3([9])),
    ] {
        save(folder.path(), name, content);
    }
    assert!(drain(open(folder.path())).is_err());
    let inputs = open(folder.path()).exclude(&base);
    assert!(inputs.files().contains(&rover) && !inputs.files().contains(&base));
    assert_eq!(drain(inputs).unwrap().clean().records[3..], epochs(0..3));
    save(
        folder.path(),
        "brdc0350.24n.gz",
        "<html>Please log in</html>",
    );
    drain(open(folder.path()).exclude(&base))
        .unwrap()
        .warned("brdc0350.24n.gz: skipped: this is an HTML page");
}

#[test]
fn a_zip_file_is_a_folder() {
    let folder = tempfile::tempdir().unwrap();
    let merged = drain(open(&save(folder.path(), "day", fixture("moving.zip"))))
        .unwrap()
        .clean();
    assert_eq!(merged.records, read(fixture("moving-v3.obs")).records);
}

#[test]
fn what_is_named_must_hold_gnss_data() {
    let folder = tempfile::tempdir().unwrap();
    let notes = save(folder.path(), "notes", "nothing of use");
    assert!(matches!(
        drain(open(&notes)).unwrap_err().kind(),
        ErrorKind::Unrecognised
    ));
    assert!(
        drain(open(folder.path()))
            .unwrap_err()
            .to_string()
            .ends_with("holds no GNSS files")
    );
    let missing =
        Inputs::open([folder.path().join("missing")], ReadOptions::default()).unwrap_err();
    assert!(matches!(missing.kind(), ErrorKind::Io(_)) && missing.file().ends_with("missing"));
    let twice = [
        save(folder.path(), "sub/rover", version3([0])),
        folder.path().join("sub"),
    ];
    assert_eq!(
        drain(Inputs::open(twice, strict()).unwrap())
            .unwrap()
            .records,
        epochs([0])
    );
}

#[test]
fn qzss_ionosphere_coefficients_never_displace_gps_ones() {
    let [gps, qzss] = [("GPS", "1.0000E-08"), ("QZS", "9.0000E-08")]
        .map(|(name, alpha)| with_ionosphere(&navigation("3.04", ""), name, alpha));
    for files in [[gps.clone(), qzss.clone()], [qzss, gps]] {
        assert!(
            matches!(merge(&files).unwrap().records.last(), Some(Record::Ionosphere(model)) if model.alpha[0] == 1e-8)
        );
    }
}

#[test]
#[ignore = "needs the shared data"]
fn rtcm_takes_its_week_from_a_navigation_file_given_after_it() {
    let folder = tempfile::tempdir().unwrap();
    let log = crate::shared("formats/rtcm3/GMSD7_20121014.rtcm3");
    // The recording's ten-bit week fits both dates.
    for (date, week) in [("2012 10 14", 1710), ("2032 05 30", 2734)] {
        let orbits = save(
            folder.path(),
            "orbits",
            three_ephemerides().replace("2024 02 04", date),
        );
        let merged = drain(Inputs::open([&log, &orbits], ReadOptions::default()).unwrap()).unwrap();
        assert_eq!(merged.epochs().last().unwrap().time.week(), week);
    }
}
