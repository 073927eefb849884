//! Base stations as they really come: the cases that `field/bases.py` derives from real recordings.

use std::process::Command;

use nav_gnss::{Fix, Quality};
use nav_io::track::Track;

use crate::support::{Ran, Scratch, shared};

struct Cases(Scratch);

/// What became of a case.
struct Outcome {
    fixes: Vec<Fix>,
    /// Fixed solutions within 0.3 m of the truth, and further off.
    right: usize,
    wrong: usize,
    /// The largest error of any solution.
    worst_m: f64,
    stderr: String,
}

impl Cases {
    fn new() -> Self {
        let scratch = Scratch::empty();
        let mut make = Command::new("python3");
        let made = make
            .arg(shared("field/bases.py"))
            .arg(scratch.path("."))
            .status();
        assert!(made.expect("python3 is installed").success());
        Self(scratch)
    }

    /// Runs a case, which must say each of `phrases`.
    #[track_caller]
    fn run(&self, case: &str, phrases: &[&str]) -> Outcome {
        let mut command = Command::new("sh");
        command.arg(self.0.path(case).join("run.sh"));
        command.env("NAVFIX", env!("CARGO_BIN_EXE_navfix"));
        let ran = Ran::from(command.output().unwrap()).ends(0, phrases);
        let read = |name| {
            self.0
                .read(&format!("{case}/{name}"))
                .parse::<Track>()
                .unwrap()
        };
        let (track, truth) = (read("track.pos"), read("truth.csv"));
        let error_m = |fix: &Fix| Some(truth.error_of(fix)?.enu_m.norm());
        let fixed = track
            .fixes()
            .iter()
            .filter(|fix| fix.quality == Quality::Fixed);
        let (right, wrong): (Vec<_>, _) = fixed
            .filter_map(error_m)
            .partition(|&error_m| error_m < 0.3);
        Outcome {
            fixes: track.fixes().to_vec(),
            right: right.len(),
            wrong: wrong.len(),
            worst_m: track
                .fixes()
                .iter()
                .filter_map(error_m)
                .reduce(f64::max)
                .unwrap(),
            stderr: ran.stderr,
        }
    }

    /// The same with one text of its command replaced.
    fn edit(&self, case: &str, old: &str, new: &str) {
        let script = format!("{case}/run.sh");
        assert!(self.0.read(&script).contains(old));
        self.0
            .write(&script, self.0.read(&script).replace(old, new));
    }
}

#[test]
#[ignore = "needs ../shared and python3"]
fn every_epoch_is_fixed_against_the_position_and_time_in_force() {
    let cases = Cases::new();
    for (case, least, phrases) in [
        ("earlier-setup", 60, &[][..]),
        ("new-site", 95, &["changed by up to 0.990 m"]),
        ("new-station-number", 95, &["changed by up to 0.990 m"]),
        ("zip-navigation-first", 100, &[]),
        ("ubx-late-1005", 100, &[]),
        ("live-tag-ahead", 95, &["far ahead"]),
        ("old-leap-second", 100, &["leap seconds"]),
        ("401-once", 95, &["(401); trying again in 5 s"]),
        ("rover-in-utc", 95, &["18 s early"]),
        ("base-in-utc", 95, &["base's time tags are 18 s early"]),
    ] {
        let found = cases.run(case, phrases);
        assert!(
            found.right >= least && found.wrong == 0,
            "{case}: {} right, {} wrong",
            found.right,
            found.wrong
        );
        assert!(
            found
                .fixes
                .iter()
                .all(|fix| fix.correction_age_s.unwrap_or(0.0) < 0.01),
            "{case}"
        );
    }
    // Live, the new station's position comes 25 s late. A given position moves along to it.
    cases.edit(
        "new-station-number",
        "--base base.rtcm3",
        "<base.rtcm3 --base -",
    );
    let live = cases.run(
        "new-station-number",
        &["not used while it had not stated its position"],
    );
    assert!(
        live.right >= 70 && live.wrong == 0,
        "{} {}",
        live.right,
        live.wrong
    );
    let given = "--rtk --base-position 35.134707705,136.977577939,104.853";
    for (case, least) in [
        ("new-station-number", 70),
        ("new-site", 95),
        ("earlier-setup", 60),
    ] {
        cases.edit(case, "--rtk", given);
        let found = cases.run(case, &[]);
        assert!(
            found.right >= least && found.wrong == 0,
            "{case}: {} {}",
            found.right,
            found.wrong
        );
    }
}

#[test]
#[ignore = "needs ../shared and python3"]
fn a_base_that_would_mislead_is_named() {
    let cases = Cases::new();
    cases.run(
        "convbin-height",
        &["convbin", "height of 1.500 m", ",104.85"],
    );
    cases.run(
        "sea-level-height",
        &["above sea level", "ellipsoid that is 104.8"],
    );
    // This is 12 m to the north, and at the right height.
    let sideways = r#""35°08'05.337\"N 136°58'39.2806\"E 104.853 m""#;
    cases.edit(
        "sea-level-height",
        "35.134707705,136.977577939,67.353",
        sideways,
    );
    let found = cases.run("sea-level-height", &["m from the base's own fix"]);
    assert!(!found.stderr.contains("sea level") && (11.0..13.5).contains(&found.worst_m));

    let swapped = cases.run("swapped", &["the base moves"]);
    assert!(swapped.wrong == 0 && swapped.worst_m < 10.0 && swapped.fixes.len() == 360);
    let mixed = cases.run("corrections-in-rover-log", &[]);
    assert!(mixed.fixes.len() == 30 && mixed.worst_m < 10.0);
    assert_eq!(
        cases
            .run("base-tags-rounded", &["time tags are 0.40 ms"])
            .wrong,
        0
    );
    assert_eq!(cases.run("live-rtcm2", &["RTCM 2"]).fixes.len(), 100);
}
