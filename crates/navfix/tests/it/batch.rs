use std::collections::HashMap;
use std::fs;

use crate::support::{SCENARIO, START, Scratch, pos_rows};

/// Under `all`: a flat recording, one with nav/ and a base, two of one name, and a broken one.
fn recordings() -> Scratch {
    let scratch = Scratch::empty();
    for folder in ["all/=flat", "all/deep", "all/may/run", "all/june/run"] {
        let latitude = format!("-33.4{}", folder.len());
        let scenario = match folder {
            "all/deep" => SCENARIO.replace(", end_speed_mps = 10", ""),
            _ => SCENARIO.replace("-33.45", &latitude),
        };
        scratch.simulate(&scenario, folder);
    }
    scratch.write("all/deep/nav/day.rnx", scratch.read("all/deep/rover.nav"));
    fs::remove_file(scratch.path("all/deep/rover.nav")).unwrap();
    scratch.write("all/deep/base.obs", scratch.read("all/deep/rover.obs"));
    scratch.write("all/deep/base_position.txt", START.replace(',', " "));
    scratch.write("all/june/run/truth.csv", "to be surveyed");
    scratch.write("all/broken/rover.obs", "not a recording");
    scratch.write("all/notes.txt", "not a recording either");
    scratch
}

#[test]
fn goes_on_past_a_bad_recording_and_sums_up() {
    let scratch = recordings();
    let ran = scratch.run("batch all -o out");
    ran.ends(
        4,
        &["error: broken: ", "4 solved", "1 of 5 recordings failed"],
    );
    let mut table = csv::Reader::from_path(scratch.path("out/summary.csv")).unwrap();
    let rows: Vec<HashMap<String, String>> = table.deserialize().map(Result::unwrap).collect();
    let column = |name: &str| rows.iter().map(|row| &row[name][..]).collect::<Vec<_>>();
    let names = ["'=flat", "broken", "deep", "june-run", "may-run"];
    assert_eq!(column("recording"), names);
    assert_eq!(column("status"), ["ok", "failed", "ok", "ok", "ok"]);
    assert_eq!(column("dgps_fixes"), ["0", "0", "40", "0", "0"]);
    assert!(rows[3]["message"].contains("truth.csv: not a track"));
    let h_rms = scratch.h_rms("out/may-run.pos", "all/may/run/truth.csv");
    assert_eq!(rows[4]["h_rms"], h_rms.to_string());
    assert_eq!(scratch.read("out/=flat.pos"), scratch.ok("solve all/=flat"));

    scratch.ok("batch all/deep all/notes.txt -o single --no-base");
    assert_eq!(pos_rows(&scratch.read("single/deep.pos"))[0][5], "5");
}

#[test]
fn skips_what_is_finished_until_something_changes() {
    let scratch = recordings();
    let run = |options: &str, counts: &str| {
        let ran = scratch.run(&format!("batch all -o all/out {options}"));
        ran.ends(4, &[counts]);
    };
    run("", "4 solved, 0 already finished, 1 failed");
    let summary = scratch.read("all/out/summary.csv");
    run("", "0 solved, 4 already finished, 1 failed");
    assert_eq!(scratch.read("all/out/summary.csv"), summary);
    fs::remove_file(scratch.path("all/out/deep.pos")).unwrap();
    scratch.write(
        "all/=flat/rover.obs",
        scratch.read("all/=flat/rover.obs") + "\n",
    );
    run("", "2 solved, 2 already finished");
    run("--force", "4 solved");
    run("--filter ekf", "4 solved");
}

#[test]
fn shards_together_equal_one_run() {
    let scratch = recordings();
    scratch.run("batch all -o whole --jobs 4").ends(4, &[]);
    for (output, numbers) in [("from-one", 1..4), ("from-zero", 0..3)] {
        let start = |number| {
            let arguments = format!("batch all -o {output} --jobs 1 --force --shard {number}/3");
            let mut command = scratch.command(&arguments);
            command
                .stderr(std::process::Stdio::piped())
                .spawn()
                .unwrap()
        };
        let shards: Vec<_> = numbers.map(start).collect();
        let log = |shard: std::process::Child| shard.wait_with_output().unwrap().stderr;
        let logs = String::from_utf8(shards.into_iter().flat_map(log).collect()).unwrap();
        assert_eq!(logs.matches("40 fixes").count(), 4, "{logs}");
        assert_eq!(scratch.list(output), scratch.list("whole"));
        for name in scratch.list("whole").iter().filter(|n| *n != ".navfix") {
            let read = |folder| scratch.read(&format!("{folder}/{name}"));
            assert_eq!(read(output), read("whole"), "{name}");
        }
    }
    scratch.run("batch all -o o --shard 4/3").ends(2, &["I/N"]);
}
