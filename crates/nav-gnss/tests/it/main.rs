//! Integration tests.

mod atmosphere;
mod corrections;
mod frames;
mod geometry;
mod multipath;
mod names;
mod navigation;
mod orbit;
mod products;
mod range_terms;
mod time;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{GlonassEphemeris, GpsTime, KeplerEphemeris, Message, Satellite, System};
use proptest::test_runner::{Config, RngSeed};

const HOUR_S: f64 = 3_600.0;

fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A Wednesday noon.
fn noon() -> GpsTime {
    GpsTime::from_week_seconds(2_304, 84.0 * HOUR_S)
}

/// An orbit of the usual size, with no perturbation and a perfect clock.
fn plain_orbit(name: &str, toe: GpsTime) -> KeplerEphemeris {
    let satellite: Satellite = name.parse().unwrap();
    let message = match satellite.system {
        System::Galileo => Message::GalileoINav,
        _ => Message::Legacy,
    };
    let mut orbit = KeplerEphemeris::new(satellite, message, toe);
    orbit.sqrt_a = 5_153.6;
    orbit.i0 = 0.96;
    orbit
}

/// An orbit in which every term matters.
fn perturbed_orbit(name: &str, toe: GpsTime) -> KeplerEphemeris {
    let mut k = plain_orbit(name, toe);
    (k.eccentricity, k.m0, k.omega, k.omega0) = (0.02, 1.1, -2.0, 0.4);
    (k.delta_n, k.omega_dot, k.i_dot) = (5e-9, -8e-9, 4e-10);
    (k.cuc, k.cus, k.crc, k.crs, k.cic, k.cis) = (4e-6, -9e-6, 280.0, -90.0, 2e-7, -1e-7);
    (k.af0, k.af1, k.af2) = (5e-4, 2e-11, 1e-17);
    k
}

fn glonass_orbit(toe: GpsTime) -> GlonassEphemeris {
    let mut orbit = GlonassEphemeris::new("R07".parse().unwrap(), toe);
    orbit.position_m = Vector3::new(15e6, 10e6, 18.04e6);
    orbit.velocity_mps = Vector3::new(-2_300.0, -500.0, 2_190.0);
    orbit.acceleration_mps2 = Vector3::new(1e-6, -2e-6, 2e-6);
    (orbit.clock_offset_s, orbit.clock_drift) = (-1e-4, 2e-12);
    orbit
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected} ± {tolerance}"
    );
}
