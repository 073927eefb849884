//! Faults of a whole recording, whose cause the navigator names.

use std::f64::consts::PI;

use nav_pvt::nav_gnss::constants::SPEED_OF_LIGHT;
use nav_pvt::nav_gnss::{Ephemeris, Exclusion, Fix, Navigation, Quality, System};
use nav_pvt::{NoFix, Notice};
use nav_sim::Scenario;

use crate::support::{Recording, TOWN, add};

fn with_tags_off(drive: &Recording, from: usize, off_s: f64) -> Recording {
    let mut drive = drive.clone();
    drive.epochs[from..]
        .iter_mut()
        .for_each(|epoch| epoch.time = epoch.time.plus(off_s));
    drive
}

fn shift_of(notices: &[Notice]) -> Option<f64> {
    notices.iter().find_map(|notice| match notice {
        Notice::TimeTagsShifted { shift_s, .. } => Some(*shift_s),
        _ => None,
    })
}

#[test]
fn time_tags_of_another_scale_are_corrected() {
    let drive = Recording::along(TOWN);
    for off_s in [-18.0, -14.0, 1.0, 19.0, 0.5, -0.1] {
        let found = with_tags_off(&drive, 0, off_s).solve();
        let shift_s = shift_of(&found.notices).unwrap();
        assert!(
            (shift_s + off_s).abs() < 0.005 && found.notices.len() == 1,
            "{off_s}: {shift_s}"
        );
        assert!(found.worst_m(0) < 8.0, "{off_s}: {}", found.worst_m(0));
        assert!((found.fix(50).time - drive.truth[50].time).abs() < 0.005);
    }
    let message = with_tags_off(&drive, 0, -18.0).solve().notices[0].to_string();
    assert!(message.contains("time tags are 18 s early"), "{message}");
}

#[test]
fn time_tags_that_jump_in_mid_drive_are_corrected() {
    let found = with_tags_off(&Recording::along(TOWN), 60, 1.0).solve();
    assert_eq!(
        (shift_of(&found.notices), found.misleading()),
        (Some(-1.0), 0)
    );
    assert!(found.worst_m(62) < 5.0);
}

#[test]
fn clock_steps_that_pile_up_in_the_ranges_alone_are_found() {
    let drive = Recording::open_sky(TOWN, "duration_s = 400", 1).changed(|index, signal| {
        add(
            &mut signal.pseudorange_m,
            (index / 5).min(40) as f64 * 1e-3 * SPEED_OF_LIGHT,
        );
    });
    let found = drive.solve();
    assert!(
        shift_of(&found.notices).is_some() && found.worst_horizontal_m(300) < 8.0,
        "{}",
        found.worst_horizontal_m(300)
    );
}

#[test]
fn a_constellation_with_wrong_orbits_is_left_out_until_they_are_right() {
    let sound = Recording::along(TOWN);
    let mut drive = sound.clone();
    drive.navigation = Navigation::new();
    for mut ephemeris in sound.navigation.iter().copied() {
        if let Ephemeris::Kepler(kepler) = &mut ephemeris
            && kepler.satellite.system == System::BeiDou
        {
            kepler.m0 += 0.01 / PI;
        }
        drive.navigation.insert(ephemeris).unwrap();
    }
    drive
        .navigation
        .set_klobuchar(*sound.navigation.klobuchar().unwrap());
    let found = drive.run(drive.navigator(Default::default()), |navigator, epoch| {
        if epoch.time == sound.epochs[60].time {
            *navigator.navigation_mut() = sound.navigation.clone();
        }
    });
    assert!(
        matches!(
            found.notices[..],
            [Notice::SystemLeftOut {
                system: System::BeiDou,
                ..
            }]
        ),
        "{:?}",
        found.notices
    );
    assert!(found.worst_m(0) < 6.0);
    let uses_beidou = |index| {
        let mut signals = found.fix(index).signals.iter();
        signals
            .any(|report| report.satellite.system == System::BeiDou && report.exclusion.is_none())
    };
    assert_eq!([0, 59, 70].map(uses_beidou), [false, false, true]);
}

#[test]
fn a_fix_that_most_satellites_contradict_says_so() {
    let drive = Recording::along(TOWN);
    let kept: Vec<_> = drive.epochs[60]
        .observations
        .iter()
        .take(5)
        .map(|signal| signal.satellite)
        .collect();
    let found = drive
        .changed(|index, signal| {
            let fault_m = 5e3
                * (f64::from(signal.satellite.number)
                    + f64::from(signal.satellite.system as u8) / 3.0)
                    .sin();
            add(
                &mut signal.pseudorange_m,
                fault_m * f64::from(index >= 60 && !kept.contains(&signal.satellite)),
            );
        })
        .solve();
    assert_eq!(found.misleading(), 0);
    let is_sure = |fix: &Fix| fix.position_covariance.trace().sqrt() < 100.0;
    assert!(is_sure(found.fix(59)) && !found.results[70..].iter().flatten().any(is_sure));
}

#[test]
fn a_faint_receiver_goes_on_but_false_locks_are_refused() {
    let mut faint = Recording::along(TOWN).changed(|index, signal| {
        signal.cn0_dbhz = if index < 60 {
            signal.cn0_dbhz
        } else {
            Some(22.0)
        };
    });
    let seen = faint.solve().fix(59).signals.clone();
    let kept: Vec<_> = seen
        .iter()
        .filter(|report| report.exclusion.is_none())
        .step_by(3)
        .take(7)
        .map(|report| report.satellite)
        .collect();
    faint.epochs[60..].iter_mut().for_each(|epoch| {
        epoch
            .observations
            .retain(|signal| kept.contains(&signal.satellite))
    });
    let found = faint.solve();
    assert!(
        (60..120).all(|index| found.fix(index).quality == Quality::Single)
            && found.worst_m(60) < 5.0
    );

    // The same channels, found again after a break, are not known to be real.
    faint.epochs[60].observations.clear();
    let found = faint.solve();
    assert!(
        found
            .fix(70)
            .signals
            .iter()
            .all(|report| report.exclusion == Some(Exclusion::Weak))
    );
    assert_eq!(found.results[100], Err(NoFix::TooFaint));
}

#[test]
fn the_limit_in_height_is_named() {
    let text = "version = 1\nduration_s = 3\n[trajectory]\nlatitude_deg = 10\nlongitude_deg = 20\nheight_m = 40000\n\
        legs = [{ duration_s = 1 }]\n[sky]\nsystems = \"GE\"\n";
    let low = Recording::of(&Scenario::from_toml(text).unwrap(), 1);
    let looks = low.solve().fix(0).signals.clone();
    let high = low.changed(|_, signal| {
        let report = looks
            .iter()
            .find(|report| report.satellite == signal.satellite)
            .unwrap();
        let (up, level) = report.look_angles.unwrap().elevation_rad.sin_cos();
        add(
            &mut signal.pseudorange_m,
            -1e5 * up + (1e5 * level).powi(2) / 4.6e7,
        );
    });
    assert_eq!(high.solve().results[0], Err(NoFix::TooHigh));
}
