//! The SVG figures, read back with an XML parser.

use nav_gnss::LookAngles;
use nav_report::{Chart, Series, figure_svg};
use roxmltree::Document;

use crate::fixes::MARKUP;

/// The pixels of each line in the palette's first colour.
fn lines(chart: Chart) -> Vec<Vec<(f64, f64)>> {
    let svg = figure_svg("", 1, &[chart]).unwrap();
    let document = Document::parse(&svg).unwrap();
    let pixel = |pair: &str| {
        let (x, y) = pair.split_once(',').unwrap();
        (x.parse().unwrap(), y.parse().unwrap())
    };
    let nodes = document.descendants();
    nodes
        .filter(|node| node.attribute("stroke") == Some("#0072B2"))
        .filter_map(|node| node.attribute("points"))
        .map(|points| points.split_whitespace().map(pixel).collect())
        .collect()
}

#[test]
fn a_square_track_is_drawn_square() {
    let corner = Series::line("", [(0.0, 0.0), (70.0, 0.0), (70.0, 70.0)]);
    let line = &lines(Chart::track("").with(corner))[0];
    let (east, north) = (line[1].0 - line[0].0, line[1].1 - line[2].1);
    assert!(east > 300.0 && (east - north).abs() <= 2.0, "{line:?}");
}

#[test]
fn a_log_axis_spaces_decades_evenly_and_breaks_at_zero() {
    let values = [0.1, 1.0, 10.0, 0.0, 1.0, 2.0];
    let series = Series::line("", (0..).map(f64::from).zip(values));
    let lines = lines(Chart::log_y("", "", "").with(series));
    assert_eq!(lines.iter().map(Vec::len).collect::<Vec<_>>(), [3, 2]);
    let rises = [0, 1].map(|point| lines[0][point].1 - lines[0][point + 1].1);
    assert!(rises[0] > 100.0 && (rises[0] - rises[1]).abs() <= 1.0);
}

#[test]
fn the_sky_has_north_up_and_east_right() {
    let path = [(0.0, 90.0), (0.0, 0.0), (90.0, 45.0)].map(|(azimuth, elevation)| LookAngles {
        azimuth_rad: f64::to_radians(azimuth),
        elevation_rad: f64::to_radians(elevation),
    });
    let [zenith, north, east] = lines(Chart::sky("", [("G01", path)]))[0][..] else {
        panic!("three points were given");
    };
    let radius = zenith.1 - north.1;
    assert!(radius > 100.0 && north.0 == zenith.0 && east.1 == zenith.1);
    assert!((east.0 - zenith.0 - radius / 2.0).abs() <= 1.0);
}

#[test]
fn odd_data_and_text_give_a_well_formed_figure() {
    let values = [
        0.0,
        1e-300,
        1e-90,
        1.0,
        1.0 + 1e-15,
        -1e99,
        1e99,
        f64::MAX,
        f64::NAN,
    ];
    for (a, b) in values.iter().flat_map(|&a| values.map(|b| (a, b))) {
        let charts = [
            Chart::new(MARKUP, "\0", ""),
            Chart::log_y("", "", ""),
            Chart::track(""),
        ];
        let charts = charts.map(|chart| chart.with(Series::dashed("", [(a, a), (b, b)])));
        let svg = figure_svg("", 2, &charts).unwrap();
        let document = Document::parse(&svg).unwrap();
        let mut texts = document.descendants().filter_map(|node| node.text());
        assert!(texts.any(|text| text.trim() == MARKUP), "{a} {b}");
    }
    assert!(figure_svg("", 0, &[Chart::track("")]).is_err());
    assert!(figure_svg("", 1, &[]).is_err());
}
