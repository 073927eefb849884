use nav_gnss::{Fix, GpsTime};
use nav_io::track::{Format, Track, TrackError, parse_position};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{GEOID_M, assert_near, drive, fix_at, rtk_drive, start, written};

const READABLE: [Format; 4] = [Format::Pos, Format::Csv, Format::Nmea, Format::Gpx];

#[track_caller]
fn assert_same(read: &Fix, expected: &Fix, tolerance_m: f64) {
    assert_eq!(read.time, expected.time);
    let distance_m = (read.position_m - expected.position_m).norm();
    assert_near(distance_m, 0.0, tolerance_m);
}

/// Checks a text that holds the first fix of the drive, at a height of 1520.5 m.
#[track_caller]
fn check(text: &str) -> Fix {
    let track: Track = text.parse().unwrap_or_else(|e| panic!("{e}: {text}"));
    assert_eq!(track.warnings(), [""; 0], "{text}");
    let expected = fix_at(start(), -33.5, -70.25, 1520.5);
    assert_same(&track.fixes()[0], &expected, 0.01);
    track.fixes()[0].clone()
}

fn ecef(separator: &str) -> String {
    let at = fix_at(start(), -33.5, -70.25, 1520.5).position_m;
    format!("{:.4}{separator}{:.4}{separator}{:.4}", at.x, at.y, at.z)
}

#[test]
fn stored_solutions_of_the_first_release_still_open() {
    for text in [
        include_str!("../../fixtures/solution-0.1.pos"),
        include_str!("../../fixtures/solution-0.1.csv"),
    ] {
        let track: Track = text.parse().unwrap();
        assert_eq!(track.fixes().len(), 4);
        for (read, fix) in track.fixes().iter().zip(drive()) {
            assert_same(read, &fix, 1e-3);
            let difference = read.position_covariance - fix.position_covariance;
            assert_near(difference.norm(), 0.0, 1e-3);
        }
    }
}

#[test]
fn pos_in_every_time_system_and_kind_of_coordinates() {
    let degrees = "latitude(deg) longitude(deg) height(m)";
    let place = "-33.5 -70.25 1520.5";
    for text in [
        format!("2303 432016.000 {place}"),
        format!("2303 432016.000 {}", ecef(" ")),
        format!("% inp file : UTC.obs\n%  GPST {degrees}\n2024/03/01 00:00:16.000 {place} 5 9"),
        format!("%  UTC {degrees}\r\n2024/02/29 23:59:58.0 {place}\r\n"),
        format!("%  UTC {degrees}\n2303 431998 {place}"),
        format!("%  JST {degrees}\n2024/03/01 08:59:58 {place}"),
        format!(
            "%  GPST ,x-ecef(m),y-ecef(m)\n2303,432016.0, {}",
            ecef(", ")
        ),
        "% GPST latitude(d'\")\n2303 432016 -33 30 00.0 -70 15 00.0 1520.5 5 9".to_owned(),
        "2303 432016 -33 30 00.0 -70 15 00.0 1520.5 5 9".to_owned(),
        "% ref pos : -33.5 -70.25 1500\n% GPST e-baseline(m)\n2303 432016 0 0 20.5".to_owned(),
    ] {
        check(&text);
    }
    let text = "% GPST latitude(d'\")\n2303 432016 -0 30 00.0 -0 15 00.0 5.0";
    let track: Track = text.parse().unwrap();
    assert_same(&track.fixes()[0], &fix_at(start(), -0.5, -0.25, 5.0), 1e-3);
}

#[test]
fn pos_covariances_follow_their_coordinates() {
    let baseline = "% ref pos : -33.5 -70.25 1500\n% GPST e-baseline(m)\n\
                    2303 432016 0 0 20.5 4 9 2 3 6 -1.5 -0.5 1";
    let difference = check(baseline).position_covariance - drive()[0].position_covariance;
    assert_near(difference.norm(), 0.0, 1e-6);
    let fix = check(&format!("2303 432016 {} 5 9 2 3 6 -1.5 -0.5 1", ecef(" ")));
    let row: Vec<f64> = fix.position_covariance.row(2).iter().copied().collect();
    assert_eq!(row, [1.0, -0.25, 36.0]);
}

#[test]
fn csv_as_spreadsheets_and_other_programs_save_it() {
    let header = "gps_week,tow_s,lat_deg,lon_deg,height_m";
    for text in [
        format!("\u{feff}{header}\r2303,432016,-33.5,-70.25,1520.5\r,,,,\r"),
        format!(
            "Drive 7,,\n\n{header},\n2303.0,\"432,016\", -33.5 ,-70.25,\"1,520.5\",\n{header},"
        ),
        format!(
            "sep=;\n{}\n2.303;432.016;-33,5;-70,25;1.520,5",
            header.replace(',', ";")
        ),
        "Height (m)\tNote\tLongitude\tLatitude\tGPS Week\tTOW\n\
         1 520,5\t\"a\nb\"\t\u{2212}70,25\t-3,35E1\t2303\t432016"
            .to_owned(),
        "week  tow  lat lon  h\n 2303 432016 -33.5 -70.25 1520.5".to_owned(),
        "utc,lat,lon,alt\n2024-02-29 23:59:58,-33.5,-70.25,1520.5".to_owned(),
        "time,lat,lng,ele\n2024-02-29T20:29:58.000-03:30,-33.5,-70.25,1520.5".to_owned(),
        "GPST,lat,lon,height\n2024/03/01 00:00:16,-33.5,-70.25,1520.5".to_owned(),
        "UnixTimeMillis,LatitudeDegrees,LongitudeDegrees,AltitudeMeters\n\
         1709251198000,-33.5,-70.25,1520.5"
            .to_owned(),
        format!("millisSinceGpsEpoch,x,y,z\n1393286416000,{}", ecef(",")),
    ] {
        check(&text);
    }
}

#[test]
fn nmea_takes_the_geoid_a_late_date_and_a_loggers_prefix() {
    check(
        "$GPGGA,235957.00,,,,,0,00,,,M,,M,,\n\
         NMEA,$GPGGA,235958.00,3330.000,S,07015.000,W,4,09,1.0,1490.5,M,30.0,M,,\n\
         $GPZDA,000001.00,01,03,2024,00,00\n",
    );
}

#[test]
fn nmea_without_a_date_takes_it_from_a_nearby_time() {
    let text = written(&drive(), Format::Nmea);
    let positions: Vec<&str> = text.lines().filter(|l| l.contains("GGA")).collect();
    let mut track: Track = positions.join("\n").parse().unwrap();
    assert!(!track.is_dated());
    track.date_near(start().plus(9_000.0));
    assert!(track.is_dated());
    assert_eq!(track.span(), Some((start(), start().plus(3.0))));
}

#[test]
fn quality_and_millimetres_read_back() {
    for format in READABLE {
        for (fixes, tolerance_m) in [(drive(), 0.02), (rtk_drive(), 0.000_6)] {
            let track: Track = written(&fixes, format).parse().unwrap();
            assert_eq!(track.fixes().len(), 4);
            for (read, fix) in track.fixes().iter().zip(&fixes) {
                assert_same(read, fix, tolerance_m);
                assert_eq!(read.quality, fix.quality, "{format}");
            }
        }
    }
    for format in [Format::Pos, Format::Csv] {
        let track: Track = written(&rtk_drive(), format).parse().unwrap();
        let (read, fix) = (&track.fixes()[2], &rtk_drive()[2]);
        assert_eq!(read.ambiguity_ratio, Some(12.5));
        assert_near(
            (read.position_covariance - fix.position_covariance).norm(),
            0.0,
            1e-9,
        );
    }
}

#[test]
fn heights_above_sea_level_become_ellipsoidal() {
    let altitude = 1520.5 - GEOID_M;
    let gpx = |before: &str, height: &str| {
        format!(
            "<?xml version='1.0'?>\n<!-- <trkpt> --><gpx><wpt lat='1' lon='2'/><trk>{before}<trkseg>\n\
             <trkpt lon = '-70.25'\n lat='-33.5'><extensions><ele>0</ele></extensions>{height}\
             <time> 2024-03-01T01:59:58+02:00 </time></trkpt></trkseg></trk></gpx>"
        )
    };
    check(&gpx("", &format!("<ele>{altitude}</ele>")));
    check(&gpx("", "<ele>1500</ele><geoidheight>20.5</geoidheight>"));
    check(&gpx(
        "<desc>Heights are above the WGS 84 ellipsoid.</desc>",
        "<ele>1520.5</ele>",
    ));
    check(&format!(
        "$GPGGA,235958.00,3330.000,S,07015.000,W,1,09,1.0,{altitude},M,,M,,\n\
         $GPZDA,235958.00,29,02,2024,00,00"
    ));
    let pos = format!("% (lat/lon/height=WGS84/geodetic)\n2303 432016 -33.5 -70.25 {altitude}");
    let track: Track = pos.parse().unwrap();
    assert_near(track.fixes()[0].geodetic().height_m, 1520.5, 0.01);
}

#[test]
fn a_truth_without_heights_scores_the_horizontal() {
    let mut fix = fix_at(start(), -33.5, -70.25, 1520.5);
    fix.position_m = fix.local_frame().to_ecef(&[3.0, 4.0, 0.0].into());
    let solution = Track::from_iter([fix]);
    for text in [
        "-33.5, -70.25",
        "week,tow,lat,lon\n2303,432016,-33.5,-70.25\n2303,432017,-33.6,-70.25",
        "week;tow;lat;lon;h\n2303;432016;-33,5;-70,25;\n2303;432017;-33,6;-70,25;",
        "<gpx><wpt lat='-33.5' lon='-70.25'/></gpx>",
        "$GPRMC,235958,A,3330.0,S,07015.0,W,0,0,290224,,\n$GPRMC,235959,A,3331.0,S,07015.0,W,0,0,290224,,",
    ] {
        let truth: Track = text.parse().unwrap();
        assert!(
            !truth.has_heights() && truth.warnings().is_empty(),
            "{text}"
        );
        for score in [solution.score(&truth), truth.score(&solution)] {
            assert!(score.unwrap().vertical_rms_m.is_nan());
        }
        assert_near(solution.score(&truth).unwrap().horizontal_rms_m, 5.0, 0.002);
    }
}

#[test]
fn a_phones_log_gives_its_chipsets_fixes() {
    let first = "# Fix,Provider,Latitude,Longitude,Altitude,Speed,Accuracy,(UTC)TimeInMs\n#\n\
                 Fix,gps,-33.5,-70.25,1520.5,0.0,3.0192,1709251198000\n";
    let later = "# Raw,utcTimeMillis\n# Fix,Provider,LatitudeDegrees,LongitudeDegrees,\
                 AltitudeMeters,SpeedMps,AccuracyMeters,BearingDegrees,UnixTimeMillis,\
                 VerticalAccuracyMeters\nRaw,1\nFix,NLP,-33,-70,,,900,,1709251197000,\n\
                 NMEA,$GPGGA,235957.00,3300.0,S,07000.0,W,1,09,1.0,1,M,3,M,,\n\
                 Fix,FLP,-33,-70,5,,4,,1709251198000,2\n\
                 Fix,GPS,-33.5,-70.25,1520.5,,3.0192,,1709251198000,7\n";
    for (text, up_m2) in [(first, 0.0), (later, 49.0)] {
        let fix = check(text);
        let local = fix
            .local_frame()
            .covariance_to_enu(&fix.position_covariance);
        assert_near(local.m11, 4.0, 1e-6);
        assert_near(local.m33, up_m2, 1e-6);
    }
    let fused: Track = later.replace("Fix,GPS", "Agc,GPS").parse().unwrap();
    assert_eq!(fused.fixes().len(), 1);
    assert!(fused.warnings()[0].contains("`FLP`"));
}

#[test]
fn a_damaged_record_costs_only_itself() {
    let pos = written(&drive(), Format::Pos);
    let gpx = written(&drive(), Format::Gpx);
    for (text, warning) in [
        (
            pos[..pos.len() - 80].to_owned(),
            "line 8: the last row is cut short",
        ),
        (
            written(&drive(), Format::Csv).replace("\n2303,432017.000,-", "\n\n2303,432017,x"),
            "line 4: the latitude `x33.499900000` is not a number",
        ),
        (
            written(&drive(), Format::Nmea).replace("W,2,09", "W,2,08"),
            "line 4: the GGA checksum is wrong",
        ),
        (
            gpx[..gpx.rfind("<sat>").unwrap()].to_owned(),
            "line 7: the last point is cut short",
        ),
        (
            written(&drive(), Format::Csv).replacen(",520.5000,", ",,", 1),
            "line 2: the height is missing",
        ),
    ] {
        let track: Track = text.parse().unwrap();
        assert_eq!(track.fixes().len(), 3);
        assert_eq!(
            track.warnings(),
            [format!("{warning} (records skipped: 1)")]
        );
    }
}

#[test]
fn what_cannot_be_read_safely_names_its_cause() {
    for (text, cause) in [
        ("<html>", "not a track"),
        ("a,b,c,d,e\n2303,1,2,3,4", "not a track"),
        ("week,tow,lat,lon,h\n", "no positions"),
        ("95,0", "the latitude 95"),
        (
            "<gpx><trkpt lat='1' lon='2'/>\n<trkpt lat='1' lon='2'/></gpx>",
            "line 1: the point has no time",
        ),
        ("# Fix,Provider,Latitude,Longitude\nRaw,1,2", "no Fix rows"),
        ("lat,lon,h\n1,2,3\n1,2,4", "no time columns"),
        ("lat,lon,h,lat\n1,2,3,4", "two columns are named `lat`"),
        ("lat,lon,h\n114.2,22.3,5", "line 2: the latitude 114.2"),
        ("lat,lon,h\n22,3,114,2,5,0", "more cells than the header"),
        ("lat;lon;h\n22,3;114,2;5.25", "`,` as its decimal mark"),
        ("time,lat,lon,h\n2024-02-29 23:59:58,1,2,3", "UTC or GPS"),
        ("utc,lat,lon,h\n01/02/2024 23:59:58,1,2,3", "year first"),
        ("% GPST e-baseline(m)\n2303 1 0 0 2", "ref pos"),
        ("$GPRMC,235958,V,,,,,,,290224,,", "no positions"),
    ] {
        let error: TrackError = text.parse::<Track>().unwrap_err();
        assert!(error.to_string().contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_position_is_geodetic_or_ecef() {
    let expected = fix_at(start(), -33.5, -70.25, 1520.5).position_m;
    for text in [
        "-33.5,-70.25,1520.5",
        " -33.5  289.75 1520.5\n",
        &ecef(", "),
    ] {
        assert_near((parse_position(text).unwrap() - expected).norm(), 0.0, 1e-3);
    }
    for text in ["1,2", "1,2,3,4", "91,0,0", "nan,0,0", "0,0,1e9"] {
        assert!(parse_position(text).is_err(), "{text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_written_reads_back(
        milliseconds in 0..3_000_000_000_000_i64,
        latitude in -89.0..89.0,
        longitude in -180.0..180.0,
        height in -400.0..20_000.0,
    ) {
        let time = GpsTime::from_nanos(milliseconds * 1_000_000);
        let fixes = [fix_at(time, latitude, longitude, height)];
        for format in READABLE {
            let track: Track = written(&fixes, format).parse().unwrap();
            let read = &track.fixes()[0];
            assert_same(read, &fixes[0], 0.006);
            if format != Format::Gpx {
                let local = read.local_frame().covariance_to_enu(&read.position_covariance);
                assert_near(local.m11, 4.0, 0.01);
                assert_near(local.m12, -2.25, 0.01);
            }
        }
    }

    #[test]
    fn damaged_text_never_panics_or_gives_a_position_that_is_not_finite(
        format in 0..READABLE.len(),
        edits in prop::collection::vec((any::<prop::sample::Index>(), "[-+0-9e.,;:*$<>/\"é \n]{0,3}"), 1..12),
    ) {
        let mut bytes = written(&drive(), READABLE[format]).into_bytes();
        for (place, insert) in edits {
            let at = place.index(bytes.len());
            bytes.splice(at..=at, insert.bytes());
        }
        if let Ok(track) = String::from_utf8_lossy(&bytes).parse::<Track>() {
            prop_assert!(track.fixes().iter().all(|fix| fix.position_m.norm().is_finite()));
        }
    }
}
