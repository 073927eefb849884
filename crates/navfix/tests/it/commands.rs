//! The smaller commands, and the help.

use serde_json::json;

use crate::support::{EPOCHS, Scratch, damaged};

#[test]
fn info_counts_what_each_file_holds() {
    let scratch = Scratch::with_drive();
    let records = |name: &str| {
        let text = scratch.read(name);
        let body = text.split_once("END OF HEADER").unwrap().1;
        body.lines().filter(|l| l.starts_with(['G', 'E'])).count()
    };
    let [navigation, observations] = &scratch.json("info .")[..] else {
        panic!("the folder has two GNSS files");
    };
    assert_eq!(navigation["ephemerides"], records("rover.nav"));
    assert_eq!(observations["satellite_records"], records("rover.obs"));
    assert_eq!(observations["epochs"], EPOCHS);
    assert_eq!(observations["interval_s"], 1.0);
    assert_eq!(observations["constellations"], json!(["GPS", "Galileo"]));
    assert_eq!(observations["has_doppler"], true);

    scratch.write("bad.obs", damaged(&scratch.read("rover.obs")));
    let text = scratch
        .run("info absent bad.obs")
        .ends(1, &["absent"])
        .stdout;
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for phrase in [
        "kind RINEX observation version 3.04",
        "time span 2024-03-06 04:10:00 to 2024-03-06 04:10:39",
        "gaps 1, the longest 2024-03-06 04:10:29 to 2024-03-06 04:10:31",
        "GPS signals 1C",
        "warning bad.obs, line",
    ] {
        assert!(text.contains(phrase), "{phrase}: {text}");
    }
    scratch.run("info bad.obs --strict").ends(1, &["line"]);
}

#[test]
fn config_prints_commented_defaults_that_read_back() {
    let scratch = Scratch::empty();
    let defaults = scratch.ok("config");
    assert!(defaults.contains("# ") && defaults.contains("imm-vbhekf"));
    let from_notepad = format!("\u{feff}{}", defaults.replace('\n', "\r\n"));
    scratch.write("c.toml", from_notepad);
    assert_eq!(scratch.ok("config --config c.toml"), defaults);
    scratch.write("c.toml", "version = 1\nfiltre = \"ekf\"\n");
    let ran = scratch.run("config --config c.toml");
    ran.ends(1, &["c.toml", "line 2", "filtre"]);
}

#[test]
fn simulate_depends_only_on_the_scenario_and_the_seed() {
    let scratch = Scratch::empty();
    scratch.write("mine.toml", scratch.ok("simulate paper-both --print"));
    scratch.ok("simulate paper-both -o a --seed 5");
    scratch.ok("simulate mine.toml -o b --seed 5");
    scratch.ok("simulate paper-both -o c --seed 6");
    assert_eq!(scratch.list("a"), ["rover.nav", "rover.obs", "truth.csv"]);
    assert_eq!(scratch.read("a/rover.obs"), scratch.read("b/rover.obs"));
    assert_ne!(scratch.read("a/rover.obs"), scratch.read("c/rover.obs"));
    scratch.run("simulate urbane -o d").ends(1, &["urban,"]);
}

#[test]
fn the_demo_shows_the_default_filter_beating_the_plain_one() {
    let scratch = Scratch::empty();
    let text = scratch.ok("demo");
    assert!(text.contains("simulated") && text.contains("report.html"));
    let [plain, robust] = ["ekf", "imm-vbhekf"]
        .map(|name| scratch.h_rms(&format!("navfix-demo/{name}.pos"), "navfix-demo/truth.csv"));
    assert!(robust < plain / 2.0, "{text}");
    assert!(text.contains(&format!("{plain:.2} m")) && text.contains(&format!("{robust:.2} m")));
    assert!(
        scratch
            .read("navfix-demo/report.html")
            .contains("Plain EKF")
    );
    assert_eq!(scratch.ok("demo"), text);
}

#[test]
fn every_option_is_documented_and_completed() {
    let scratch = Scratch::empty();
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/command-line.md");
    let manual = std::fs::read_to_string(manual).unwrap();
    let completions = scratch.ok("completions bash");
    for command in "solve info compare batch config simulate demo completions".split(' ') {
        let help = scratch.ok(&format!("{command} --help"));
        let (reference, examples) = help.split_once("Example").unwrap();
        assert!(examples.contains(&format!("navfix {command}")));
        let words = reference.split(|c: char| !c.is_ascii_lowercase() && c != '-');
        for option in words.filter(|word| word.starts_with("--")) {
            assert!(manual.contains(option), "{option}");
            assert!(completions.contains(option), "{option}");
        }
    }
    let ran = scratch.run("solve x --date 18.12.2009");
    ran.ends(2, &["2009-12-18"]);
}
