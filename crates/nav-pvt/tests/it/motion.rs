use nav_pvt::NoFix;
use nav_pvt::nav_gnss::Quality;

use crate::support::{Recording, TOWN, config};

#[test]
fn modes_tell_rest_cruise_and_corner_apart() {
    let found = Recording::along(&TOWN.replace("10, turn_deg", "5, turn_deg")).solve();
    let modes = |index| found.fix(index).modes.unwrap();
    assert!(modes(25).still > 0.99 && modes(43).manoeuvring > 0.9 && modes(100).cruising > 0.9);
    assert!((modes(45).still + modes(45).cruising + modes(45).manoeuvring - 1.0).abs() < 1e-12);
}

#[test]
fn a_parked_receiver_does_not_wander() {
    let parked = Recording::along("").changed(|_, signal| signal.carrier_cycles = None);
    let path_m = |text| {
        let found = parked.solve_with(config(text));
        (61..120)
            .map(|index| {
                (found.fix(index).local_frame().rotation()
                    * (found.error_m(index) - found.error_m(index - 1)))
                .xy()
                .norm()
            })
            .sum::<f64>()
    };
    let (auto, one_mode) = (path_m(""), path_m("filter = 'vbhekf'"));
    assert!(auto < 1.0 && auto < one_mode / 3.0, "{auto} {one_mode}");
    assert!(path_m("motion = 'static'") < 1.0);
}

#[test]
fn a_slow_walk_is_not_taken_for_rest() {
    let walk = Recording::along("{ duration_s = 20 }, { duration_s = 5, end_speed_mps = 0.3 }");
    for motion in ["auto", "pedestrian"] {
        assert!(
            walk.changed(|_, signal| signal.carrier_cycles = None)
                .solve_with(config(&format!("motion = '{motion}'")))
                .worst_m(20)
                < 1.5
        );
    }
}

#[test]
fn auto_follows_an_aircraft_and_a_drone() {
    let drone = Recording::along(
        "{ duration_s = 20 }, { duration_s = 12, climb_m = 80 }, { duration_s = 3, end_speed_mps = 20 }, { duration_s = 8, turn_deg = 180, climb_m = -40 }",
    );
    for flight in [Recording::built_in("aircraft"), drone] {
        let code_only =
            flight.changed(|_, signal| (signal.doppler_hz, signal.carrier_cycles) = (None, None));
        for text in ["", "motion = 'airborne'"] {
            let (full, bare) = (
                flight.solve_with(config(text)).worst_m(10),
                code_only.solve_with(config(text)).worst_m(10),
            );
            assert!(full < 3.0 && bare < 20.0, "{text}: {full} {bare}");
        }
    }
}

#[test]
fn a_tunnel_is_coasted_through_for_a_bounded_time() {
    let mut drive = Recording::along(TOWN);
    drive.epochs[60..100]
        .iter_mut()
        .for_each(|epoch| epoch.observations.clear());
    let found = drive.solve();
    let spread_m = |index| found.fix(index).position_covariance.trace().sqrt();
    for index in 60..90 {
        assert_eq!(found.fix(index).quality, Quality::Coasting);
        assert!(
            spread_m(index) > spread_m(index - 1) && found.error_m(index).norm() < spread_m(index)
        );
    }
    assert!(
        found.results[90..100]
            .iter()
            .all(|result| *result == Err(NoFix::TooFewSatellites))
    );
    assert!(found.fix(100).quality == Quality::Single && found.worst_m(100) < 5.0);
}

#[test]
fn gaps_of_minutes_leave_the_track_sound() {
    let legs = format!(
        "{TOWN}, {{ duration_s = 100, turn_deg = 170 }}, {{ duration_s = 20, end_speed_mps = 0 }}"
    );
    let drive = Recording::open_sky(&legs, "duration_s = 1000", 1);
    for gap in [20..200, 60..70, 60..180, 100..400, 100..900] {
        let mut cut = drive.clone();
        cut.epochs.drain(gap.clone());
        cut.truth.drain(gap.clone());
        assert!(cut.solve().worst_m(0) < 5.0, "{gap:?}");
    }
}

#[test]
fn motion_too_slow_for_one_epoch_is_still_followed() {
    for (speed_mps, interval_s, has_doppler, has_carrier) in [
        (0.03, 1.0, true, true),
        (0.1, 1.0, true, false),
        (0.5, 1.0, false, false),
        (1.4, 0.1, false, false),
        (20.0, 0.2, false, false),
    ] {
        let legs =
            format!("{{ duration_s = 20 }}, {{ duration_s = 15, end_speed_mps = {speed_mps} }}");
        let drive = Recording::open_sky(
            &legs,
            &format!("duration_s = 300\ninterval_s = {interval_s}"),
            1,
        )
        .changed(|_, signal| {
            signal.doppler_hz = signal.doppler_hz.filter(|_| has_doppler);
            signal.carrier_cycles = signal.carrier_cycles.filter(|_| has_carrier);
        });
        let worst_m = drive.solve().worst_m(drive.epochs.len() / 3);
        assert!(worst_m < 4.0, "{speed_mps} m/s: {worst_m}");
    }
}
