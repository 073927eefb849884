use std::collections::BTreeSet;
use std::f64::consts::PI;

use nav_sim::Scenario;
use nav_sim::nav_gnss::nalgebra::Vector3;

use crate::{built_in, epochs};

#[test]
fn a_seed_fixes_the_run() {
    let urban = built_in("urban");
    let [first, again, other] = [1, 1, 2].map(|seed| urban.simulate(seed).nth(20).unwrap());
    assert_eq!(first, again);
    assert_ne!(first.epoch, other.epoch);
}

#[test]
fn legs_end_where_geometry_says() {
    let text = "version = 1\nduration_s = 31\n[trajectory]\nlatitude_deg = 60\nlongitude_deg = 180\nlegs = [
        { duration_s = 10, end_speed_mps = 10 }, { duration_s = 15.5, turn_deg = 180, climb_m = 7 }]";
    let run = epochs(&Scenario::from_toml(text).unwrap(), 1);
    let end = run[0].truth.local_frame().to_enu(&run[30].truth.position_m);
    // 50 m north, a half circle of 155 m to the right, and 4.5 s south.
    assert!(
        (end - Vector3::new(2.0 * 155.0 / PI, 5.0, 7.0)).norm() < 0.01,
        "{end}"
    );
}

#[test]
fn the_aircraft_follows_the_earths_curve_at_its_stated_velocity() {
    let run = epochs(&built_in("aircraft"), 1);
    assert!((run[800].truth.geodetic().height_m - 9_050.0).abs() < 0.01);
    assert!((run[800].truth.velocity_mps.norm() - 240.0).abs() < 1e-9);
    for pair in run.windows(2) {
        let (before, after) = (&pair[0].truth, &pair[1].truth);
        let mean_velocity = (before.velocity_mps + after.velocity_mps) / 2.0;
        // In the tightest turn, the chord differs from the trapezium by v ω² / 12 = 0.055 m.
        assert!((after.position_m - before.position_m - mean_velocity).norm() < 0.06);
    }
}

#[test]
fn the_papers_cases_have_eight_pseudoranges_and_nothing_else() {
    for name in ["paper-outliers", "paper-varying", "paper-both"] {
        let run = epochs(&built_in(name), 1);
        assert_eq!(run.len(), 600);
        assert!(run.iter().all(|each| each.epoch.observations.len() == 8));
        let first = run[0].epoch.observations[0];
        assert_eq!(
            [first.doppler_hz, first.carrier_cycles, first.cn0_dbhz],
            [None; 3]
        );
    }
}

#[test]
fn table_1_disturbs_five_satellites_for_a_fifth_of_an_interval_each() {
    let run = epochs(&built_in("paper-outliers"), 3);
    let mut victims = BTreeSet::new();
    for sigma_m in [20.0, 70.0, 50.0, 100.0, 30.0] {
        let signals = run[101..151].iter().flat_map(|each| &each.signals);
        let burst: Vec<_> = signals
            .filter(|s| s.error.variance_m2 == 1.0 + sigma_m * sigma_m)
            .collect();
        assert_eq!(burst.len(), 10);
        victims.extend(
            burst
                .iter()
                .map(|signal| signal.ideal.observation.satellite),
        );
    }
    assert_eq!(victims.len(), 5);
}

#[test]
fn table_3_sets_the_noise_and_the_number_of_outliers() {
    let run = epochs(&built_in("paper-both"), 1);
    for (second, variance_m2, outliers) in [
        (120, 1.0, 0),
        (121, 100.0, 1),
        (241, 1.0, 0),
        (570, 289.0, 2),
        (571, 1.0, 0),
    ] {
        let usual = run[second]
            .signals
            .iter()
            .filter(|s| s.error.variance_m2 == variance_m2);
        assert_eq!(usual.count(), 8 - outliers, "{second}");
    }
}

#[test]
fn city_satellites_come_and_go_and_reflections_are_weak() {
    let run = epochs(&built_in("urban"), 1);
    let count = |second: usize| run[second].epoch.observations.len();
    assert!(count(10) > count(200) + 5 && count(200) >= 4 && count(335) == 0);
    assert!(
        run[340]
            .epoch
            .observations
            .iter()
            .all(|signal| signal.lost_lock)
    );
    assert_eq!(run[160].truth.velocity_mps.norm(), 0.0);

    let mean_cn0 = |reflected: bool| {
        let signals = run
            .iter()
            .flat_map(|each| each.epoch.observations.iter().zip(&each.signals));
        let chosen = signals.filter(|pair| (pair.1.error.reflection_m > 0.0) == reflected);
        let values: Vec<_> = chosen.map(|pair| pair.0.cn0_dbhz.unwrap()).collect();
        values.iter().sum::<f64>() / values.len() as f64
    };
    assert!((mean_cn0(false) - mean_cn0(true) - 6.0).abs() < 2.0);
}

#[test]
fn without_noise_the_carrier_follows_the_doppler() {
    let run = epochs(&built_in("noise-free"), 1);
    for pair in run.windows(2) {
        for (before, after) in pair[0]
            .epoch
            .observations
            .iter()
            .zip(&pair[1].epoch.observations)
        {
            let change = after.carrier_cycles.unwrap() - before.carrier_cycles.unwrap();
            let doppler_hz = (before.doppler_hz.unwrap() + after.doppler_hz.unwrap()) / 2.0;
            assert!(
                !after.lost_lock && (change + doppler_hz).abs() < 0.03,
                "{}",
                change + doppler_hz
            );
        }
    }
}

#[test]
fn a_reflection_shifts_the_doppler_only_while_moving() {
    let run = epochs(&built_in("urban"), 1);
    let worst_mps = |seconds: std::ops::Range<usize>| {
        let signals = run[seconds]
            .iter()
            .flat_map(|each| each.epoch.observations.iter().zip(&each.signals));
        let errors = signals.map(|(seen, truth)| {
            (seen.doppler_hz.unwrap() - truth.ideal.observation.doppler_hz.unwrap()).abs()
                * truth.ideal.wavelength_m
        });
        errors.fold(0.0, f64::max)
    };
    let (parked, driving) = (worst_mps(140..180), worst_mps(340..380));
    assert!(
        driving > 2.0 && parked < 0.5 * driving,
        "{parked}, {driving}"
    );
}
