use std::fs;

use crate::support::{EPOCHS, SCENARIO, START, Scratch, damaged, pos_rows, split_epochs};

#[test]
fn solves_a_drive_to_standard_output_with_a_summary() {
    let scratch = Scratch::with_drive();
    let ran = scratch.run("solve rover.obs rover.nav");
    let ran = ran.ends(0, &["40 fixes from 40 epochs", "2024-03-06 04:10:00"]);
    assert_eq!(pos_rows(&ran.stdout).len(), EPOCHS);
    scratch.write("track.pos", &ran.stdout);
    assert!(scratch.h_rms("track.pos", "truth.csv") < 1.5);
    assert_eq!(scratch.run("solve . --quiet").stderr, "");
}

#[test]
fn order_names_and_splitting_of_the_inputs_change_nothing() {
    let scratch = Scratch::with_drive();
    let expected = scratch.ok("solve rover.obs rover.nav");
    let observations = scratch.read("rover.obs");
    let (header, epochs) = split_epochs(&observations);
    scratch.write("parts/b", header.to_owned() + &epochs[..15].concat());
    scratch.write("parts/a", header.to_owned() + &epochs[15..].concat());
    scratch.write("parts/nav/c.obs", scratch.read("rover.nav"));
    for inputs in ["rover.nav rover.obs", "parts", "parts/a rover.nav parts/b"] {
        assert_eq!(scratch.ok(&format!("solve {inputs}")), expected, "{inputs}");
    }
}

#[test]
fn the_format_goes_by_the_option_and_then_the_extension() {
    let scratch = Scratch::with_drive();
    for (arguments, start) in [
        ("a.pos", "% program"),
        ("a.CSV", "gps_week,"),
        ("a.nmea", "$GNGGA,040942.000,"),
        ("a.gpx", "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<gpx"),
        ("a.kml", "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<kml"),
        ("a.geojson", "{\"type\":\"FeatureCollection\""),
        ("a.txt", "% program"),
        ("b.pos --format csv", "gps_week,"),
    ] {
        assert_eq!(scratch.ok(&format!("solve . -o {arguments}")), "");
        let name = arguments.split(' ').next().unwrap();
        assert!(scratch.read(name).starts_with(start), "{arguments}");
    }
}

#[test]
fn every_filter_and_motion_can_be_chosen() {
    let scratch = Scratch::with_drive();
    let mut tracks = Vec::new();
    for filter in ["ekf", "hekf", "vbekf", "vbhekf"] {
        tracks.push(scratch.ok(&format!("solve . --filter {filter}")));
        tracks.push(scratch.ok(&format!("solve . --filter imm-{filter}")));
    }
    assert_eq!(scratch.ok("solve . --motion auto"), tracks[7]);
    for motion in ["static", "pedestrian", "airborne"] {
        tracks.push(scratch.ok(&format!("solve . --motion {motion}")));
    }
    for (index, track) in tracks.iter().enumerate() {
        assert!(!tracks[..index].contains(track), "{index}");
    }
}

#[test]
fn options_override_the_configuration_file() {
    let scratch = Scratch::with_drive();
    let options = "--filter hekf --systems gps --elevation-mask 20";
    scratch.write("mine.toml", scratch.ok(&format!("config {options}")));
    let from_file = scratch.ok("solve . --config mine.toml");
    assert_eq!(from_file, scratch.ok(&format!("solve . {options}")));
    let overridden = scratch.ok("solve . --config mine.toml --systems GE");
    let satellites = |track: &str| pos_rows(track)[0][6].parse::<u32>().unwrap();
    assert!(satellites(&from_file) < satellites(&overridden));
    assert!(satellites(&overridden) < satellites(&scratch.ok("solve .")));
}

#[test]
fn a_fix_uses_later_observations_only_with_smooth() {
    let scratch = Scratch::with_drive();
    let observations = scratch.read("rover.obs");
    let (header, epochs) = split_epochs(&observations);
    scratch.write("cut.obs", header.to_owned() + &epochs[..20].concat());
    let solve = |rest: &str| scratch.ok(&format!("solve rover.nav {rest}"));
    assert!(solve("rover.obs").starts_with(&solve("cut.obs")));
    let smoothed = solve("rover.obs --smooth");
    assert_eq!(pos_rows(&smoothed).len(), EPOCHS);
    assert!(!smoothed.starts_with(&solve("cut.obs --smooth")));
}

#[test]
fn a_base_in_the_same_folder_gives_dgps_fixes_with_their_age() {
    let (scratch, station) = (Scratch::with_drive(), Scratch::empty());
    let still = SCENARIO.replace(", end_speed_mps = 10", "");
    station.simulate(&still.replace("sigma_m = 0.8", "sigma_m = 0.1"), ".");
    let observations = station.read("rover.obs");
    let (header, epochs) = split_epochs(&observations);
    let every_fifth: String = epochs.into_iter().step_by(5).collect();
    scratch.write("base.obs", header.to_owned() + &every_fifth);

    scratch.ok(&format!(
        "solve . --base base.obs --base-position {START} -o d.pos"
    ));
    let track = scratch.read("d.pos");
    let rows = pos_rows(&track);
    assert!(rows.iter().all(|row| row[5] == "4"), "{track}");
    assert_eq!([rows[10][13], rows[13][13]], ["0.00", "3.00"]);
    assert!(scratch.h_rms("d.pos", "truth.csv") < 1.5);

    let options = format!("rover.nav --base base.obs --base-position {START}");
    assert_eq!(
        scratch.ok(&format!("solve base.obs rover.obs {options}")),
        track
    );
    let zero_baseline = scratch.run(&format!("solve base.obs {options}"));
    zero_baseline.ends(0, &["8 DGPS"]);

    let without_position = scratch.run("solve . --base base.obs");
    without_position.ends(0, &["no position", "give --base-position"]);
    let at = nav_io::track::parse_position(START).unwrap();
    let stated = format!("{:14.4}{:14.4}{:14.4}", at.x, at.y, at.z);
    let blank = format!("{:14.4}", 0.0).repeat(3);
    scratch.write(
        "base.obs",
        scratch.read("base.obs").replacen(&blank, &stated, 1),
    );
    let from_header = scratch.run("solve . --base base.obs");
    from_header.ends(0, &["40 DGPS", "in its header"]);
    let alone = format!("solve . --base-position {START}");
    scratch.run(&alone).ends(2, &["--base"]);
}

#[test]
fn writes_diagnostics_and_a_report_with_the_truth() {
    let scratch = Scratch::with_drive();
    fs::rename(scratch.path("rover.obs"), scratch.path("a&b.obs")).unwrap();
    let arguments = "--systems G --diagnostics d.csv --report r.html --truth truth.csv -o t.pos";
    let ran = scratch.run(&format!("solve a&b.obs rover.nav truth.csv {arguments}"));
    let rms = format!("{:.2} m", scratch.h_rms("t.pos", "truth.csv"));
    ran.ends(0, &[&rms, "wrote r.html"]);
    let page = scratch.read("r.html");
    assert!(page.contains(&rms) && page.contains("a&amp;b.obs"));

    let diagnostics = scratch.read("d.csv");
    let signals = &scratch.json("info a&b.obs")[0]["satellite_records"];
    assert_eq!(*signals, diagnostics.lines().count() - 1);
    let mut galileo = diagnostics.lines().filter(|row| row.contains(",E"));
    assert!(galileo.next_back().unwrap().ends_with(",system-off"));
}

#[test]
fn damage_is_a_warning_unless_strict() {
    let scratch = Scratch::with_drive();
    scratch.write("rover.obs", damaged(&scratch.read("rover.obs")));
    let phrases = ["warning: rover.obs, line ", "39 fixes"];
    scratch.run("solve rover.obs rover.nav").ends(0, &phrases);
    let strict = scratch.run("solve rover.obs rover.nav --strict");
    strict.ends(1, &["error: rover.obs, line "]);
}

#[test]
fn when_nothing_can_be_solved_the_message_says_what_to_do() {
    let scratch = Scratch::with_drive();
    scratch.simulate(&SCENARIO.replace("2024-03-06", "2024-03-09"), "later");
    scratch.write(
        "brdc.rnx",
        "<!DOCTYPE html>\n<html><body>Log in</body></html>",
    );
    let cases: [(&str, i32, &[&str]); 7] = [
        ("rover.obs", 3, &["no navigation data", "2024-03-06"]),
        ("rover.nav", 3, &["no observations"]),
        (
            "rover.obs later/rover.nav",
            3,
            &["another time", "2024-03-06", "2024-03-09"],
        ),
        ("rover.obs brdc.rnx", 1, &["brdc.rnx", "HTML", "download"]),
        (
            "rover.obs rover.nav --elevation-mask 85",
            3,
            &["satellites"],
        ),
        ("rover.obs absent.nav", 1, &["absent.nav"]),
        (
            "rover.obs rover.nav --elevation-mask nan",
            2,
            &["elevation"],
        ),
    ];
    for (arguments, code, phrases) in cases {
        let ran = scratch.run(&format!("solve {arguments}"));
        assert_eq!(ran.ends(code, phrases).stdout, "");
    }
}
