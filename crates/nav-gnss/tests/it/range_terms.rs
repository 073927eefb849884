//! Each term of the modelled range against an independent answer.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use nav_gnss::constants::{EARTH_ROTATION_RATE, L1_FREQUENCY};
use nav_gnss::nalgebra::{Rotation3, Vector3};
use nav_gnss::{
    Antenna, Attitude, Calendar, Ephemeris, Geodetic, GpsTime, LocalFrame, OceanLoading,
    PhaseCentre, SatelliteState, Site, Troposphere, solid_earth_tide_m,
};

use crate::{assert_near, noon, perturbed_orbit};

fn utc(year: i32, month: u8, day: u8, hour: u8) -> GpsTime {
    GpsTime::from_utc(Calendar::new(year, month, day, hour, 0, 0.0)).unwrap()
}

fn towards(azimuth_deg: f64, elevation_deg: f64) -> Vector3<f64> {
    let (azimuth, elevation) = (azimuth_deg.to_radians(), elevation_deg.to_radians());
    (Vector3::new(azimuth.sin(), azimuth.cos(), 0.0) * elevation.cos())
        + Vector3::z() * elevation.sin()
}

#[test]
fn the_mapping_functions_agree_with_rtklib() {
    // Latitude, height, elevation, and what `tropmapf` of RTKLIB 2.4.3 gives.
    for (latitude, height, elevation, hydrostatic, wet) in [
        (55.5, 50.0, 5.0, 10.16743, 10.73911),
        (40.0, 1650.0, 10.0, 5.55966, 5.65792),
        (-33.9, 0.0, 7.0, 7.63577, 7.92608),
        (5.0, 300.0, 30.0, 1.99252, 1.99655),
        (80.0, 0.0, 5.0, 10.19252, 10.71928),
    ] {
        let air = Troposphere::new(&Geodetic::from_degrees(latitude, 0.0, height), noon());
        let mapping = air.mapping(&towards(0.0, elevation));
        assert_near(mapping.hydrostatic, hydrostatic, 5e-5);
        assert_near(mapping.wet, wet, 1e-5);
    }
}

#[test]
fn the_solid_tide_agrees_with_pysolid() {
    // East, north and up from pysolid 0.3.4, which runs the IERS's own program.
    for (latitude, longitude, time, expected_m) in [
        (55.5, 8.5, utc(2020, 6, 25, 3), [-0.0001, -0.0259, -0.1262]),
        (
            40.0,
            -105.3,
            utc(2023, 1, 1, 17),
            [-0.0123, -0.0419, -0.0561],
        ),
        (-33.9, 151.2, utc(2026, 4, 30, 9), [0.0525, 0.0036, -0.0272]),
        (1.3, 103.8, utc(2015, 10, 27, 17), [0.0004, 0.0269, 0.3525]),
        (27.0, 142.2, utc(2021, 7, 29, 1), [0.0216, -0.0030, -0.0378]),
        (-77.8, 166.7, utc(2010, 7, 1, 12), [0.0178, 0.0227, -0.0914]),
    ] {
        let place = Geodetic::from_degrees(latitude, longitude, 0.0);
        let tide_m = LocalFrame::new(place).rotation() * solid_earth_tide_m(&place.to_ecef(), time);
        assert_near((tide_m - Vector3::from(expected_m)).norm(), 0.0, 0.003);
    }
}

#[test]
fn ocean_loading_agrees_with_rtklib() {
    let row = |of: fn(f64) -> f64| std::array::from_fn(|column| of(column as f64));
    let loading = OceanLoading::new(
        Geodetic::from_degrees(49.1, 12.9, 600.0),
        [
            row(|k| 0.001 * (k + 1.0)),
            row(|_| 0.002),
            row(|k| 0.0003 * (11.0 - k)),
        ],
        [row(|k| 30.0 * k), row(|k| 100.0 - 20.0 * k), row(|_| -45.0)]
            .map(|lags| lags.map(f64::to_radians)),
    );
    // What `tidedisp` of RTKLIB 2.4.3 gives for these coefficients.
    for (hour, expected_m) in [
        (3, [-0.00536, 0.00523, 0.02751]),
        (12, [-0.00298, 0.00014, 0.03528]),
    ] {
        let moved_m = loading.displacement_enu_m(utc(2024, 3, 6, hour));
        assert_near((moved_m - Vector3::from(expected_m)).norm(), 0.0, 2e-4);
    }
}

fn antenna(offset_m: Vector3<f64>, variations_m: Vec<Vec<f32>>) -> Antenna {
    let (mut antenna, mut centre) = (Antenna::default(), PhaseCentre::default());
    (centre.frequency_hz, centre.offset_m, centre.variations_m) =
        (L1_FREQUENCY, offset_m, variations_m);
    (antenna.angle_step_rad, antenna.phase_centres) = (FRAC_PI_2, vec![centre]);
    antenna
}

#[test]
fn an_antenna_offset_is_the_same_as_moving_the_receiver() {
    let orbit = Ephemeris::Kepler(perturbed_orbit("G05", noon()));
    let beside_m = orbit.state_at(noon()).position_m + Vector3::new(8e6, -5e6, 3e6);
    let site = Site::new(beside_m.normalize() * 6.375e6, noon());
    let offset_m = Vector3::new(0.03, -0.02, 0.11);
    let moved = Site::new(site.frame().to_ecef(&offset_m), noon());
    let site = site.with_antenna(Some(Arc::new(antenna(offset_m, Vec::new()))));
    let [path, moved_path] = [&site, &moved].map(|site| site.path(&orbit, noon(), 2.1e7));
    assert!(site.antenna_m(&path, L1_FREQUENCY) < -0.05);
    assert_near(
        path.modelled_m + site.antenna_m(&path, L1_FREQUENCY),
        moved_path.modelled_m,
        1e-4,
    );
}

#[test]
fn variations_are_interpolated_in_azimuth_and_elevation() {
    let at_horizon_m = [0.0, 0.004, 0.008, 0.020, 0.0];
    let antenna = antenna(
        Vector3::zeros(),
        at_horizon_m.map(|m| vec![0.0, m]).to_vec(),
    );
    for (azimuth, elevation, expected_m) in [
        (90.0, 0.0, 0.004),
        (135.0, 45.0, 0.003),
        (315.0, -5.0, 0.010),
    ] {
        assert_near(
            antenna.range_m(&towards(azimuth, elevation), 1.2e9),
            expected_m,
            1e-8,
        );
    }
}

/// A satellite of a polar orbit in the x-z plane, `angle_deg` past the x axis.
fn polar(angle_deg: f64) -> SatelliteState {
    let (sin, cos) = angle_deg.to_radians().sin_cos();
    let mut state = SatelliteState::default();
    state.position_m = Vector3::new(cos, 0.0, sin) * 26_560e3;
    state.velocity_mps = Vector3::new(-sin, 0.0, cos) * 3_874.0
        - Vector3::z().cross(&state.position_m) * EARTH_ROTATION_RATE;
    state
}

/// The Sun at `beta_deg` above the plane of that orbit, whose normal is −y. Midnight is on the x axis.
fn sun(beta_deg: f64) -> Vector3<f64> {
    let (sin, cos) = beta_deg.to_radians().sin_cos();
    Vector3::new(-cos, -sin, 0.0) * 1.5e11
}

#[test]
fn the_yaw_follows_the_closed_form_of_bar_sever() {
    for (beta, from_midnight) in [
        (30.0_f64, 40.0_f64),
        (-12.0, 100.0),
        (6.0, 200.0),
        (-70.0, 330.0),
    ] {
        let attitude = Attitude::new(&polar(from_midnight), &sun(beta), "BLOCK IIF");
        let along = attitude.rotation * polar(from_midnight + 90.0).position_m;
        let yaw = (-beta.to_radians().tan()).atan2(from_midnight.to_radians().sin());
        assert_near((-along.y).atan2(along.x), yaw, 1e-9);
        assert!(!attitude.is_yaw_unknown);
    }
}

#[test]
fn the_yaw_is_unknown_in_turns_and_for_some_types_in_the_dark() {
    for (block, beta, from_midnight, is_unknown) in [
        ("GALILEO-2", 2.0, 175.0, true),
        ("BLOCK IIR-M", -1.0, 5.0, true),
        ("BLOCK IIR-M", -1.0, 90.0, false),
        ("BLOCK IIR-M", 8.0, 5.0, false),
        ("BLOCK IIF", 8.0, 5.0, true),
        ("BLOCK IIF", 8.0, 20.0, false),
        ("BLOCK IIA", 8.0, 20.0, true),
        ("BLOCK IIF", 15.0, 0.0, false),
    ] {
        let attitude = Attitude::new(&polar(from_midnight), &sun(beta), block);
        assert_eq!(
            attitude.is_yaw_unknown, is_unknown,
            "{block} {beta} {from_midnight}"
        );
    }
}

#[test]
fn a_satellite_that_turns_overhead_winds_the_carrier_by_as_much() {
    let state = polar(0.0);
    let frame = LocalFrame::new(Geodetic::from_degrees(0.0, 0.0, 0.0));
    for turns in [-0.4, -0.1, 0.0, 0.25] {
        // The Sun, and with it the body's x axis, goes from north towards east.
        let sun_m =
            Rotation3::from_axis_angle(&Vector3::x_axis(), -turns * TAU) * Vector3::z() * 1.5e11;
        let cycles =
            Attitude::new(&state, &sun_m, "BLOCK IIF").wind_up_cycles(&Vector3::x(), &frame);
        // It turns the way that a right-handed wave does, whose phase then comes early.
        assert_near(cycles, -turns, 1e-9);
    }
}
