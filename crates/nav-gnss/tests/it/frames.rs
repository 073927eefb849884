use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Geodetic, LocalFrame};
use proptest::prelude::*;

use crate::{assert_near, seeded};

#[test]
fn the_axes_meet_the_ellipsoid_where_wgs84_says() {
    let east = Geodetic::from_degrees(0.0, 90.0, 10.0).to_ecef();
    assert_near((east - Vector3::y() * 6_378_147.0).norm(), 0.0, 1e-6);
    let pole = Geodetic::from_ecef(&(Vector3::z() * -6_356_752.314_2));
    assert_near(pole.latitude_rad.to_degrees(), -90.0, 1e-12);
    assert_near(pole.height_m, 0.0, 1e-4);
    assert!(Geodetic::from_ecef(&Vector3::zeros()).height_m.is_finite());
}

#[test]
fn azimuth_runs_clockwise_from_north() {
    let frame = LocalFrame::new(Geodetic::default());
    let west_and_up = frame.look_angles(&Vector3::new(1.0, -1.0, 0.0));
    assert_near(west_and_up.azimuth_rad.to_degrees(), 270.0, 1e-9);
    assert_near(west_and_up.elevation_rad.to_degrees(), 45.0, 1e-9);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn geodetic_coordinates_come_back(lat in -90.0..=90.0, lon in -180.0..180.0, scale in 0.0..17.6_f64) {
        let point = Geodetic::from_degrees(lat, lon, scale.exp() - 1_000.0);
        let back = Geodetic::from_ecef(&point.to_ecef());
        assert_near(back.height_m, point.height_m, 1e-4);
        assert_near((back.to_ecef() - point.to_ecef()).norm(), 0.0, 1e-4);
    }

    #[test]
    fn local_axes_follow_longitude_latitude_and_height(lat in -89.0..89.0, lon in -180.0..180.0) {
        let frame = LocalFrame::new(Geodetic::from_degrees(lat, lon, 0.0));
        let moves = [(0.0, 1e-5, 0.0), (1e-5, 0.0, 0.0), (0.0, 0.0, 1.0)];
        for (axis, (north, east, up)) in moves.into_iter().enumerate() {
            let moved = Geodetic::from_degrees(lat + north, lon + east, up).to_ecef();
            let enu = frame.to_enu(&moved);
            assert_near(enu.normalize()[axis], 1.0, 1e-9);
            assert_near((frame.to_ecef(&enu) - moved).norm(), 0.0, 1e-8);
        }
    }
}
