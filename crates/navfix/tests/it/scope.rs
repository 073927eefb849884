//! Solving a part of a recording, and the slips that get a word of advice.

use crate::support::{SCENARIO, START, Scratch, pos_rows, split_epochs};

#[test]
fn start_and_end_give_the_track_of_a_file_cut_there() {
    let scratch = Scratch::with_drive();
    let observations = scratch.read("rover.obs");
    let (header, epochs) = split_epochs(&observations);
    scratch.write("cut.obs", header.to_owned() + &epochs[10..=30].concat());
    let expected = scratch.ok("solve cut.obs rover.nav");
    for (start, end) in [
        ("2024-03-06T04:10:10", "2024/03/06T04:10:30.5"),
        ("04:10:10", "04:10:30"),
        ("2024-03-06T04:09:52Z", "04:10:12Z"),
        ("2304,274210", "2304,274230"),
    ] {
        let track = scratch.ok(&format!(
            "solve rover.obs rover.nav --start {start} --end {end}"
        ));
        assert_eq!(track, expected, "{start}");
    }
    for (limits, code, phrase) in [
        ("--start 05:00", 3, "before --start"),
        ("--end 2024-03-06", 3, "after --end"),
        ("--start 04:10:20 --end 04:10:10", 3, "is before --start"),
        ("--start 25:00", 2, "2024-03-06T04:10:20"),
    ] {
        scratch
            .run(&format!("solve rover.obs rover.nav {limits}"))
            .ends(code, &[phrase]);
    }
}

#[test]
fn a_time_of_day_may_be_after_midnight() {
    let scratch = Scratch::empty();
    scratch.simulate(&SCENARIO.replace("04:10:00", "23:59:40"), ".");
    for (limits, count) in [
        ("--start 00:00:05", 15),
        ("--start 23:59:50 --end 00:00", 11),
    ] {
        assert_eq!(
            pos_rows(&scratch.ok(&format!("solve . {limits}"))).len(),
            count
        );
    }
}

#[test]
fn excluded_satellites_count_as_never_observed() {
    let scratch = Scratch::with_drive();
    let observations = scratch.read("rover.obs");
    let (_, epochs) = split_epochs(&observations);
    let records = epochs.iter().flat_map(|epoch| epoch.lines());
    let mut galileo: Vec<_> = records
        .filter(|row| row.starts_with('E'))
        .map(|row| &row[..3])
        .collect();
    galileo.sort_unstable();
    galileo.dedup();
    let (first, others) = (galileo[0].to_lowercase(), galileo[1..].join(","));
    let track = scratch.ok(&format!("solve . --exclude {first} --exclude {others}"));
    assert_eq!(track, scratch.ok("solve . --systems G"));
    scratch.run("solve . --exclude X1").ends(2, &["X1"]);
}

#[test]
fn a_base_in_the_folder_is_pointed_out_and_its_position_may_be_a_file() {
    let (scratch, station) = (Scratch::with_drive(), Scratch::empty());
    station.simulate(&SCENARIO.replace(", end_speed_mps = 10", ""), ".");
    let base = station
        .read("rover.obs")
        .replace("NAVFIX SIMULATION", "ROOF OF THE SHED ");
    scratch.write("base.obs", base);
    let hint = scratch.run("solve .").ends(1, &["with --base ."]).stderr;
    assert!(hint.trim_end().ends_with("base.obs"), "{hint}");

    scratch.write("roof.txt", START.replace(',', " ") + "\r\n");
    let solve = |position| {
        scratch.run(&format!(
            "solve . --base base.obs --base-position {position}"
        ))
    };
    assert_eq!(
        solve("roof.txt").ends(0, &["40 DGPS"]).stdout,
        solve(START).stdout
    );
    solve("absent.txt").ends(1, &["absent.txt"]);
    solve("1,2").ends(2, &[]);
    solve("roof.txt -o roof.txt").ends(2, &["will not be overwritten"]);
}

#[test]
fn an_output_name_that_promises_something_else_is_warned_of_or_refused() {
    let scratch = Scratch::with_drive();
    scratch
        .run("solve . -o t.kmz")
        .ends(0, &["warning: t.kmz gets .pos text", ".kml"]);
    scratch
        .run("solve . -o t.html")
        .ends(0, &["warning: t.html", "--report"]);
    for meant in ["t.txt", "t.html --format gpx"] {
        assert!(
            !scratch
                .run(&format!("solve . -o {meant}"))
                .stderr
                .contains("gets .pos")
        );
    }
    for folder in ["-o out/", "-o .", "--report out/"] {
        scratch
            .run(&format!("solve . {folder}"))
            .ends(2, &["names a folder"]);
    }
    assert!(!scratch.path("out").exists());
}

#[test]
fn what_is_passed_over_in_a_folder_is_named() {
    let scratch = Scratch::empty();
    scratch.simulate(SCENARIO, "all/drive");
    // A UBX frame with no payload: MON-VER's poll.
    scratch.write(
        "all/drive/other.ubx",
        b"\xb5\x62\x0a\x04\x00\x00\x0e\x34".repeat(3),
    );
    scratch.write("all/packed/log.7z", b"7z\xbc\xaf\x27\x1c and so on");
    scratch
        .run("batch all -o out")
        .ends(4, &["other.ubx: passed over", "log.7z"]);
    assert!(scratch.read("out/summary.csv").contains("passed over"));
    for command in ["solve", "info"] {
        scratch
            .run(&format!("{command} all/packed"))
            .ends(1, &["log.7z", "7-Zip"]);
    }
}
