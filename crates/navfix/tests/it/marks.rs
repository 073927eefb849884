//! Marks, photos and the antenna's height.

use std::collections::HashMap;
use std::fs;
use std::io::Read;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Fix, Quality};
use nav_io::track::{Deviation, Score, Track};

use crate::support::{Scratch, shared, split_epochs};

const RTK: &str =
    "solve rover.obs rover.nav --base base.obs --base-position base_position.txt --rtk";
const PLAIN: &str = "solve rover.obs rover.nav -o t.csv";
/// The second of week 2304 at which the simulations start.
const START_S: f64 = 274_200.0;

/// The `drone` scenario with some of its text replaced.
fn flight(edits: &[(&str, &str)], seed: u64) -> Scratch {
    let scratch = Scratch::empty();
    let text = scratch.ok("simulate drone --print");
    let edit = |text: String, (old, new): &(&str, &str)| text.replacen(old, new, 1);
    scratch.write("flight.toml", edits.iter().fold(text, edit));
    scratch.ok(&format!("simulate flight.toml -o . --seed {seed}"));
    scratch
}

/// Its first 40 s at 1 Hz, with marks at 30.25, 32.25, 34.25 and 36.25 s, at 12 m/s northwards.
fn short_flight() -> Scratch {
    let edits = [
        ("duration_s = 120\ninterval_s = 0.2", "duration_s = 40"),
        (
            "29.07\nto_s = 102\ninterval_s = 0.73",
            "30.25\nto_s = 37\ninterval_s = 2",
        ),
    ];
    flight(&edits, 1)
}

fn fixes(scratch: &Scratch, name: &str) -> Vec<Fix> {
    scratch
        .read(name)
        .parse::<Track>()
        .unwrap()
        .fixes()
        .to_vec()
}

fn column(scratch: &Scratch, name: &str, heading: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_path(scratch.path(name)).unwrap();
    let rows = reader.deserialize::<HashMap<String, String>>();
    rows.map(|row| row.unwrap()[heading].clone()).collect()
}

/// Checks that each fix of `name` lies east, north and up of that of `from` by `enu_m`.
#[track_caller]
fn assert_offset(scratch: &Scratch, name: &str, from: &str, enu_m: [f64; 3], tolerance_m: f64) {
    let (found, origins) = (fixes(scratch, name), fixes(scratch, from));
    assert_eq!(found.len(), origins.len());
    for (fix, origin) in found.iter().zip(origins) {
        let offset_m = origin.local_frame().to_enu(&fix.position_m);
        assert!(
            (offset_m - Vector3::from(enu_m)).norm() < tolerance_m,
            "{offset_m}"
        );
    }
}

fn table(rows: &[(&str, f64)]) -> String {
    let row = |(name, seconds): &(&str, f64)| format!("{name},2304,{}\n", START_S + seconds);
    "name,gps_week,tow_s\n".to_owned() + &rows.iter().map(row).collect::<String>()
}

fn change_epochs(scratch: &Scratch, name: &str, change: impl FnOnce(&mut Vec<String>)) {
    let text = scratch.read(name);
    let (header, mut epochs) = split_epochs(&text);
    change(&mut epochs);
    scratch.write(name, header.to_owned() + &epochs.concat());
}

#[test]
fn a_flight_with_sharp_turns_gets_its_photos_to_a_centimetre() {
    let mut errors = Vec::new();
    for (seed, smooth) in [(1, ""), (2, "--smooth"), (3, ""), (4, "--smooth")] {
        let scratch = flight(&[], seed);
        let ran = scratch.run(&format!("{RTK} {smooth} -o t.pos --events e.csv"));
        ran.ends(0, &["100 of 100 marks have a position, 100 of them fixed"]);
        let pairs = fixes(&scratch, "e.csv")
            .into_iter()
            .zip(fixes(&scratch, "truth_marks.csv"));
        errors.extend(pairs.map(|(fix, truth)| Deviation::new(&fix, &truth.position_m)));
    }
    // A straight line between the fixes would cut the sharpest turn by 6 cm.
    let worst_m = errors
        .iter()
        .map(Deviation::horizontal_m)
        .fold(0.0, f64::max);
    let score = Score::from_errors(errors).unwrap();
    assert!(
        worst_m < 0.03 && score.horizontal_rms_m < 0.008,
        "{worst_m} {score:?}"
    );
    assert!(score.inside_95.unwrap() > 0.85, "{score:?}");
}

#[test]
fn a_log_says_that_it_has_marks_and_overlapping_files_do_not_double_them() {
    let scratch = short_flight();
    assert!(scratch.ok("info rover.obs").contains("--events"));
    assert_eq!(scratch.json("info rover.obs")[0]["marks"], 4);
    scratch.write("copy.obs", scratch.read("rover.obs"));
    scratch
        .run(&format!("{PLAIN} copy.obs"))
        .ends(0, &["the log has 4 marks: --events FILE"]);
    let written = scratch.ok("solve rover.obs rover.nav --events -");
    assert!(written.starts_with("number,name,") && written.lines().count() == 5);
    scratch
        .run("solve base.obs rover.nav --events e.csv")
        .ends(1, &["no marks", "--marks"]);
    scratch.write("m.csv", table(&[("late", 900.0)]));
    scratch
        .run(&format!("{PLAIN} --marks m.csv --events e.csv"))
        .ends(3, &["the marks cover"]);
    scratch
        .run(&format!("{PLAIN} --marks m.csv --events m.csv"))
        .ends(2, &["also an input"]);
    assert!(!scratch.path("e.csv").exists());
}

#[test]
fn marks_in_a_gap_or_outside_are_named_and_the_others_keep_their_numbers() {
    let scratch = short_flight();
    change_epochs(&scratch, "rover.obs", |epochs| {
        epochs.drain(20..24);
        epochs.remove(5);
    });
    let times = [
        ("a", -2.0),
        ("b", 0.0),
        ("c", 5.0),
        ("d", 21.0),
        ("e", 24.0),
        ("f", 39.5),
    ];
    scratch.write("m.csv", table(&times));
    scratch
        .run(&format!("{PLAIN} --marks m.csv --events e.csv"))
        .ends(
            0,
            &[
                "3 of 6 marks",
                "before the first fix got no position: 1 (a)",
                "in a gap of the track got no position: 4 (d)",
                "after the last fix got no position: 6 (f)",
                "the log's own 4 were not used",
            ],
        );
    assert_eq!(column(&scratch, "e.csv", "number"), ["2", "3", "5"]);
    let cut = format!("{PLAIN} --end 04:10:33 --events e.csv");
    scratch
        .run(&cut)
        .ends(0, &["2 of 4 marks", "no position: 3, 4"]);
}

#[test]
fn a_mark_has_the_worse_quality_of_its_neighbours() {
    let scratch = short_flight();
    change_epochs(&scratch, "base.obs", |epochs| drop(epochs.drain(..12)));
    let times: Vec<_> = (0..39)
        .map(|second| ("m", f64::from(second) + 0.5))
        .collect();
    scratch.write("m.csv", table(&times));
    scratch.ok(&format!("{RTK} -o t.csv --marks m.csv --events e.csv"));
    let is_fixed = |fix: &Fix| fix.quality == Quality::Fixed;
    let track = fixes(&scratch, "t.csv");
    assert!(!is_fixed(&track[0]) && is_fixed(&track[39]));
    let expected = track.windows(2).map(|pair| pair.iter().all(is_fixed));
    assert!(fixes(&scratch, "e.csv").iter().map(is_fixed).eq(expected));
    let frames = column(&scratch, "e.csv", "frame");
    assert_eq!([&frames[0], &frames[38]], ["WGS 84", "base station"]);
}

#[test]
fn a_long_log_places_its_marks_as_a_file_of_them_does() {
    let edits = [
        (
            "duration_s = 120\ninterval_s = 0.2",
            "duration_s = 330\ninterval_s = 0.1",
        ),
        ("to_s = 102\n", ""),
        ("\"GE\"", "\"G\""),
    ];
    let scratch = flight(&edits, 1);
    let ran = scratch.run(&format!("{PLAIN} --mark-delay -20 --events logged.csv"));
    ran.ends(0, &["413 of 413 marks"]);
    scratch.ok(&format!(
        "{PLAIN} --mark-delay -20 --marks truth_marks.csv --events listed.csv"
    ));
    assert_offset(&scratch, "logged.csv", "listed.csv", [0.0; 3], 1e-3);
    change_epochs(&scratch, "rover.obs", |epochs| {
        let first = epochs
            .iter()
            .position(|epoch| epoch.ends_with("  5  0\n"))
            .unwrap();
        epochs[first..].rotate_left(1);
    });
    let ran = scratch.run(&format!("{PLAIN} --events logged.csv"));
    ran.ends(
        0,
        &["long after their time got no position (--smooth gives them one): 1\n"],
    );
}

#[test]
fn a_delay_and_an_mrks_offsets_lead_from_the_antenna_to_the_camera() {
    let scratch = short_flight();
    scratch.ok(&format!("{RTK} -o t.pos --mark-delay 0.05 --events e.csv"));
    assert_offset(&scratch, "e.csv", "truth_marks.csv", [0.0, 0.6, 0.0], 0.03);
    let line = |number: u32| {
        let seconds = START_S + 28.25 + 2.0 * f64::from(number);
        format!("{number}\t{seconds:.6}\t[2304]\t  -310,N\t  120,E\t  190,V\t47.0,Lat\t50,Q\n")
    };
    scratch.write("T.MRK", (1..=4).map(line).collect::<String>());
    // The camera hangs from the antenna, whatever point the track is of.
    for height in ["", "--antenna-height 2"] {
        scratch.ok(&format!(
            "{RTK} -o t.pos --marks T.MRK --events e.csv {height}"
        ));
        assert_offset(
            &scratch,
            "e.csv",
            "truth_marks.csv",
            [0.12, -0.31, -0.19],
            0.03,
        );
        assert_eq!(column(&scratch, "e.csv", "point"), ["camera"; 4]);
    }
}

#[test]
fn a_stay_is_one_mean_position_and_a_move_is_told() {
    let scratch = short_flight();
    let stays = "name,gps_week,start,end\npeg,2304,274201,274209\nlift,2304,274205,274213\n";
    scratch.write("m.csv", stays);
    let ran = scratch.run(&format!("{RTK} -o t.csv --marks m.csv --events e.csv"));
    ran.ends(0, &["1 mark during which the antenna moved: 2 (lift) by"]);
    let (peg, truth) = (
        &fixes(&scratch, "e.csv")[0],
        &fixes(&scratch, "truth.csv")[0],
    );
    assert!((peg.position_m - truth.position_m).norm() < 0.015);
    assert_eq!(column(&scratch, "e.csv", "duration_s"), ["8.000"; 2]);
    // The errors last, so eight fixes are hardly surer than one.
    let one = fixes(&scratch, "t.csv")[9].position_covariance.trace();
    assert!(peg.position_covariance.trace() > 0.5 * one);
}

/// A JPEG with nothing but the Exif tag DateTimeOriginal, `second`s past noon.
fn photo(second: u32) -> Vec<u8> {
    let entry = |tag: u16, kind: u16, count: u32, value: u32| {
        let shorts = [1, tag, kind].map(u16::to_be_bytes).concat();
        [shorts, [count, value, 0].map(u32::to_be_bytes).concat()].concat()
    };
    let time = format!("2024:03:06 12:00:{second:02}\0");
    let tiff = [
        b"MM\0*\0\0\0\x08",
        &*entry(0x8769, 4, 1, 26),
        &entry(0x9003, 2, 20, 44),
    ]
    .concat();
    [
        b"\xff\xd8\xff\xe1\0\x48Exif\0\0",
        &*tiff,
        time.as_bytes(),
        b"\xff\xd9",
    ]
    .concat()
}

#[test]
fn photos_name_the_marks_in_order_and_are_left_as_they_were() {
    let scratch = short_flight();
    let names = ["100/P8.JPG", "100/P9.JPG", "100/P10.jpg", "101/P1.JPG"];
    for (name, second) in names.into_iter().zip([0, 2, 4, 6]) {
        scratch.write(&format!("DCIM/{name}"), photo(second));
    }
    for other in ["P8.DNG", "._P8.JPG", "notes.txt"] {
        scratch.write(&format!("DCIM/100/{other}"), "");
    }
    let ran = scratch.run(&format!(
        "{PLAIN} --photos DCIM --events geo.txt --report r.html"
    ));
    assert!(!ran.ends(0, &[]).stderr.contains("warning"));
    let text = scratch.read("geo.txt");
    let first_words = text.lines().filter_map(|line| line.split(' ').next());
    assert!(first_words.eq(["EPSG:4326", "P8.JPG", "P9.JPG", "P10.jpg", "P1.JPG"]));
    assert!(scratch.read("r.html").contains("P10.jpg"));
    scratch
        .run(&format!("{PLAIN} --events geo.txt"))
        .ends(2, &["--photos"]);
    let onto_a_photo = format!("{PLAIN} --photos DCIM --events DCIM/100/P8.JPG");
    scratch.run(&onto_a_photo).ends(2, &["is a photo"]);
    assert_eq!(fs::read(scratch.path("DCIM/100/P8.JPG")).unwrap(), photo(0));
    scratch.write("DCIM/101/P1.JPG", photo(9));
    let ran = scratch.run(&format!("{PLAIN} --photos DCIM --events geo.txt"));
    ran.ends(0, &["may not belong to their marks", "P1.JPG and mark 4"]);
}

#[test]
fn a_wrong_count_of_photos_says_where_the_sequence_breaks() {
    let scratch = short_flight();
    let attempt = |folder: &str, photos: &[(u32, Vec<u8>)], marks: &str, phrases: &[&str]| {
        for (number, content) in photos {
            scratch.write(&format!("{folder}/P{number}.JPG"), content);
        }
        let ran = scratch.run(&format!(
            "{PLAIN} --photos {folder} --events geo.txt {marks}"
        ));
        ran.ends(1, phrases);
        assert!(!scratch.path("geo.txt").exists());
    };
    let bare = |numbers: &[u32]| numbers.iter().map(|&n| (n, Vec::new())).collect::<Vec<_>>();
    let timed = [(1, photo(0)), (2, photo(2)), (3, photo(6))];
    attempt(
        "a",
        &timed,
        "",
        &["3 photos but 4 marks", "P3.JPG and mark 3"],
    );
    attempt(
        "b",
        &bare(&[1, 3, 4]),
        "",
        &["mark 2", "from P1.JPG to P3.JPG"],
    );
    attempt(
        "c",
        &bare(&[1, 2, 3, 4, 5]),
        "",
        &["extra photo at the start or the end"],
    );
    scratch.write(
        "m.csv",
        table(&[1.0, 3.0, 3.02, 5.0, 7.0].map(|time| ("", time))),
    );
    attempt(
        "d",
        &bare(&[1, 2, 3, 4]),
        "--marks m.csv",
        &["mark 3, which comes 0.02 s after"],
    );
    scratch.write("m.csv", table(&[1.0, 3.0, 5.0, 9.0].map(|time| ("", time))));
    attempt(
        "c",
        &[],
        "--marks m.csv",
        &["P4.JPG and mark 4, which comes 4.00 s after"],
    );
}

#[test]
fn an_antenna_height_gives_the_ground_in_every_mode_and_says_so() {
    let scratch = short_flight();
    let zeros = "        0.0000        0.0000        0.0000                  ANTENNA";
    let delta = "        1.5000        0.2000       -0.1000                  ANTENNA";
    scratch
        .run(&format!("{PLAIN} --antenna-height header"))
        .ends(0, &["height of 0"]);
    scratch.write("rover.obs", scratch.read("rover.obs").replace(zeros, delta));
    for (mode, frame) in [
        ("solve rover.obs rover.nav", "WGS 84"),
        ("solve . --base base.obs --smooth", "base station"),
        (RTK, "base station"),
    ] {
        scratch.ok(&format!("{mode} -o antenna.csv --events a.csv"));
        for (height, enu_m) in [("1,8m", [0.0, 0.0, -1.8]), ("header", [-0.2, 0.1, -1.5])] {
            let options = format!("--antenna-height {height} --events g.csv --report r.html");
            let ran = scratch.run(&format!("{mode} -o ground.csv {options}"));
            ran.ends(0, &["positions are of the ground", frame]);
            assert_offset(&scratch, "ground.csv", "antenna.csv", enu_m, 5e-4);
            assert_offset(&scratch, "g.csv", "a.csv", enu_m, 5e-4);
            assert!(
                scratch
                    .read("r.html")
                    .contains("positions are of the ground")
            );
        }
        for (name, point) in [("antenna.csv", "antenna"), ("ground.csv", "ground")] {
            assert_eq!(column(&scratch, name, "point")[9], point);
            assert_eq!(column(&scratch, name, "frame")[9], frame);
        }
    }
    for height in ["tall", "180", "nan"] {
        scratch
            .run(&format!("{PLAIN} --antenna-height {height}"))
            .ends(2, &["metres"]);
    }
}

#[test]
fn the_headers_height_is_followed_when_an_event_changes_it() {
    let scratch = short_flight();
    change_epochs(&scratch, "rover.obs", |epochs| {
        let delta = format!(
            "{:14.4}{1:14.4}{1:14.4}{2:18}ANTENNA: DELTA H/E/N",
            2.0, 0.0, ""
        );
        epochs.insert(20, format!(">{:30}4  1\n{delta}\n", ""));
    });
    scratch.ok("solve rover.obs rover.nav --smooth -o antenna.csv");
    let ran = scratch.run(&format!("{PLAIN} --smooth --antenna-height header"));
    ran.ends(0, &["1 change, first to 2.0000 m at 2024-03-06 04:10:20"]);
    let pairs = fixes(&scratch, "antenna.csv")
        .into_iter()
        .zip(fixes(&scratch, "t.csv"));
    for (second, (antenna, ground)) in pairs.enumerate() {
        let height_m = antenna.geodetic().height_m - ground.geodetic().height_m;
        assert!(
            (height_m - if second < 20 { 0.0 } else { 2.0 }).abs() < 5e-4,
            "{second}"
        );
    }
}

#[test]
fn a_batch_writes_marks_beside_each_track_that_has_some() {
    let scratch = short_flight();
    for folder in ["logged", "listed", "none"] {
        let source = if folder == "logged" {
            "rover.obs"
        } else {
            "base.obs"
        };
        scratch.write(&format!("all/{folder}/rover.obs"), scratch.read(source));
        scratch.write(
            &format!("all/{folder}/rover.nav"),
            scratch.read("rover.nav"),
        );
    }
    scratch.write("all/listed/marks.csv", table(&[("peg", 3.5)]));
    let batch = "batch all -o out -f csv";
    assert!(
        !scratch
            .run(batch)
            .ends(0, &["4 of 4 marks"])
            .stderr
            .contains("warning")
    );
    assert_eq!(column(&scratch, "out/listed.events.csv", "name"), ["peg"]);
    assert!(!scratch.path("out/none.events.csv").exists());
    fs::remove_file(scratch.path("out/logged.events.csv")).unwrap();
    fs::remove_file(scratch.path("all/listed/marks.csv")).unwrap();
    scratch
        .run(batch)
        .ends(0, &["2 solved, 1 already finished"]);
    assert_eq!(fixes(&scratch, "out/logged.events.csv").len(), 4);
    assert!(!scratch.path("out/listed.events.csv").exists());
}

#[test]
#[ignore = "needs ../shared"]
fn marks_in_place_of_every_second_epoch_of_calgary() {
    let (scratch, folder) = (Scratch::empty(), shared("recordings/calgary-2021-asterx"));
    let mut text = String::new();
    let file = fs::File::open(folder.join("rover.obs.gz")).unwrap();
    flate2::read::MultiGzDecoder::new(file)
        .read_to_string(&mut text)
        .unwrap();
    let truth: Track = fs::read_to_string(folder.join("truth.csv"))
        .unwrap()
        .parse()
        .unwrap();
    for (first, smooth) in [(0, "--smooth"), (1, "")] {
        scratch.write("rover.obs", &text);
        change_epochs(&scratch, "rover.obs", |epochs| {
            for epoch in epochs.iter_mut().skip(first).step_by(2) {
                *epoch = format!("{}  5  0\n", &epoch[..29]);
            }
        });
        let mut command =
            scratch.command(&format!("solve rover.obs --rtk {smooth} --events e.csv"));
        command
            .arg(folder.join("nav"))
            .arg("--base")
            .arg(folder.join("base.obs.gz"));
        command
            .arg("--base-position")
            .arg(folder.join("base_position.txt"));
        assert!(command.output().unwrap().status.success());
        let score = scratch
            .read("e.csv")
            .parse::<Track>()
            .unwrap()
            .score(&truth)
            .unwrap();
        println!("{smooth} {score:?}");
        assert!(
            score.fixes > 1200 && score.horizontal_rms_m < 0.06,
            "{score:?}"
        );
        assert!(score.inside_95.unwrap() > 0.85, "{score:?}");
    }
}
