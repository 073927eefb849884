//! Doppler and carrier that are wrong throughout.

use nav_pvt::Notice;
use nav_pvt::nav_gnss::constants::L1_FREQUENCY;
use nav_pvt::nav_gnss::{Code, Observation, System};

use crate::support::{Recording, TOWN, add};

fn parked(interval_s: f64) -> Recording {
    let timing = format!(
        "interval_s = {interval_s}\nduration_s = {}",
        60.0 * interval_s
    );
    Recording::open_sky("", &timing, 1)
}

fn scaled(drive: &Recording, factor: f64, which: impl Fn(&Observation) -> bool) -> Recording {
    drive.changed(|_, signal| {
        let factor = if which(signal) { factor } else { 1.0 };
        signal.doppler_hz = signal.doppler_hz.map(|hz| hz * factor);
    })
}

#[test]
fn wrapped_doppler_is_repaired() {
    let drive = Recording::along(TOWN);
    let found = drive
        .changed(|_, signal| {
            signal.doppler_hz = signal.doppler_hz.map(|hz| hz.rem_euclid(65_536.0))
        })
        .solve();
    assert!((found.error_m(119) - drive.solve().error_m(119)).norm() < 1e-4);
    assert_eq!(found.notices, [Notice::DopplerUnwrapped]);
}

#[test]
fn doppler_that_is_wrong_by_a_factor_is_repaired_and_used() {
    for (wrong, interval_s) in [
        (-1.0, 1.0),
        (0.19, 1.0),
        (1.02, 1.0),
        (0.99, 1.0),
        (-1.0, 30.0),
        (-1.0, 0.05),
    ] {
        let found = scaled(&parked(interval_s), wrong, |_| true).solve();
        let [Notice::DopplerRescaled { factor, .. }] = found.notices[..] else {
            panic!("{wrong} {interval_s}: {:?}", found.notices);
        };
        assert!((factor * wrong - 1.0).abs() < 1e-4, "{wrong}: {factor}");
        assert!(
            found.worst_m(0) < 5.0,
            "{wrong} {interval_s}: {}",
            found.worst_m(0)
        );
        // Only Doppler gives a first epoch its velocity.
        assert!(
            found.fix(0).velocity_covariance.trace() < 1.0
                && found.fix(0).velocity_mps.norm() < 0.5
        );
    }
}

#[test]
fn only_the_constellation_with_the_wrong_wavelength_is_rescaled() {
    let is_beidou = |signal: &Observation| signal.satellite.system == System::BeiDou;
    let found = scaled(
        &Recording::along(TOWN),
        L1_FREQUENCY / 1_561.098e6,
        is_beidou,
    )
    .solve();
    assert!(
        found.worst_m(0) < 5.0 && found.notices.len() == 1,
        "{:?}",
        found.notices
    );
    assert!(
        found.notices[0]
            .to_string()
            .starts_with("BeiDou Doppler on band 2 is 1.009 times")
    );
}

#[test]
fn a_second_band_with_the_first_ones_doppler_is_rescaled() {
    let mut drive = Recording::along(TOWN).changed(|_, signal| signal.carrier_cycles = None);
    for epoch in &mut drive.epochs {
        let mut second = epoch.observations.clone();
        second.retain(|signal| signal.satellite.system != System::BeiDou);
        second
            .iter_mut()
            .for_each(|signal| signal.code = Code::new(5, b'Q'));
        epoch.observations.extend(second);
    }
    let found = drive.solve();
    assert!(
        matches!(found.notices[..], [Notice::DopplerRescaled { band: Some(5), factor, .. }] if (factor - 1176.45 / 1575.42).abs() < 1e-4),
        "{:?}",
        found.notices
    );
    assert!(found.worst_horizontal_m(0) < 5.0);
}

#[test]
fn doppler_that_is_stuck_is_left_out() {
    let found = scaled(&parked(1.0), 0.0, |_| true).solve();
    assert!(found.worst_m(0) < 5.0, "{}", found.worst_m(0));
    let is_gps = |notice: &Notice| {
        matches!(
            notice,
            Notice::DopplerLeftOut {
                system: System::Gps,
                ..
            }
        )
    };
    assert!(found.notices.iter().any(is_gps), "{:?}", found.notices);
}

#[test]
fn a_carrier_or_doppler_that_runs_away_from_the_ranges_is_left_out() {
    let drive = Recording::along(TOWN);
    let flipped = drive
        .changed(|_, signal| {
            (signal.carrier_cycles, signal.doppler_hz) =
                (signal.carrier_cycles.map(|cycles| -cycles), None)
        })
        .solve();
    assert!(flipped.worst_m(0) < 5.0);
    assert!(
        flipped
            .notices
            .iter()
            .any(|notice| matches!(notice, Notice::CarrierLeftOut { .. }))
    );

    let offset = drive
        .changed(|_, signal| {
            add(
                &mut signal.doppler_hz,
                60.0 * f64::from(signal.satellite.system == System::Galileo),
            )
        })
        .solve();
    assert!(offset.worst_m(30) < 2.0, "{}", offset.worst_m(30));
    assert!(
        matches!(
            offset.notices[..],
            [Notice::DopplerLeftOut {
                system: System::Galileo,
                ..
            }]
        ),
        "{:?}",
        offset.notices
    );
}
