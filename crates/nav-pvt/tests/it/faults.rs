use nav_pvt::nav_gnss::constants::{L1_FREQUENCY, SPEED_OF_LIGHT};
use nav_pvt::nav_gnss::{Code, Exclusion, Navigation, Observation, Quality, System};
use nav_pvt::{Config, FilterKind, NoFix, Notice};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{Recording, TOWN, add, config, wavelength_m};

const MILLISECOND_M: f64 = SPEED_OF_LIGHT * 1e-3;

#[test]
fn every_filter_follows_a_clean_drive_from_a_cold_start() {
    let drive = Recording::along(TOWN);
    for &filter in FilterKind::ALL {
        let solution = drive.solve_with(config(&format!("filter = '{filter}'")));
        assert!(
            solution.worst_m(0) < 5.0 && solution.worst_m(40) < 1.0,
            "{filter}"
        );
        assert!(solution.error_m(100).norm() < 2.0, "{filter}");
        let (fix, truth) = (solution.fix(100), &drive.truth[100]);
        assert!((fix.velocity_mps - truth.velocity_mps).norm() < 0.2);
        assert!((fix.time - truth.time).abs() < 1e-7);
        assert_eq!(fix.modes.is_some(), filter.name().starts_with("imm"));
        assert_eq!(solution.notices, []);
    }
}

#[test]
fn a_clock_step_moves_only_the_clock() {
    let full = Recording::along(TOWN);
    let code_only =
        full.changed(|_, signal| (signal.doppler_hz, signal.carrier_cycles) = (None, None));
    for (drive, steps) in [
        (
            full,
            [(true, true), (true, false), (false, false)].as_slice(),
        ),
        (code_only, &[(true, false)]),
    ] {
        for &(in_ranges, in_carrier) in steps {
            for in_tags in [false, true] {
                let mut stepped = drive.changed(|index, signal| {
                    let cycles = MILLISECOND_M / wavelength_m(signal);
                    add(
                        &mut signal.pseudorange_m,
                        f64::from(index >= 60 && in_ranges) * MILLISECOND_M,
                    );
                    add(
                        &mut signal.carrier_cycles,
                        f64::from(index >= 60 && in_carrier) * cycles,
                    );
                });
                stepped.epochs[60..]
                    .iter_mut()
                    .for_each(|epoch| epoch.time = epoch.time.plus(f64::from(in_tags) * 1e-3));
                let (clean, found) = (drive.solve(), stepped.solve());
                // A step in only one of tags and ranges misplaces the satellites by a millisecond.
                let limit_m = if in_tags == in_ranges { 0.05 } else { 1.0 };
                for index in 60..120 {
                    assert!(
                        (found.error_m(index) - clean.error_m(index)).norm() < limit_m,
                        "{in_ranges} {in_carrier} {in_tags} {index}"
                    );
                }
                let moved_m = found.fix(60).clock_bias_m - clean.fix(60).clock_bias_m;
                assert!((moved_m - f64::from(in_ranges) * MILLISECOND_M).abs() < 1.0);
            }
        }
    }
}

#[test]
fn a_phone_clock_that_jumps_at_every_epoch_does_no_harm() {
    let jumpy = Recording::along(TOWN).changed(|index, signal| {
        add(
            &mut signal.pseudorange_m,
            150.0 * ((index * index) as f64).sin(),
        )
    });
    let worst_m = jumpy.solve().worst_m(40);
    assert!(worst_m < 1.0, "{worst_m}");
}

#[test]
fn unflagged_cycle_slips_are_found() {
    let drive = Recording::along(TOWN);
    for without_doppler in [false, true] {
        let slipped = drive.changed(|index, signal| {
            let number = usize::from(signal.satellite.number);
            add(
                &mut signal.carrier_cycles,
                ((index + number) / 7 * (1 + number % 5 * 20)) as f64,
            );
            signal.doppler_hz = signal.doppler_hz.filter(|_| !without_doppler);
        });
        let worst_m = slipped.solve().worst_m(40);
        assert!(worst_m < 1.0, "{without_doppler}: {worst_m}");
    }
}

#[test]
fn ranges_alone_work_and_say_so() {
    let mut drive = Recording::along(TOWN).changed(|_, signal| {
        (signal.doppler_hz, signal.carrier_cycles, signal.cn0_dbhz) = (None, None, None)
    });
    let mut without_ionosphere = Navigation::new();
    drive
        .navigation
        .iter()
        .for_each(|ephemeris| assert!(without_ionosphere.insert(*ephemeris).unwrap()));
    assert!(drive.solve().worst_m(10) < 6.0);
    drive.navigation = without_ionosphere;
    let found = drive.solve();
    assert!(found.worst_m(10) < 15.0);
    assert_eq!(found.notices, [Notice::NoIonosphere, Notice::NoDoppler]);
}

#[test]
fn bad_ranges_cost_only_their_constellation() {
    for bad in [0.0, -2e7, f64::NAN] {
        let drive = Recording::along(TOWN).changed(|_, signal| {
            if signal.satellite.system == System::Gps {
                signal.pseudorange_m = Some(bad);
            }
        });
        let found = drive.solve();
        assert!(found.worst_m(40) < 1.5);
        for report in &found.fix(50).signals {
            assert_eq!(
                report.exclusion == Some(Exclusion::BadPseudorange),
                report.satellite.system == System::Gps
            );
        }
    }
}

#[test]
fn gross_faults_do_not_spoil_the_first_fix() {
    let mut drive = Recording::along(TOWN);
    for epoch in &mut drive.epochs {
        for (signal, fault_m) in
            epoch
                .observations
                .iter_mut()
                .step_by(5)
                .zip([MILLISECOND_M, -5e3, 9e6])
        {
            add(&mut signal.pseudorange_m, fault_m);
        }
    }
    let found = drive.solve();
    assert!(found.worst_m(0) < 6.0);
    assert_eq!(
        found
            .fix(0)
            .signals
            .iter()
            .filter(|report| report.exclusion == Some(Exclusion::Outlier))
            .count(),
        3
    );
}

#[test]
fn a_constellation_with_a_large_bias_may_join_late() {
    let drive = Recording::along(TOWN).changed(|index, signal| {
        if signal.satellite.system == System::Galileo {
            signal.pseudorange_m = signal
                .pseudorange_m
                .filter(|_| index >= 20)
                .map(|range_m| range_m + 1500.0);
        }
    });
    let found = drive.solve();
    assert!(found.worst_m(40) < 1.5);
    assert!(
        found
            .fix(119)
            .signals
            .iter()
            .all(|report| report.exclusion != Some(Exclusion::Outlier))
    );
}

#[test]
fn a_reflection_is_down_weighted_and_reported() {
    let drive = Recording::along(TOWN);
    let victim = drive.epochs[0].observations[0].satellite;
    let found = drive
        .changed(|index, signal| {
            add(
                &mut signal.pseudorange_m,
                60.0 * f64::from(index >= 60 && signal.satellite == victim),
            )
        })
        .solve();
    let report = |index| {
        *found
            .fix(index)
            .signals
            .iter()
            .find(|report| report.satellite == victim)
            .unwrap()
    };
    assert!(found.worst_m(40) < 1.0);
    assert!((report(90).residual_m.unwrap() - 60.0).abs() < 10.0 && report(60).weight < 0.5);
    assert!(report(90).sigma_m.unwrap() > 5.0 * report(59).sigma_m.unwrap());
}

#[test]
fn a_second_frequency_takes_out_an_ionosphere_that_the_model_misses() {
    let mut drive = Recording::open_sky("", "duration_s = 900", 1);
    let looks = drive.solve().fix(450).clone();
    let e5 = Code::new(5, b'Q');
    for epoch in &mut drive.epochs {
        let both = |first: &Observation| {
            // A steep gradient to the east, which one frequency cannot tell from a shift.
            let look = looks
                .signals
                .iter()
                .find(|report| report.satellite == first.satellite)
                .and_then(|report| report.look_angles)
                .unwrap_or_default();
            let delay_m = 4.0 * look.azimuth_rad.sin() * look.elevation_rad.cos();
            [first.code, e5].map(|code| {
                let factor = (L1_FREQUENCY
                    / code.frequency_hz(first.satellite.system, None).unwrap())
                .powi(2);
                let mut signal = Observation::new(first.satellite, code);
                signal.pseudorange_m = first
                    .pseudorange_m
                    .map(|range_m| range_m + factor * delay_m + f64::from(code == e5) * 170.0);
                signal.cn0_dbhz = first.cn0_dbhz;
                signal
            })
        };
        epoch.observations = epoch.observations.iter().flat_map(both).collect();
    }
    let horizontal_m = |text| drive.solve_with(config(text)).horizontal_m(899);
    let (dual, single) = (
        horizontal_m(""),
        horizontal_m("use_second_frequency = false"),
    );
    assert!(dual < 0.7 * single, "{dual} {single}");
}

#[test]
fn repeated_and_earlier_epochs_change_nothing() {
    let drive = Recording::along(TOWN);
    let found = drive.run(drive.navigator(Config::default()), |navigator, epoch| {
        for old in drive
            .epochs
            .iter()
            .filter(|old| old.time < epoch.time)
            .rev()
            .take(3)
        {
            assert_eq!(navigator.push(old), Err(NoFix::NotLater));
        }
    });
    assert_eq!(found.results, drive.solve().results);
}

#[test]
fn the_reason_for_no_fix_is_given() {
    let mut drive = Recording::along("");
    drive.epochs[0].observations.truncate(3);
    assert_eq!(drive.solve().results[0], Err(NoFix::TooFewSatellites));
    let scrambled = drive.changed(|_, signal| {
        add(
            &mut signal.pseudorange_m,
            1e6 * f64::from(signal.satellite.number).sin(),
        )
    });
    assert_eq!(scrambled.solve().results[1], Err(NoFix::Inconsistent));
    let mut faint = drive.changed(|_, signal| signal.cn0_dbhz = Some(22.0));
    assert!(faint.solve().results[1].is_ok());
    faint.epochs[1].observations.truncate(6);
    assert_eq!(faint.solve().results[1], Err(NoFix::TooFaint));
    drive.navigation = Navigation::new();
    assert_eq!(drive.solve().results[1], Err(NoFix::NoEphemeris));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(64) })]

    #[test]
    fn damaged_values_never_give_a_fix_that_is_not_finite(
        damage in prop::collection::vec((0..20_usize, 0..40_usize, 0..5_u8, prop_oneof![prop::num::f64::ANY, -1e8..1e8, -100.0..100.0]), 1..150),
        filter in prop::sample::select(FilterKind::ALL),
    ) {
        let mut drive = Recording::open_sky(TOWN, "duration_s = 20", 1);
        for (epoch, place, field, value) in damage {
            let epoch = &mut drive.epochs[epoch];
            let Some(signal) = epoch.observations.get_mut(place) else {
                epoch.time = epoch.time.plus(if field == 0 { value } else { 0.0 });
                continue;
            };
            match field {
                0 => add(&mut signal.pseudorange_m, value),
                1 => signal.doppler_hz = Some(value),
                2 => signal.carrier_cycles = Some(value),
                3 => signal.cn0_dbhz = Some(value),
                _ => epoch.observations.truncate(place),
            }
        }
        let found = drive.solve_with(config(&format!("filter = '{filter}'")));
        for fix in found.results.into_iter().flatten().chain(found.navigator.smooth()) {
            prop_assert!(fix.position_m.iter().chain(&fix.velocity_mps).all(|value| value.is_finite()));
            prop_assert!(fix.position_covariance.cholesky().is_some());
            prop_assert_eq!(fix.quality == Quality::Coasting, fix.satellites_used < 4);
        }
    }
}

#[test]
fn one_short_range_among_few_does_not_win() {
    let drive = Recording::along(TOWN).changed(|_, signal| {
        signal.pseudorange_m = signal
            .pseudorange_m
            .filter(|_| signal.satellite.system == System::Gps)
    });
    let victim = drive.epochs[0].observations[0].satellite;
    for (from, fault_m) in [(0, -1000.0), (0, -150.0), (60, -1000.0), (60, -100.0)] {
        let found = drive
            .changed(|index, signal| {
                add(
                    &mut signal.pseudorange_m,
                    fault_m * f64::from(index >= from && signal.satellite == victim),
                )
            })
            .solve();
        assert!(
            found.worst_m(0) < 10.0 && found.notices.is_empty(),
            "{from} {fault_m}: {}",
            found.worst_m(0)
        );
    }
}
