//! `--rtk`, on the simulator's base.

use std::process::Command;

use nav_io::track::Track;

use crate::support::{Ran, Scratch, pos_rows};

const WITH_BASE: &str = "rover.obs rover.nav --base base.obs --base-position base_position.txt";

/// The first minute of the `rtk` scenario, with some of its text replaced.
fn simulated(edits: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::empty();
    let text =
        scratch
            .ok("simulate rtk --print")
            .replacen("duration_s = 300", "duration_s = 61", 1);
    let edited = edits
        .iter()
        .fold(text, |text, (old, new)| text.replacen(old, new, 1));
    scratch.simulate(&edited, ".");
    scratch
}

/// The number of solutions with Q = 1, all of which must be within 5 cm of the truth.
#[track_caller]
fn fixed(scratch: &Scratch, name: &str) -> usize {
    let [track, truth] =
        [name, "truth.csv"].map(|name| scratch.read(name).parse::<Track>().unwrap());
    let fixed = track
        .fixes()
        .iter()
        .filter(|fix| fix.quality == nav_gnss::Quality::Fixed);
    fixed
        .inspect(|fix| assert!(truth.error_of(fix).unwrap().enu_m.norm() < 0.05))
        .count()
}

#[test]
fn a_base_alone_gives_dgps_and_a_hint_and_rtk_gives_centimetres() {
    let scratch = simulated(&[]);
    scratch
        .run(&format!("solve {WITH_BASE}"))
        .ends(0, &["61 DGPS", "add --rtk"]);
    scratch
        .run("solve rover.obs rover.nav --rtk")
        .ends(2, &["give --base"]);
    for smooth in ["", "--smooth"] {
        let ran = scratch.run(&format!("solve {WITH_BASE} --rtk -o t.pos {smooth}"));
        let ran = ran.ends(0, &["RTK: 100.0 % fixed", "rover's antenna"]);
        assert!(
            !ran.stderr.contains("--rtk") && !ran.stderr.contains("warning"),
            "{}",
            ran.stderr
        );
        assert_eq!(fixed(&scratch, "t.pos"), 61);
    }
    scratch
        .run("batch . -o out --rtk")
        .ends(0, &["61 fixed, 0 float"]);
    assert!(scratch.read("out/summary.csv").ends_with(",0,61,0\n"));
}

#[test]
fn a_file_on_two_threads_gives_the_track_of_a_pipe_on_one() {
    let scratch = simulated(&[]);
    let rest = WITH_BASE.trim_start_matches("rover.obs");
    let mut command = scratch.command(&format!("solve - {rest} --rtk -o piped.pos"));
    let rover = std::fs::File::open(scratch.path("rover.obs")).unwrap();
    assert!(command.stdin(rover).output().unwrap().status.success());
    let track = scratch.ok(&format!("solve {WITH_BASE} --rtk"));
    assert_eq!(pos_rows(&track).len(), 61);
    assert_eq!(pos_rows(&track), pos_rows(&scratch.read("piped.pos")));
}

#[test]
fn a_low_share_comes_with_its_reason() {
    let scratch = simulated(&[("carrier_sigma_m = 0.001", "")]);
    let ran = scratch.run(&format!("solve {WITH_BASE} --rtk"));
    ran.ends(0, &["0.0 % fixed", "too few satellites with carrier phase"]);
    assert!(
        !scratch
            .run(&format!("solve {WITH_BASE}"))
            .stderr
            .contains("--rtk")
    );
}

#[test]
fn a_slow_base_file_is_interpolated() {
    let scratch = simulated(&[("[base]", "[base]\ninterval_s = 30")]);
    scratch.ok(&format!("solve {WITH_BASE} --rtk -o t.pos"));
    assert_eq!(fixed(&scratch, "t.pos"), 61);
    assert_eq!(pos_rows(&scratch.read("t.pos"))[28][13], "2.00");
}

#[test]
fn a_static_run_ends_with_one_position() {
    let scratch = simulated(&[("{ duration_s = 40 }", "{ duration_s = 400 }")]);
    let ran = scratch.run(&format!("solve {WITH_BASE} --rtk --motion static"));
    let said = ran.ends(0, &["m east"]).stderr;
    let mut words = said
        .split("static position (fixed): ")
        .nth(1)
        .unwrap()
        .split(' ');
    let [found_m, truth_m] = [words.next().unwrap(), "47.07,15.44,400"]
        .map(|text| nav_io::track::parse_position(text).unwrap());
    assert!((found_m - truth_m).norm() < 0.015);
}

#[test]
fn a_simulation_replaces_its_own_base_but_no_other() {
    let scratch = simulated(&[]);
    scratch.simulate(crate::support::SCENARIO, ".");
    assert!(!scratch.path("base.obs").exists());
    scratch.write("base.obs", "mine");
    scratch
        .run("simulate rtk -o .")
        .ends(2, &["base.obs is not from a simulation"]);
}

#[test]
#[ignore = "needs rnx2rtkp"]
fn rtklib_fixes_the_simulation() {
    let scratch = Scratch::empty();
    scratch.ok("simulate rtk -o .");
    let settings = "pos1-posmode=kinematic\npos1-frequency=2\npos1-navsys=41\npos1-ionoopt=brdc\n\
                    pos1-tropopt=saas\npos2-bdsarmode=on\nout-timeform=tow\n\
                    pos2-armode=instantaneous\n";
    scratch.write("rtk.conf", settings);
    let position = scratch.read("base_position.txt");
    let arguments = format!("-k rtk.conf -l {position} -o t.pos rover.obs base.obs rover.nav");
    let mut command = Command::new("rnx2rtkp");
    command
        .args(arguments.split_whitespace())
        .current_dir(scratch.path("."));
    Ran::from(command.output().expect("the program is installed")).ends(0, &[]);
    assert!(fixed(&scratch, "t.pos") > 290);
}
