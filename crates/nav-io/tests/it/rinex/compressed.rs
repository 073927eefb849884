//! Hatanaka, gzip, Unix compress and zip.

use std::io::Cursor;
use std::process::Command;

use nav_io::{Compression, Inputs, ReadOptions, Reader};

use super::samples::*;

#[test]
fn compact_files_equal_their_plain_twins() {
    for version in ["v2", "v3"] {
        let plain = read(fixture(&format!("moving-{version}.obs"))).clean();
        assert_eq!(plain.epochs().len(), 8);
        assert_eq!(
            read(fixture(&format!("moving-{version}.crx")))
                .clean()
                .records,
            plain.records
        );
    }
}

#[test]
fn layers_are_recognised_by_content() {
    use Compression::{Gzip, Hatanaka, UnixCompress, Zip};
    let expected = read(fixture("moving-v3.obs")).records;
    let cases = [
        (gzip(fixture("moving-v3.obs")), vec![Gzip]),
        (fixture("moving-v2.crx.Z"), vec![UnixCompress, Hatanaka]),
        (gzip(fixture("moving.zip")), vec![Gzip, Zip, Hatanaka]),
    ];
    for (content, layers) in cases {
        let reader = Reader::new(Cursor::new(content), "stream", strict()).unwrap();
        assert_eq!(reader.info().compression, layers);
        assert_eq!(reader.map(Result::unwrap).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn compressed_files_joined_end_to_end_are_all_read() {
    assert_eq!(
        read([gzip(version3(0..2)), gzip(version2(2..4))].concat())
            .clean()
            .records,
        epochs(0..4)
    );
    let once = read(fixture("moving-v3.obs")).records;
    let twice = read([fixture("moving-v3.crx"), fixture("moving-v2.crx")].concat()).clean();
    assert_eq!(twice.records, [once.clone(), once].concat());
}

#[test]
fn a_cut_download_keeps_what_arrived() {
    let packed = gzip(version3(0..2000));
    let outcome =
        read(&packed[..packed.len() / 2]).warned("compressed data is damaged or cut short");
    assert_eq!(outcome.records[..900], epochs(0..900));
}

#[test]
fn a_wrong_zip_checksum_is_reported() {
    let mut archive = fixture("moving.zip");
    let second_member = archive
        .windows(4)
        .rposition(|bytes| bytes == b"PK\x03\x04")
        .unwrap();
    archive[second_member + 14] ^= 1;
    read(archive).warned("input/moving-v3.crx, line 46: the compressed data is damaged");
}

/// Whatever is read from `damaged` must be in the sound file too.
#[track_caller]
fn assert_nothing_invented(damaged: &Outcome) {
    let sound = read(fixture("moving-v3.obs"));
    for epoch in damaged.epochs() {
        let twin = sound
            .epochs()
            .into_iter()
            .find(|twin| twin.time == epoch.time)
            .unwrap();
        for signal in &epoch.observations {
            let truth = twin
                .observations
                .iter()
                .find(|truth| truth.satellite == signal.satellite)
                .unwrap();
            assert!(
                [None, truth.pseudorange_m].contains(&signal.pseudorange_m),
                "{signal:?}"
            );
            assert!(
                [None, truth.carrier_cycles].contains(&signal.carrier_cycles),
                "{signal:?}"
            );
        }
    }
}

#[test]
fn a_compact_file_cut_anywhere_gives_no_wrong_value() {
    let text = fixture_text("moving-v3.crx");
    (text.find("> 2024").unwrap()..text.len())
        .for_each(|end| assert_nothing_invented(&read(&text[..end])));
}

#[test]
fn compact_data_resumes_at_the_next_full_epoch_after_a_lost_line() {
    for name in ["moving-v2.crx", "moving-v3.crx"] {
        let outcome =
            read(edit(&fixture_text(name), "100510 1250\n", "")).warned("cannot be matched");
        assert_eq!(outcome.seconds(), [0.0, 6.0, 7.0]);
        assert_nothing_invented(&outcome);
    }
}

#[test]
fn stray_lines_in_compact_data_cost_nothing() {
    let text = fixture_text("moving-v3.crx");
    let first = "3&21000000000 3&-1000000 &&&7\n";
    for (before, stray) in [
        (first, "\n"),
        (first, first),
        ("3&10000000\n", "\n"),
        ("240 2500\n", "\n"),
        ("240 2500\n", "noise\n"),
    ] {
        let outcome = read(edit(&text, before, &format!("{stray}{before}")));
        assert_eq!(
            (outcome.records, outcome.warnings.is_empty()),
            (read(&text).records, stray == "\n")
        );
    }
}

#[test]
fn a_damaged_difference_costs_only_its_arc() {
    let outcome = read(edit(&fixture_text("moving-v3.crx"), "100510", "10x510"))
        .warned("line 13: left out Hatanaka values");
    let has_range: Vec<_> = outcome
        .epochs()
        .iter()
        .map(|epoch| epoch.observations[0].pseudorange_m.is_some())
        .collect();
    assert_eq!(
        has_range,
        [true, false, false, false, false, false, true, true]
    );
    assert_nothing_invented(&outcome);
}

#[test]
fn a_repeated_compact_epoch_has_an_empty_epoch_line() {
    let text = fixture_text("moving-v3.crx");
    let first_epoch = &text[..text.find("                    1\n").unwrap()];
    let outcome = read(format!("{first_epoch}\n\n0 0\n0 0\n0 0\n")).clean();
    assert_eq!(outcome.records[0], outcome.records[1]);
}

#[test]
#[ignore = "needs compress and zip"]
fn large_files_from_compress_and_zip_are_read() {
    let folder = tempfile::tempdir().unwrap();
    save(folder.path(), "early", version3(0..4000));
    save(folder.path(), "late", version3(4000..8000));
    let commands = [
        "cat early late | compress",
        "cat early late | compress -b 10",
        "zip -q sized.zip late early && cat sized.zip",
        "zip -q -fz wide.zip late early && cat wide.zip",
        "zip -q - late early",
        "zip -q -0 - late early",
        "cat early late | zip -q",
        "zip -q one.zip late && zip -q two.zip early && zip -q - one.zip two.zip",
    ];
    for command in commands {
        let packed = Command::new("sh")
            .args(["-c", command])
            .current_dir(&folder)
            .output()
            .unwrap();
        assert!(packed.status.success(), "{command}");
        let inputs =
            Inputs::open([save(folder.path(), "packed", &packed.stdout)], strict()).unwrap();
        assert!(inputs.map(Result::unwrap).eq(epochs(0..8000)), "{command}");
        let stream = Reader::new(Cursor::new(packed.stdout), command, strict()).unwrap();
        assert_eq!(stream.map(Result::unwrap).count(), 8000, "{command}");
    }
    let locked = Command::new("zip")
        .args(["-q", "-P", "word", "-", "early"])
        .current_dir(&folder)
        .output()
        .unwrap();
    let error = Reader::new(
        Cursor::new(locked.stdout),
        "locked.zip",
        ReadOptions::default(),
    )
    .unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("locked.zip/early: it is encrypted"),
        "{error}"
    );
}
