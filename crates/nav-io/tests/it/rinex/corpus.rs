//! Files of real producers.

use std::fs;
use std::io::BufWriter;
use std::path::PathBuf;
use std::process::Command;

use nav_gnss::System;
use nav_io::{ErrorKind, Inputs, ReadOptions, Reader, Record, Summary};

use crate::shared;

fn open(path: &str) -> Reader {
    Reader::open(shared(path), ReadOptions::default()).unwrap()
}

#[test]
#[ignore = "needs the shared data"]
fn every_file_has_its_expected_counts() {
    let table = fs::read_to_string(shared("formats/expected.csv")).unwrap();
    assert!(table.lines().count() > 60);
    for row in table.lines().skip(1) {
        let cells: Vec<_> = row.split(',').collect();
        let count = |column: usize| cells[column].parse().unwrap_or(0_u64);
        let summary = Summary::read(open(&format!("formats/{}", cells[0]))).unwrap();
        assert_eq!(summary.info.version, cells[2], "{row}");
        assert_eq!(
            (summary.epochs, summary.events),
            (count(3), count(5)),
            "{row}"
        );
        let counts = if cells[1] == "obs" {
            &summary.satellite_records
        } else {
            &summary.ephemerides
        };
        let found = System::ALL
            .iter()
            .map(|system| counts.get(system).copied().unwrap_or(0));
        assert_eq!(
            found.collect::<Vec<_>>(),
            (7..14).map(count).collect::<Vec<_>>(),
            "{row}"
        );
        let faulty = ["rovn", "pure_", "demo3", "sample.rnx"]
            .iter()
            .any(|name| cells[0].contains(name));
        assert_eq!(
            !summary.warnings.is_empty(),
            faulty,
            "{row}: {:?}",
            summary.warnings
        );
    }
}

#[test]
#[ignore = "needs the shared data"]
fn compact_files_equal_their_plain_twins() {
    let twins = [
        ("compressed/sample.crx.Z", "compressed/sample.rnx.gz"),
        ("crx1/AJAC3550.21D", "obs2/AJAC3550.21O"),
        ("crx1/aopr0010.17d", "obs2/aopr0010.17o"),
        ("crx1/delf0010.21d", "obs2/delf0010.21o"),
        ("crx1/wsra0010.21d", "obs2/wsra0010.21o"),
        (
            "crx3/ACOR00ESP_R_20213550000_01D_30S_MO.crx",
            "obs3/ACOR00ESP_R_20213550000_01D_30S_MO.rnx",
        ),
        ("crx3/DUTH0630.22D", "obs3/DUTH0630.22O"),
        (
            "crx3/ESBC00DNK_R_20201770000_01D_30S_MO.crx.gz",
            "../recordings/esbc-2020-static-24h/rover.obs.gz",
        ),
        (
            "crx3/KMS300DNK_R_20221591000_01H_30S_MO.crx",
            "obs4/KMS300DNK_R_20221591000_01H_30S_MO.rnx",
        ),
        ("crx3/VLNS0010.22D", "obs3/VLNS0010.22O"),
        ("crx3/pdel0010.21d", "obs3/pdel0010.21o"),
    ];
    for (compact, plain) in twins {
        let records = |name| open(&format!("formats/{name}")).map(Result::unwrap);
        assert!(records(plain).next().is_some());
        assert!(records(compact).eq(records(plain)), "{compact}");
    }
}

#[test]
#[ignore = "needs the shared data"]
fn a_recording_folder_gives_its_rover_and_refuses_to_add_its_base() {
    for name in [
        "fujisawa-2021-kinematic-dgps",
        "geonet-2005-static-dgps",
        "nagoya-2024-static-dgps",
    ] {
        let folder = shared("recordings").join(name);
        let inputs = || Inputs::open([&folder], ReadOptions::default()).unwrap();
        let first = inputs().find(|record| matches!(record, Err(_) | Ok(Record::Epoch(_))));
        assert!(
            matches!(
                first.unwrap().unwrap_err().kind(),
                ErrorKind::MixedReceivers { .. }
            ),
            "{name}"
        );
        let epochs = inputs()
            .exclude(folder.join("base.obs"))
            .map(Result::unwrap)
            .filter(|record| matches!(record, Record::Epoch(_)));
        assert!(
            epochs.eq(open(&format!("recordings/{name}/rover.obs")).map(Result::unwrap)),
            "{name}"
        );
    }
}

/// RTKLIB's solution, without its comments.
fn solve_with_rtklib(files: &[PathBuf]) -> Vec<String> {
    let output = Command::new("rnx2rtkp")
        .arg("-k")
        .arg(shared("recordings/rtklib-ungated.conf"))
        .args(["-ti", "30"])
        .args(files)
        .output()
        .unwrap();
    let solution = String::from_utf8(output.stdout).unwrap();
    solution
        .lines()
        .filter(|line| !line.starts_with('%'))
        .map(str::to_owned)
        .collect()
}

#[test]
#[ignore = "needs the shared data and rnx2rtkp"]
fn rtklib_solves_a_rewritten_recording_as_it_does_the_original() {
    let recordings = [
        ("geonet-2005-static-dgps", &["07590920.05n"][..]),
        ("berlin-potsdamer-2016", &["brdc1580.16n", "brdc1580.16g"]),
        ("hk-whampoa-2021-m8t", &["hksc141g.nav"]),
        ("nagoya-2024-static-dgps", &["base.nav"]),
    ];
    for (name, navigation) in recordings {
        let folder = shared("recordings").join(name);
        let mut original = vec![folder.join("rover.obs")];
        original.extend(navigation.iter().map(|file| folder.join("nav").join(file)));
        let (mut epochs, mut ephemerides, mut ionosphere) = (Vec::new(), Vec::new(), None);
        for record in Inputs::open(&original, ReadOptions::default()).unwrap() {
            match record.unwrap() {
                Record::Epoch(epoch) => epochs.push(epoch),
                Record::Ephemeris(ephemeris) => ephemerides.push(ephemeris),
                Record::Ionosphere(model) => ionosphere = Some(model),
                _ => {}
            }
        }
        let scratch = tempfile::tempdir().unwrap();
        let rewritten = ["rover.obs", "rover.nav"].map(|file| scratch.path().join(file));
        let create = |path| BufWriter::new(fs::File::create(path).unwrap());
        nav_io::write_observations(create(&rewritten[0]), &epochs, name, None).unwrap();
        nav_io::write_navigation(create(&rewritten[1]), &ephemerides, ionosphere.as_ref()).unwrap();
        let expected = solve_with_rtklib(&original);
        assert!(expected.len() >= 3, "{name}");
        assert_eq!(solve_with_rtklib(&rewritten), expected, "{name}");
    }
}
