//! Our files as other people's programs read them.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use nav_gnss::Quality;
use nav_io::track::Format;

use super::{GEOID_M, assert_near, drive, rtk_drive, sky, written};

type Point = HashMap<String, String>;

const TRACKS: &str = "-t";
const WAYPOINTS: &str = "-w";

fn gpsbabel(kind: &str, format: &str, file: &Path) -> Vec<Point> {
    let output = Command::new("gpsbabel")
        .args([kind, "-i", format, "-f"])
        .arg(file)
        .args(["-o", "unicsv,utc=0", "-F", "-"])
        .output()
        .expect("gpsbabel is installed");
    assert!(output.status.success(), "{output:?}");
    let mut reader = csv::Reader::from_reader(&output.stdout[..]);
    reader.deserialize().map(Result::unwrap).collect()
}

fn assert_is_the_drive(points: &[Point], has_times: bool) {
    assert_eq!(points.len(), 4);
    for (point, fix) in points.iter().zip(drive()) {
        let (value, place) = (|name: &str| point[name].parse().unwrap(), fix.geodetic());
        assert_near(value("Latitude"), place.latitude_rad.to_degrees(), 1e-6);
        assert_near(value("Longitude"), place.longitude_rad.to_degrees(), 1e-6);
    }
    if has_times {
        let stamp = |index: usize| format!("{} {}", points[index]["Date"], points[index]["Time"]);
        assert_eq!(stamp(0), "2024/02/29 23:59:58");
        assert_eq!(stamp(3), "2024/03/01 00:00:01");
    }
}

#[test]
#[ignore = "needs gpsbabel"]
fn gpsbabel_reads_gpx_kml_and_nmea() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("track");
    let mut fixes = drive();
    fixes[1].signals = sky();
    fixes[3].quality = Quality::Fixed;
    for format in [Format::Gpx, Format::Kml, Format::Nmea] {
        fs::write(&file, written(&fixes, format)).unwrap();
        let points = gpsbabel(TRACKS, format.name(), &file);
        // KML has the track a second time, as a line without times.
        let points = match format {
            Format::Kml => {
                let (timed, line): (Vec<_>, Vec<_>) = points
                    .into_iter()
                    .partition(|point| !point["Time"].is_empty());
                assert_is_the_drive(&line, false);
                timed
            }
            _ => points,
        };
        assert_is_the_drive(&points, true);
        assert_near(points[3]["Altitude"].parse().unwrap(), 520.5 - GEOID_M, 0.1);
    }
}

#[test]
#[ignore = "needs gpsbabel"]
fn gpsbabel_reads_geojson() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("track");
    fs::write(&file, written(&drive(), Format::GeoJson)).unwrap();
    // GPSBabel 1.8 reads the height of any GeoJSON point as zero, so heights are not compared.
    assert_is_the_drive(&gpsbabel(WAYPOINTS, "geojson", &file), false);
}

#[test]
#[ignore = "needs pos2kml and gpsbabel"]
fn pos2kml_reads_pos_of_every_quality() {
    let folder = tempfile::tempdir().unwrap();
    let (file, gpx) = (folder.path().join("in"), folder.path().join("out.gpx"));
    fs::write(&file, written(&drive(), Format::Pos)).unwrap();
    let status = Command::new("pos2kml")
        .args(["-gpx", "-tu", "-p", "0", "-o"])
        .args([&gpx, &file])
        .status()
        .expect("pos2kml is installed");
    assert!(status.success());
    assert_is_the_drive(&gpsbabel(TRACKS, "gpx", &gpx), true);
}

#[test]
#[ignore = "needs pos2kml"]
fn pos2kml_tells_fixed_from_float() {
    let folder = tempfile::tempdir().unwrap();
    let (file, gpx) = (folder.path().join("in"), folder.path().join("out.gpx"));
    fs::write(&file, written(&rtk_drive()[1..], Format::Pos)).unwrap();
    for (code, expected) in [("1", 2), ("2", 1)] {
        let status = Command::new("pos2kml")
            .args(["-gpx", "-q", code, "-o"])
            .args([&gpx, &file])
            .status()
            .expect("pos2kml is installed");
        assert!(status.success());
        assert_eq!(
            fs::read_to_string(&gpx).unwrap().matches("<trkpt").count(),
            expected
        );
    }
}
