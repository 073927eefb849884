//! Checks that need RTKLIB, the independent scorer or real data.

use std::process::Command;

use serde_json::Value;

use crate::support::{Ran, Scratch, pos_rows, shared};

const RTKLIB_SINGLE_POINT: &str = "pos1-posmode=single\npos1-ionoopt=brdc\npos1-tropopt=saas\n\
    pos1-navsys=61\nout-timeform=tow\n";

fn run_in(scratch: &Scratch, command: &mut Command) -> String {
    let output = command.current_dir(scratch.path(".")).output();
    Ran::from(output.expect("the program is installed"))
        .ends(0, &[])
        .stdout
}

fn rnx2rtkp(scratch: &Scratch, options: &str) {
    scratch.write("single.conf", RTKLIB_SINGLE_POINT);
    let arguments = format!("-k single.conf {options} rover.obs rover.nav");
    run_in(
        scratch,
        Command::new("rnx2rtkp").args(arguments.split_whitespace()),
    );
}

#[test]
#[ignore = "needs rnx2rtkp"]
fn rtklib_solves_a_noise_free_simulation_to_a_decimetre() {
    let scratch = Scratch::empty();
    scratch.ok("simulate noise-free -o .");
    rnx2rtkp(&scratch, "-o rtklib.pos");
    let [solution, truth] = ["rtklib.pos", "truth.csv"]
        .map(|name| scratch.read(name).parse::<nav_io::track::Track>().unwrap());
    assert_eq!(solution.fixes().len(), truth.fixes().len());
    for fix in solution.fixes() {
        let error_m = truth.error_of(fix).unwrap().enu_m;
        assert!(error_m.norm() < 0.1, "{}: {error_m}", fix.time);
    }
}

#[test]
#[ignore = "needs rnx2rtkp"]
fn compare_reads_each_of_rtklibs_layouts() {
    let scratch = Scratch::with_drive();
    rnx2rtkp(&scratch, "-o plain.pos");
    let expected = &scratch.json("compare plain.pos truth.csv")[0];
    for options in ["-t", "-t -u", "-u", "-e", "-g", "-s ,", "-n"] {
        rnx2rtkp(&scratch, &format!("{options} -o other.pos"));
        let score = &scratch.json("compare other.pos truth.csv")[0];
        for key in ["fixes", "h_rms", "v_rms"] {
            let difference = score[key].as_f64().unwrap() - expected[key].as_f64().unwrap();
            assert!(difference.abs() < 0.011, "{options}: {score} {expected}");
        }
    }
}

#[test]
#[ignore = "needs the shared data"]
fn an_rtcm_base_brings_its_own_position() {
    let scratch = Scratch::empty();
    let log = std::fs::read(shared("formats/rtcm3/testglo.rtcm3")).unwrap();
    scratch.write("rover", &log);
    // Cut short at the front, the base has no position until its next broadcast.
    scratch.write("base", &log[200..]);
    let track = scratch.ok("solve rover --base base --date 2009-12-18");
    let rows = pos_rows(&track);
    assert!(rows.iter().filter(|row| row[5] == "4").count() >= 100);
    scratch.write("t.pos", &track);
    let stated = scratch.json("info base")[0]["position"].to_string();
    let stated = stated.trim_matches(['[', ']']);
    scratch.ok(&format!(
        "solve rover --base base --date 2009-12-18 --base-position {stated} -o given.pos"
    ));
    assert_eq!(scratch.h_rms("t.pos", "given.pos"), 0.0);
    // With no baseline the errors cancel.
    let rms_m = scratch.differential_h_rms("t.pos", stated);
    assert!(rms_m < 0.1, "{rms_m}");
}

#[test]
#[ignore = "needs the shared data and python3"]
fn compare_agrees_with_the_independent_scorer() {
    let scratch = Scratch::empty();
    let names = [
        "berlin-potsdamer-2016",
        "hk-whampoa-2021-m8t",
        "geonet-2005-static-dgps",
        "android-2016-static-gnsslogger",
    ];
    let folders = names.map(|name| shared("recordings").join(name));
    run_in(&scratch, scratch.command("batch -o .").args(&folders));
    for (name, folder) in names.iter().zip(folders) {
        let files = [format!("{name}.pos").into(), folder.join("truth.csv")];
        let ours = run_in(&scratch, scratch.command("compare --json").args(&files));
        let mut python = Command::new("python3");
        let theirs = run_in(&scratch, python.arg(shared("tools/score.py")).args(&files));
        let mut ours: Value = ours.parse().unwrap();
        ours.as_object_mut().unwrap().remove("solution");
        assert_eq!(ours, theirs.parse::<Value>().unwrap(), "{name}");
    }
}
