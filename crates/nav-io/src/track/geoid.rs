//! Sea level: the EGM96 geoid.

use std::cell::RefCell;
use std::collections::BTreeMap;

use nav_gnss::Geodetic;

/// The spacing of the grid that NGA publishes. Maps and PROJ interpolate that one too.
const GRID_DEG: f64 = 0.25;
/// Bounds the memory of a track that goes round the world.
const MOST_NODES: usize = 4096;

thread_local! {
    /// A node of the grid is a sum of 65,000 harmonics, so those in use are kept.
    static NODES_M: RefCell<BTreeMap<[i32; 2], f64>> = const { RefCell::new(BTreeMap::new()) };
}

/// The geoid's height N above the WGS 84 ellipsoid, m. The height above sea level is h − N.
pub fn height_m(place: &Geodetic) -> f64 {
    let [(row, northward), (column, eastward)] =
        [place.latitude_rad, place.longitude_rad].map(|angle_rad| {
            let steps = angle_rad.to_degrees() / GRID_DEG;
            (steps.floor() as i32, steps - steps.floor())
        });
    let along_row =
        |row| (1.0 - eastward) * node_m([row, column]) + eastward * node_m([row, column + 1]);
    (1.0 - northward) * along_row(row) + northward * along_row(row + 1)
}

fn node_m(node: [i32; 2]) -> f64 {
    NODES_M.with_borrow_mut(|nodes_m| {
        if nodes_m.len() == MOST_NODES {
            nodes_m.clear();
        }
        *nodes_m.entry(node).or_insert_with(|| {
            let [latitude_deg, longitude_deg] = node.map(|steps| f64::from(steps) * GRID_DEG);
            egm96::egm96_compute_altitude_offset(latitude_deg.min(90.0), longitude_deg)
        })
    })
}
