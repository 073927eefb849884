//! Heights above sea level, against the grid that NGA publishes.

use super::{assert_near, fix_at, start, written};
use nav_io::track::Format;

/// The geoid's height at each place, m, as the CSV's two heights give it.
fn geoid_heights_m(places: &[(f64, f64)]) -> Vec<f64> {
    let on_ellipsoid =
        |&(latitude, longitude): &(f64, f64)| fix_at(start(), latitude, longitude, 0.0);
    let text = written(
        &places.iter().map(on_ellipsoid).collect::<Vec<_>>(),
        Format::Csv,
    );
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let column = reader
        .headers()
        .unwrap()
        .iter()
        .position(|name| name == "height_msl_m");
    let rows = reader.records().map(Result::unwrap);
    rows.map(|row| -row[column.unwrap()].parse::<f64>().unwrap())
        .collect()
}

#[test]
fn the_geoid_has_its_published_extremes_and_no_seam() {
    for (place, expected_m) in [
        ((4.75, 78.75), -106.991),
        ((-8.25, 147.25), 85.391),
        ((90.0, 0.0), 13.606),
        ((-90.0, 50.0), -29.534),
        ((0.0, 179.9999), 21.153),
        ((0.0, -179.9999), 21.153),
    ] {
        assert_near(geoid_heights_m(&[place])[0], expected_m, 0.005);
    }
}

#[test]
#[ignore = "needs Debian's proj-data"]
fn the_geoid_is_projs_grid_all_over_the_world() {
    // A header of 40 bytes, then rows of 1440 from the south pole, eastward from 180° W.
    let grid = std::fs::read("/usr/share/proj/egm96_15.gtx").expect("proj-data is installed");
    let nodes = grid[40..].as_chunks().0;
    let node = |row: usize, column: usize| {
        f64::from(f32::from_be_bytes(nodes[row * 1440 + column % 1440]))
    };
    let cells: Vec<_> = (0..720).map(|row| (row, row * 557 % 1440)).collect();
    let places: Vec<_> = (cells.iter())
        .map(|&(row, column)| {
            (
                (row as f64 + 0.25) / 4.0 - 90.0,
                (column as f64 + 0.5) / 4.0 - 180.0,
            )
        })
        .collect();
    for ((row, column), height_m) in cells.into_iter().zip(geoid_heights_m(&places)) {
        let middle = |row| node(row, column).midpoint(node(row, column + 1));
        assert_near(height_m, 0.75 * middle(row) + 0.25 * middle(row + 1), 0.005);
    }
}
