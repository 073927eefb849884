use nav_gnss::constants::{EARTH_ROTATION_RATE, SPEED_OF_LIGHT};
use nav_gnss::nalgebra::{Rotation3, Vector3};
use nav_gnss::simulation::{IdealSignal, nominal_ephemerides};
use nav_gnss::{Code, Dop, Fix, Geodetic, LineOfSight, System};
use proptest::prelude::*;

use crate::{assert_near, noon, seeded};

/// The GPS signals that an aircraft with a drifting clock gets, `time_s` after it passes a place.
fn signals(latitude_deg: f64, longitude_deg: f64, time_s: f64) -> (Fix, Vec<Option<IdealSignal>>) {
    let place = Geodetic::from_degrees(latitude_deg, longitude_deg, 9_000.0).to_ecef();
    let velocity_mps = Vector3::new(200.0, -150.0, 80.0);
    let mut truth = Fix::new(noon().plus(time_s), place + velocity_mps * time_s);
    (
        truth.velocity_mps,
        truth.clock_bias_m,
        truth.clock_drift_mps,
    ) = (velocity_mps, 60.0 * time_s, 60.0);
    let orbits = nominal_ephemerides(System::Gps, noon(), noon());
    let receive = |orbit| IdealSignal::new(orbit, Code::L1C, &truth, &truth.local_frame(), None);
    let signals: Vec<_> = orbits[..24].iter().map(receive).collect();
    assert!(signals.iter().flatten().count() >= 5);
    (truth, signals)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn doppler_is_the_finite_difference_of_the_pseudorange(lat in -90.0..90.0, lon in -180.0..180.0) {
        let [before, now, after] = [-0.1, 0.0, 0.1].map(|time_s| signals(lat, lon, time_s).1);
        for ((before, now), after) in before.into_iter().zip(now).zip(after) {
            let (Some(before), Some(now), Some(after)) = (before, now, after) else { continue };
            let change_m = after.observation.pseudorange_m.unwrap() - before.observation.pseudorange_m.unwrap();
            // The Earth's rotation and the light time are each worth millimetres a second.
            assert_near(-now.observation.doppler_hz.unwrap() * now.wavelength_m, change_m / 0.2, 2e-5);
        }
    }

    #[test]
    fn jacobians_match_finite_differences(lat in -90.0..90.0, lon in -180.0..180.0, axis in 0..3_usize) {
        let (truth, signals) = signals(lat, lon, 0.0);
        let (r, v, step) = (truth.position_m, truth.velocity_mps, Vector3::ith(axis, 1.0));
        for signal in signals.into_iter().flatten() {
            let path = |r, v| LineOfSight::new(&signal.satellite, &r, &v);
            let here = path(r, v);
            assert_near(path(r + step, v).range_m - here.range_m, -here.direction[axis], 1e-5);
            assert_near(path(r, v + step).range_rate_mps - here.range_rate_mps, -here.direction[axis], 1e-5);
        }
    }

    #[test]
    fn range_matches_turning_the_earth_during_the_flight(lat in -90.0..90.0, lon in -180.0..180.0) {
        let (truth, signals) = signals(lat, lon, 0.0);
        for signal in signals.into_iter().flatten() {
            let range_m = LineOfSight::new(&signal.satellite, &truth.position_m, &truth.velocity_mps).range_m;
            let turn = Rotation3::new(Vector3::z() * (-EARTH_ROTATION_RATE * range_m / SPEED_OF_LIGHT));
            assert_near(range_m, (turn * signal.satellite.position_m - truth.position_m).norm(), 1e-3);
        }
    }
}

fn ring(count: u8, elevation_deg: f64) -> impl Iterator<Item = Vector3<f64>> {
    let (up, out) = elevation_deg.to_radians().sin_cos();
    (0..count).map(move |index| {
        let azimuth = f64::from(index) * std::f64::consts::TAU / f64::from(count);
        Vector3::new(out * azimuth.sin(), out * azimuth.cos(), up)
    })
}

#[test]
fn dop_of_the_zenith_and_three_on_the_horizon() {
    let dop = Dop::from_directions(ring(3, 0.0).chain([Vector3::z()])).unwrap();
    assert_near(dop.horizontal.powi(2), 4.0 / 3.0, 1e-12);
    assert_near(dop.vertical.powi(2), 4.0 / 3.0, 1e-12);
    assert_near(dop.position.powi(2), 8.0 / 3.0, 1e-12);
    assert_near(dop.geometric.powi(2), 3.0, 1e-12);
}

#[test]
fn no_dop_from_too_few_satellites_or_from_a_cone() {
    assert_eq!(Dop::from_directions([]), None);
    assert_eq!(
        Dop::from_directions(ring(2, 20.0).chain([Vector3::z()])),
        None
    );
    assert_eq!(Dop::from_directions(ring(8, 30.0)), None);
}
