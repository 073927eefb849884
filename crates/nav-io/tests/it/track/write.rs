use std::collections::HashMap;

use nav_gnss::{Calendar, Code, Exclusion, GpsTime, LookAngles, SignalReport};
use nav_io::track::{DiagnosticsWriter, Format, TrackWriter};
use nmea::ParseResult;
use nmea::sentences::{FixType, GnssType, rmc::RmcStatusOfFix};

use super::{GEOID_M, assert_near, drive, fix_at, rtk_drive, sky, start, written};

#[test]
fn pos_has_rtklibs_columns_under_the_last_comment() {
    let text = written(&drive(), Format::Pos);
    let (comments, rows): (Vec<_>, Vec<_>) = text.lines().partition(|l| l.starts_with('%'));
    assert!(comments.last().unwrap().starts_with("%  GPST  "));
    assert_eq!(
        rows[1],
        "2303 432017.000  -33.499900000  -70.250100000   520.5000   4   9   3.0000   2.0000   \
         6.0000  -1.5000   1.0000  -0.5000   1.50    0.0"
    );
    let quality = |row: usize| rows[row].split_whitespace().nth(5).unwrap();
    assert_eq!([quality(0), quality(2)], ["5", "7"]);
}

#[test]
fn csv_gives_every_quantity_on_local_axes() {
    let text = written(&drive(), Format::Csv);
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let rows: Vec<HashMap<String, String>> = reader.deserialize().map(Result::unwrap).collect();
    for (column, expected) in [
        ("utc", "2024-02-29T23:59:58.000Z"),
        ("vel_east_mps", "-3.0000"),
        ("vel_up_mps", "0.5000"),
        ("speed_mps", "5.0000"),
        ("course_deg", "323.13"),
        ("sd_north_m", "3.0000"),
        ("cov_east_north_m2", "-2.250000"),
        ("cov_north_up_m2", "-0.250000"),
        ("sd_vel_up_mps", "0.6000"),
        ("satellites_used", "9"),
        ("hdop", "1.20"),
        ("mode_cruising", "0.625000"),
        ("correction_age_s", ""),
    ] {
        assert_eq!(rows[0][column], expected, "{column}");
    }
    assert_eq!(rows[1]["correction_age_s"], "1.50");
    assert_eq!(rows[2]["quality"], "coasting");
    assert_near(
        rows[0]["height_msl_m"].parse().unwrap(),
        520.5 - GEOID_M,
        0.005,
    );
}

#[test]
fn the_nmea_crate_reads_every_sentence() {
    let text = written(&drive(), Format::Nmea);
    assert!(text.split_inclusive("\r\n").all(|line| line.len() <= 82));
    let parsed: Vec<_> = text.lines().map(|l| nmea::parse_str(l).unwrap()).collect();
    let [
        ParseResult::GGA(gga),
        ParseResult::RMC(rmc),
        ParseResult::GST(gst),
    ] = &parsed[6..9]
    else {
        panic!("{text}");
    };
    assert_eq!(rmc.fix_date.unwrap().to_string(), "2024-03-01");
    assert_eq!(rmc.fix_time.unwrap().to_string(), "00:00:00");
    assert_near(rmc.speed_over_ground.unwrap().into(), 9.719, 0.005);
    assert_near(gga.latitude.unwrap(), -33.4998, 2e-8);
    assert_near(gga.longitude.unwrap(), -70.2502, 2e-8);
    assert_eq!(gga.altitude.unwrap() + gga.geoid_separation.unwrap(), 520.5);
    assert_near(gga.geoid_separation.unwrap().into(), GEOID_M, 0.06);
    assert_eq!(rmc.status_of_fix, RmcStatusOfFix::Invalid);
    assert_eq!(gga.fix_type, Some(FixType::Estimated));
    assert_eq!((gst.lat_sd, gst.long_sd), (Some(3.0), Some(2.0)));

    let axes = nav_gnss::nalgebra::Matrix2::<f64>::new(4.0, -2.25, -2.25, 9.0).symmetric_eigen();
    let (major, variance) = axes.eigenvalues.argmax();
    let direction = axes.eigenvectors.column(major);
    let bearing = direction
        .x
        .atan2(direction.y)
        .to_degrees()
        .rem_euclid(180.0);
    assert_near(
        gst.ellipse_semi_major_sd.unwrap().into(),
        variance.sqrt(),
        1e-3,
    );
    assert_near(gst.err_ellipse_orientation.unwrap().into(), bearing, 0.06);
}

#[test]
fn geojson_is_a_feature_collection_of_any_length() {
    for count in [0, 1, 4] {
        let text = written(&drive()[..count], Format::GeoJson);
        let json: serde_json::Value = serde_json::from_str(&text).unwrap();
        assert_eq!(json["type"], "FeatureCollection");
        assert_eq!(json["features"].as_array().unwrap().len(), count);
        if count > 0 {
            let feature = &json["features"][0];
            let longitude_first = serde_json::json!([-70.25, -33.5, 520.5]);
            assert_eq!(feature["geometry"]["coordinates"], longitude_first);
            assert_eq!(feature["properties"]["sd_up_m"], 6.0);
        }
    }
}

#[test]
fn gga_keeps_to_the_standards_length_with_long_fields() {
    let mut fix = drive().remove(1);
    fix.position_m = fix_at(start(), 4.75, 78.75, 10_000.0).position_m;
    (fix.dop, fix.correction_age_s) = (drive()[0].dop, Some(12.5));
    let text = written(&[fix], Format::Nmea);
    assert!(
        text.split_inclusive("\r\n").all(|line| line.len() <= 82),
        "{text}"
    );
}

#[test]
fn gsa_and_gsv_list_each_satellite_once() {
    let mut fix = drive().remove(0);
    fix.signals = sky();
    let text = written(&[fix], Format::Nmea);
    let (mut used, mut in_view) = (Vec::new(), Vec::new());
    for line in text.lines() {
        assert!(line.len() <= 80, "{line}");
        match nmea::parse_str(line).unwrap() {
            ParseResult::GSA(gsa) => {
                assert_eq!(
                    (gsa.pdop, gsa.hdop, gsa.vdop),
                    (Some(2.0), Some(1.2), Some(1.6))
                );
                used.extend(gsa.fix_sats_prn);
            }
            ParseResult::GSV(gsv) => in_view.extend(gsv.sats_info.into_iter().flatten()),
            _ => {}
        }
    }
    assert_eq!(
        used,
        [7, 67, 11]
            .into_iter()
            .chain(19..31)
            .chain([2, 31, 32])
            .collect::<Vec<_>>()
    );
    assert_eq!(in_view.len(), 19);
    let glonass = &in_view[2];
    assert_eq!(
        (glonass.gnss_type(), glonass.prn()),
        (GnssType::Glonass, 67)
    );
    let values = [glonass.elevation(), glonass.azimuth(), glonass.snr()];
    assert_eq!(values, [37.0, 214.0, 41.0].map(Some));
}

#[test]
fn float_and_fixed_are_marked_in_every_format() {
    let fixes = &rtk_drive()[1..];
    for (format, marks) in [
        (
            Format::Pos,
            &[
                "   2   9   0.0030",
                "   1   9   0.0030",
                "1.00   12.5\n",
                "  999.9\n",
            ][..],
        ),
        (
            Format::Csv,
            &[",float,", ",fixed,", ",1.00,12.5,", ",-0.0000022500,"],
        ),
        (
            Format::Nmea,
            &[
                ",W,5,09,",
                ",W,4,09,",
                ",,,F*",
                ",,,R*",
                ",0.0030,0.0020,0.0060*",
            ],
        ),
        (
            Format::Gpx,
            &[
                "<type>float</type><fix>dgps<",
                "<type>fixed</type><fix>dgps<",
            ],
        ),
        (
            Format::Kml,
            &[">float</gx:value>\n<gx:value>fixed</gx:value>\n<gx:value>fixed<"],
        ),
        (
            Format::GeoJson,
            &[
                "\"float\"",
                "\"fixed\"",
                "\"sd_up_m\":0.0060,\"ambiguity_ratio\":12.5}",
            ],
        ),
    ] {
        let text = written(fixes, format);
        for mark in marks {
            assert!(text.contains(mark), "{mark} is not in {text}");
        }
    }
}

#[test]
fn a_name_stays_text() {
    let name = "</name>&\"é\\\u{1}";
    let named = |format| {
        let mut writer = TrackWriter::new(Vec::new(), format).named(name);
        writer.write(&drive()[0]).unwrap();
        String::from_utf8(writer.finish().unwrap()).unwrap()
    };
    let expected = name.replace('\u{1}', "\u{fffd}");
    for format in [Format::Gpx, Format::Kml] {
        let text = named(format);
        let document = roxmltree::Document::parse(&text).unwrap();
        let found = document
            .descendants()
            .find(|node| node.has_tag_name("name"));
        assert_eq!(found.unwrap().text(), Some(&expected[..]));
    }
    let json: serde_json::Value = serde_json::from_str(&named(Format::GeoJson)).unwrap();
    assert_eq!(json["name"], expected);
}

#[test]
fn rounding_carries_into_the_week_and_the_degree() {
    let time = GpsTime::from_week_seconds(2303, 604_799.999_8);
    let fixes = [fix_at(time, 9.999_999_999_9, 0.0, 0.0)];
    assert!(written(&fixes, Format::Pos).contains("\n2304      0.000 "));
    assert!(written(&fixes, Format::Nmea).contains(",235942.000,1000.000000,N,"));
}

#[test]
fn a_leap_second_is_second_sixty() {
    let time = GpsTime::from_utc(Calendar::new(2016, 12, 31, 23, 59, 60.5)).unwrap();
    let fixes = [fix_at(time, 1.0, 2.0, 3.0)];
    for (format, expected) in [(Format::Nmea, "235960.500"), (Format::Gpx, "23:59:60.500Z")] {
        assert!(written(&fixes, format).contains(expected));
    }
}

#[test]
fn a_fix_that_is_not_finite_is_refused() {
    let mut writer = TrackWriter::new(Vec::new(), Format::GeoJson);
    assert!(writer.write(&fix_at(start(), f64::NAN, 0.0, 0.0)).is_err());
    writer.write(&drive()[0]).unwrap();
    let expected = written(&drive()[..1], Format::GeoJson);
    assert_eq!(writer.finish().unwrap(), expected.as_bytes());
}

#[test]
fn diagnostics_list_used_and_excluded_signals() {
    let mut used = SignalReport::new("G07".parse().unwrap(), Code::L1C);
    used.look_angles = Some(LookAngles {
        azimuth_rad: 200_f64.to_radians(),
        elevation_rad: 35_f64.to_radians(),
    });
    (used.cn0_dbhz, used.residual_m, used.sigma_m) = (Some(41.0), Some(-1.25), Some(2.5));
    used.weight = 0.75;
    let mut excluded = SignalReport::new("E11".parse().unwrap(), Code::new(5, b'Q'));
    excluded.exclusion = Some(Exclusion::NoEphemeris);
    let mut fix = drive().remove(0);
    fix.signals = vec![used, excluded];
    let mut writer = DiagnosticsWriter::new(Vec::new());
    writer.write(&fix).unwrap();
    assert_eq!(
        String::from_utf8(writer.finish().unwrap()).unwrap(),
        "gps_week,tow_s,satellite,signal,azimuth_deg,elevation_deg,cn0_dbhz,residual_m,sigma_m,\
         weight,exclusion\n\
         2303,432016.000,G07,1C,200.0,35.0,41.0,-1.250,2.500,0.7500,\n\
         2303,432016.000,E11,5Q,,,,,,0.0000,no-ephemeris\n"
    );
}
