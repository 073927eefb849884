use crate::support::{START, Scratch};

const TRUTH: &str = "gps_week,tow_s,lat_deg,lon_deg,height_m\n2300,10,0,0,0\n2300,11,0,0,10\n";
/// 3 m and 4 m east of the truth, 1 m above it, and a fix that has none.
const SOLUTION: &str = "\
%  GPST          latitude(deg) longitude(deg)  height(m)   Q  ns   sdn(m)   sde(m)   sdu(m)
2300 10.000 0 0.000026949 1.0 5 8 1.5 1.5 3 0 0 0 0.00 0.0
2300 10.500 0 0.000035933 6.0 5 8 1.5 1.5 3 0 0 0 0.00 0.0
2300 20.000 0 0.000035933 6.0 5 8 1.5 1.5 3 0 0 0 0.00 0.0
";

fn scratch() -> Scratch {
    let scratch = Scratch::empty();
    scratch.write("a.pos", SOLUTION);
    scratch.write("truth.csv", TRUTH);
    scratch
}

#[test]
fn prints_known_errors_as_json_and_as_a_table() {
    let scratch = scratch();
    let expected = serde_json::json!({
        "solution": "a.pos", "fixes": 2, "h_rms": 3.54, "h_mean": 3.5, "h_50": 4.0, "h_95": 4.0,
        "v_rms": 1.0, "inside95": 0.5,
    });
    assert_eq!(scratch.json("compare a.pos truth.csv"), [expected]);
    let table = scratch.ok("compare a.pos truth.csv");
    let words: Vec<&str> = table.lines().nth(1).unwrap().split_whitespace().collect();
    let expected = "a.pos 2 3.54 m 3.50 m 4.00 m 4.00 m 1.00 m 50.0 %";
    assert_eq!(words.join(" "), expected);
}

#[test]
fn reads_a_truth_that_a_european_spreadsheet_saved_as_utf16() {
    let scratch = scratch();
    let text = "\u{feff}Höhe über Grund\r\nLon;Lat;Height;TOW;Week\r\n0,0;0,0;0;10;2300\r\n\
                0,0;0,0;10,0;11;2300\r\n;;;;\r\n";
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    scratch.write("sheet.txt", bytes);
    let expected = scratch.json("compare a.pos truth.csv");
    assert_eq!(scratch.json("compare a.pos sheet.txt"), expected);
}

#[test]
fn one_bad_solution_does_not_hide_the_others() {
    let scratch = scratch();
    scratch.write("later.pos", SOLUTION.replace("2300", "2301"));
    let ran = scratch.run("compare later.pos a.pos truth.csv");
    let table = ran
        .ends(3, &["later.pos", "2024-02-11", "2024-02-04"])
        .stdout;
    assert!(table.contains("3.54 m"));
    let ran = scratch.run("compare absent.pos a.pos truth.csv");
    assert!(ran.ends(1, &["absent.pos"]).stdout.contains("3.54 m"));
    scratch.run("compare a.pos 95,0,0").ends(2, &["latitude"]);
}

#[test]
fn a_damaged_row_is_a_warning_unless_strict() {
    let scratch = scratch();
    scratch.write("truth.csv", format!("{TRUTH}2300,12,n/a,0,0\n"));
    for (option, code) in [("", 0), ("--strict", 1)] {
        let ran = scratch.run(&format!("compare a.pos truth.csv {option}"));
        ran.ends(code, &["truth.csv: line 4: the latitude `n/a`"]);
    }
}

#[test]
fn every_readable_format_serves_as_solution_and_as_truth() {
    let scratch = Scratch::with_drive();
    for format in ["pos", "csv", "nmea"] {
        scratch.ok(&format!("solve . -o t.{format}"));
    }
    let nmea = scratch.read("t.nmea");
    let undated: Vec<&str> = nmea.lines().filter(|l| l.contains("GGA")).collect();
    scratch.write("t.gga", undated.join("\n"));
    for truth in ["t.pos", "t.csv", "t.nmea", "t.gga"] {
        for score in scratch.json(&format!("compare t.pos t.csv t.nmea t.gga {truth}")) {
            assert_eq!(
                (&score["fixes"], &score["h_rms"]),
                (&40.into(), &0.0.into())
            );
        }
    }
    scratch.write("point.txt", START.replace(',', " "));
    let from_start = scratch.h_rms("t.pos", START);
    assert_eq!(from_start, scratch.h_rms("t.pos", "point.txt"));
    assert!((100.0..130.0).contains(&from_start), "{from_start}");
}

#[test]
fn a_truth_without_heights_gives_only_horizontal_errors() {
    let scratch = Scratch::with_drive();
    let (flat, _) = START.rsplit_once(',').unwrap();
    scratch.ok(&format!(
        "solve rover.nav rover.obs -o t.gpx --truth {flat} --report r.html"
    ));
    let score = &scratch.json(&format!("compare t.gpx {flat}"))[0];
    let difference_m = score["h_rms"].as_f64().unwrap() - scratch.h_rms("t.gpx", START);
    assert!(difference_m.abs() < 0.011, "more than rounding: {score}");
    assert!(score["v_rms"].is_null());
    scratch
        .run(&format!("compare t.gpx {flat} --strict"))
        .ends(0, &["no heights"]);
    assert!(scratch.read("r.html").contains("\"hasTrueHeights\":false"));
    assert!(scratch.read("t.gpx").contains("<name>rover.obs</name>"));
}

#[test]
fn rtk_is_scored_to_the_millimetre() {
    let scratch = scratch();
    scratch.write(
        "rtk.pos",
        "2300 10.000 0 0.000000036 0.012 1 8 0.01 0.01 0.02 0 0 0 0.00 9.0",
    );
    assert_eq!(scratch.h_rms("rtk.pos", "truth.csv"), 0.004);
    assert!(scratch.ok("compare rtk.pos truth.csv").contains("0.012 m"));
}

#[test]
fn the_report_lists_the_files_of_a_folder() {
    let scratch = Scratch::with_drive();
    scratch.ok("solve . -o t.pos --report r.html");
    assert!(scratch.read("r.html").contains("rover.nav</li>"));
}
