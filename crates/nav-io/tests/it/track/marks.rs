//! Files of marks, and the marks' positions as they are written.

use nav_gnss::GpsTime;
use nav_gnss::nalgebra::Vector3;
use nav_io::track::{Format, MarkFile, MarkFix, Reference, Track, TrackWriter};
use nav_io::track::{write_geo_txt, write_marks};
use proptest::prelude::*;

use super::{assert_near, drive, rtk_drive, start, written};

const MRK: &str = "\
1\t432016.250125\t[2303]\t   -24,N\t    9,E\t  193,V\t48.10000000,Lat\t11.50000000,Lon\t520.000,Ellh\t0.01, 0.01, 0.02\t50,Q\r
2\t-259200.000000\t[-522]\t     0,N\t    0,E\t    0,V\t48.10000000,Lat\t11.50000000,Lon\t520.000,Ellh\t0, 0, 0\t0,Q\r
4\t432018.000000\t[2303]\t  1402,N\t -591,E\t -219,V\t48.10000000,Lat\t11.50000000,Lon\t520.000,Ellh\t0.01, 0.01, 0.02\t50,Q\r
";

fn read(text: &str) -> MarkFile {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn after(seconds: f64) -> Option<GpsTime> {
    Some(start().plus(seconds))
}

#[test]
fn an_mrk_gives_numbers_times_and_offsets_whose_v_points_down() {
    let MarkFile {
        marks, warnings, ..
    } = read(MRK);
    let found: Vec<_> = marks.iter().map(|mark| (mark.number, mark.time)).collect();
    assert_eq!(found, [(1, after(0.250_125)), (2, None), (4, after(2.0))]);
    for (index, enu_m) in [(0, [0.009, -0.024, -0.193]), (2, [-0.591, 1.402, 0.219])] {
        assert!((marks[index].camera_offset_enu_m.unwrap() - Vector3::from(enu_m)).norm() < 1e-9);
    }
    assert!(
        warnings[0].starts_with("line 2: the drone recorded no time"),
        "{warnings:?}"
    );
    let cut = read(&[MRK, &MRK[..30]].concat());
    assert_eq!((cut.marks.len(), cut.marks[3].time), (4, None));
}

#[test]
fn a_table_may_be_laid_out_in_many_ways() {
    for text in [
        "name,gps_week,tow_s\nA 1,2303,432016.5\nB,2303,432018\n",
        "\u{feff}Flight 3\r\n\r\nWeek;Seconds;Photo\r\n2303;432.016,5;A 1\r\n;;\r\n2303;432.018;B\r\n",
        "# camera\nUTC\tLabel\n2024-02-29 23:59:58.5\tA 1\n2024-03-01 00:00:00\tB\n",
        "gpst,id\n2024/03/01 00:00:16.5,\"A 1\"\n2024/03/01 00:00:18,B",
        "unix_time,name\n(s),\n1709251198.5,A 1\n1709251200,B\n",
        "2303,432016.5,A 1\n2303,432018,B\n",
        "A 1;2024-03-01T00:59:58.5+01:00\nB;2024-03-01T00:00:00Z\n",
    ] {
        let file = read(text);
        let found = file
            .marks
            .iter()
            .map(|mark| (mark.number, &*mark.name, mark.time, mark.end));
        let expected = [(1, "A 1", after(0.5), None), (2, "B", after(2.0), None)];
        assert_eq!(found.collect::<Vec<_>>(), expected, "{text}");
    }
    for text in [
        "utc\n2024-02-29 23:59:58,5\n",
        "2303  432016.5\n",
        "2024-02-29T23:59:58.5Z",
    ] {
        assert_eq!(read(text).marks[0].time, after(0.5), "{text}");
    }
}

#[test]
fn a_start_with_an_end_or_a_duration_is_a_stay() {
    for text in [
        "point,start_utc,end_utc\nP,2024-02-29 23:59:58,2024-03-01 00:00:28\n",
        "point,gpst,end\nP,2024-03-01 00:00:16,2024-03-01 00:00:46\n",
        "Name;Start time;End time\nP;2024-02-29T23:59:58Z;2024-03-01T00:00:28Z\n",
        "name gps_week start end\nP 2303 432016 432046\n",
        "name,gps_week,tow_s,end_tow_s\nP,2303,432016,432046\n",
        "name,start_week,start_tow,end_week,end_tow\nP,2303,432016,2303,432046\n",
        "name,gps_week,tow_s,duration_s\nP,2303,432016,30\n",
        "P,2024-02-29T23:59:58Z,2024-03-01T00:00:28Z\n",
    ] {
        let mark = &read(text).marks[0];
        assert_eq!(
            (&*mark.name, mark.time, mark.end),
            ("P", after(0.0), after(30.0)),
            "{text}"
        );
    }
}

#[test]
fn a_damaged_row_keeps_its_number_and_a_useless_file_says_why() {
    let file = read("gps_week,tow_s\n2303,1\n2303,1O\n2303,3\n");
    assert_eq!((file.marks[1].time, file.marks[2].number), (None, 3));
    assert!(file.warnings[0].starts_with("line 3: the time of week `1O`"));
    for (text, cause) in [
        ("", "no marks"),
        ("name,utc\n", "no marks"),
        ("name,lat,lon\nA,48,11\n", "no marks"),
        (
            "time\n2024-03-01 00:00:16\n",
            "line 2: the time `2024-03-01 00:00:16` could be UTC",
        ),
        ("week,start,end\n2303,20,10\n", "is before the start"),
    ] {
        let error = text.parse::<MarkFile>().unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damage_within_a_line_never_moves_the_other_marks(at in 0..100_usize, noise in "[^\r\n#]{0,9}") {
        let whole = [MRK, MRK, MRK].concat();
        let at = MRK.len() + at;
        let file = read(&[&whole[..at], &noise, &whole[at + 1..]].concat());
        prop_assert_eq!(file.marks.len(), 9);
        prop_assert_eq!(&file.marks[5..], &read(&whole).marks[5..]);
    }

    #[test]
    fn no_table_makes_it_panic(rows in "([0-9,;.: TZe\"é-]{0,30}\n){0,4}") {
        for header in ["", "name,week,start,end\n", "utc;duration\n", "1 2 [3]\n"] {
            let _ = [header, &rows].concat().parse::<MarkFile>();
        }
    }
}

const NAME: &str = "=a,\"b\" <é>*";

fn marks() -> Vec<MarkFix> {
    let mut fixes = rtk_drive().into_iter();
    let mut marks = [(1, NAME), (3, "P3")]
        .map(|(number, name)| MarkFix::new(number, name, fixes.next().unwrap()));
    marks[0].fix.time = start().plus(0.250_125);
    marks[1].end = Some(marks[1].fix.time.plus(30.0));
    marks.into()
}

fn text_of(format: Format) -> String {
    let (mut bytes, reference) = (Vec::new(), Reference::new("camera", "IGS20"));
    write_marks(&mut bytes, format, "flight", &reference, &marks()).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn written_marks_are_read_back_as_a_track_and_as_marks() {
    for format in [Format::Pos, Format::Csv, Format::Nmea, Format::Gpx] {
        let track: Track = text_of(format).parse().unwrap();
        assert_eq!(
            (track.fixes().len(), track.warnings()),
            (2, &[][..]),
            "{format}"
        );
        let exactness_s = if matches!(format, Format::Pos | Format::Csv) {
            1e-9
        } else {
            1e-3
        };
        for (found, mark) in track.fixes().iter().zip(marks()) {
            assert_near((found.position_m - mark.fix.position_m).norm(), 0.0, 2e-3);
            assert_near(found.time - mark.fix.time, 0.0, exactness_s);
            assert_eq!(found.quality, mark.fix.quality);
        }
    }
    let stay = &read(&text_of(Format::Csv)).marks[1];
    assert_eq!(
        (stay.number, &*stay.name, stay.end),
        (3, "P3", marks()[1].end)
    );
}

#[test]
fn a_marks_name_stays_text_in_every_format() {
    let csv = text_of(Format::Csv);
    let row = csv::Reader::from_reader(csv.as_bytes())
        .records()
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(row[1], format!("'{NAME}"));
    for format in [Format::Gpx, Format::Kml] {
        let text = text_of(format);
        let document = roxmltree::Document::parse(&text).unwrap();
        let names = document
            .descendants()
            .filter(|node| node.has_tag_name("name"));
        assert!(
            names
                .filter_map(|node| node.text())
                .eq(["flight", NAME, "P3"])
        );
    }
    let json: serde_json::Value = text_of(Format::GeoJson).parse().unwrap();
    assert_eq!(json["features"][0]["properties"]["name"], NAME);
    assert_eq!(json["features"][1]["properties"]["number"], 3);
    assert!(text_of(Format::Pos).contains(" 1 =a_\"b\"_<é>*\n"));
    assert!(text_of(Format::Nmea).contains(",=a_\"b\" <_>_*"));
}

#[test]
fn every_format_states_its_point_and_frame() {
    for &format in Format::ALL {
        let mut writer = TrackWriter::new(Vec::new(), format);
        writer.set_reference(&Reference::new("camera", "IGS20"));
        writer.write(&drive()[0]).unwrap();
        let track = String::from_utf8(writer.finish().unwrap()).unwrap();
        for text in [track, text_of(format)] {
            assert!(text.contains("camera") && text.contains("IGS20"), "{text}");
        }
    }
}

#[test]
fn geo_txt_has_longitude_first_and_refuses_names_that_odm_cannot_read() {
    let geo_txt = |marks: &[MarkFix]| {
        let mut bytes = Vec::new();
        write_geo_txt(&mut bytes, &Reference::default(), marks).map(|()| bytes)
    };
    let mark = &marks()[1];
    let text = String::from_utf8(geo_txt(&marks()[1..]).unwrap()).unwrap();
    let words: Vec<&str> = text
        .strip_prefix("EPSG:4326\n")
        .unwrap()
        .split(' ')
        .collect();
    let (value, place) = (|at: usize| words[at].parse().unwrap(), mark.fix.geodetic());
    assert_near(value(1), place.longitude_rad.to_degrees(), 1e-9);
    assert_near(value(2), place.latitude_rad.to_degrees(), 1e-9);
    assert_near(value(3), place.height_m, 1e-4);
    assert_eq!(
        (words[0], words[4..9].join(" ")),
        ("P3", "nan nan nan 0.0030 0.0060".into())
    );
    assert!(
        geo_txt(&marks())
            .unwrap_err()
            .to_string()
            .contains("has a blank")
    );
    let twice = geo_txt(&[mark.clone(), mark.clone()]).unwrap_err();
    assert!(twice.to_string().contains("two photos"));
}

#[test]
fn kml_holds_the_track_as_a_line_string_too_even_when_it_outgrows_memory() {
    let fixes: Vec<_> = drive().into_iter().cycle().take(120_000).collect();
    let text = written(&fixes, Format::Kml);
    let document = roxmltree::Document::parse(&text).unwrap();
    let texts = |name| {
        let nodes = document.descendants();
        nodes
            .filter(move |node| node.tag_name().name() == name)
            .filter_map(|node| node.text())
    };
    let line: Vec<_> = texts("coordinates")
        .flat_map(str::split_whitespace)
        .collect();
    assert_eq!(line.len(), fixes.len());
    assert!(texts("coord").map(|point| point.replace(' ', ",")).eq(line));
}

#[test]
fn stored_marks_of_version_1_open_with_their_names_and_positions() {
    for text in [
        include_str!("../../fixtures/marks-v1.pos"),
        include_str!("../../fixtures/marks-v1.csv"),
    ] {
        let track: Track = text.parse().unwrap();
        let second = &track.fixes()[1];
        assert_near(second.time.seconds_of_week(), 274_229.8, 1e-6);
        assert_near(second.local_frame().origin().height_m, 449.9997, 1e-4);
        assert_eq!(second.quality, nav_gnss::Quality::Fixed);
    }
    let marks = read(include_str!("../../fixtures/marks-v1.csv")).marks;
    let found: Vec<_> = marks
        .iter()
        .map(|mark| (mark.number, mark.name.as_str()))
        .collect();
    assert_eq!(found, [(1, "DJI_0001.JPG"), (2, "DJI_0002.JPG")]);
}
