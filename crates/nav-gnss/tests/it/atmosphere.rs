use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Atmosphere, Geodetic, GpsTime, Klobuchar};
use proptest::prelude::*;

use crate::{HOUR_S, assert_near, noon, seeded};

fn towards(azimuth_deg: f64, elevation_deg: f64) -> Vector3<f64> {
    let (up, out) = elevation_deg.to_radians().sin_cos();
    let (east, north) = azimuth_deg.to_radians().sin_cos();
    Vector3::new(out * east, out * north, up)
}

/// Worked through the specification: φ_m = 0.2398, t = 49,662 s, AMP = 31.48 ns, PER = 125,700 s
/// and F = 2.176 give 79.3 ns.
#[test]
fn a_worked_example_of_the_ionosphere() {
    let model = Klobuchar {
        alpha: [3.82e-8, 1.49e-8, -1.79e-7, 0.0],
        beta: [1.43e5, 0.0, -3.28e5, 1.13e5],
    };
    let time = GpsTime::from_week_seconds(2_000, 20.75 * HOUR_S);
    let air = Atmosphere::new(&Geodetic::from_degrees(40.0, -100.0, 0.0), time, &model);
    assert_near(air.ionosphere_l1_m(&towards(210.0, 20.0)), 23.8, 0.05);
}

#[test]
fn the_ionosphere_peaks_at_14_local_time_and_is_5_ns_at_night() {
    let flat = Klobuchar {
        alpha: [2e-8, 0.0, 0.0, 0.0],
        beta: [9e4, 0.0, 0.0, 0.0],
    };
    // At 150° west it is still Saturday when the week begins.
    for (hours, delay_s) in [(0.0, 25e-9), (12.0, 5e-9)] {
        let time = GpsTime::from_week_seconds(2_000, hours * HOUR_S);
        let air = Atmosphere::new(&Geodetic::from_degrees(0.0, -150.0, 0.0), time, &flat);
        assert_near(
            air.ionosphere_l1_m(&Vector3::z()),
            delay_s * SPEED_OF_LIGHT,
            0.005,
        );
    }
}

fn troposphere_m(height_m: f64, elevation_deg: f64) -> f64 {
    let place = Geodetic::from_degrees(45.0, 0.0, height_m);
    Atmosphere::new(&place, noon(), &Klobuchar::TYPICAL).troposphere_m(&towards(0.0, elevation_deg))
}

#[test]
fn the_zenith_delay_follows_the_standard_atmosphere() {
    // 2.277 mm for each hPa, and 12 cm of water vapour at sea level.
    assert_near(troposphere_m(0.0, 90.0), 2.307 + 0.12, 0.005);
    assert_near(troposphere_m(11_000.0, 90.0), 2.277e-3 * 226.3, 0.005);
    assert_near(troposphere_m(20_000.0, 90.0), 2.277e-3 * 54.7, 0.005);
    assert!(troposphere_m(-400.0, 90.0) > troposphere_m(0.0, 90.0) + 0.1);
}

#[test]
fn the_mapping_matches_a_path_through_a_round_atmosphere() {
    // Refractivity that falls off over 7.5 km, on an Earth enlarged to allow for the ray's bending.
    let path = |elevation_deg: f64| -> f64 {
        let radius_km = 7_400.0;
        let start = Vector3::z() * radius_km;
        let height_km = |step| {
            (start + towards(0.0, elevation_deg) * (f64::from(step) + 0.5)).norm() - radius_km
        };
        (0..1_000).map(|step| (-height_km(step) / 7.5).exp()).sum()
    };
    for elevation_deg in [5.0, 10.0, 20.0, 45.0] {
        let mapping = troposphere_m(0.0, elevation_deg) / troposphere_m(0.0, 90.0);
        assert_near(mapping / (path(elevation_deg) / path(90.0)), 1.0, 0.02);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn delays_are_sane_anywhere(
        lat in -90.0..=90.0, lon in -180.0..180.0, height_m in -7e6..3e7, hours in 0.0..168.0,
        azimuth in 0.0..360.0, elevation in -90.0..=90.0,
    ) {
        let place = Geodetic::from_degrees(lat, lon, height_m);
        let air = Atmosphere::new(&place, noon().plus(hours * HOUR_S), &Klobuchar::TYPICAL);
        prop_assert!((1.4..20.0).contains(&air.ionosphere_l1_m(&towards(azimuth, elevation))));
        prop_assert!((0.0..65.0).contains(&air.troposphere_m(&towards(azimuth, elevation))));
    }
}
