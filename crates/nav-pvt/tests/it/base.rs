use nav_pvt::nalgebra::Vector3;
use nav_pvt::nav_gnss::{Exclusion, Observation, Quality, System};
use nav_pvt::{Config, Notice};

use crate::support::{Recording, Solution, TOWN, add};

/// Errors of several metres that rover and base share.
fn spoil(_: usize, signal: &mut Observation) {
    add(
        &mut signal.pseudorange_m,
        4.0 * f64::from(signal.satellite.number).sin(),
    );
}

/// Solves with the base's epochs that `keep` picks, and its position off by `off_m`, or not given.
fn differential(off_m: Option<f64>, keep: impl Fn(usize) -> bool) -> Solution {
    with_base(off_m, keep, |_| {})
}

fn with_base(
    off_m: Option<f64>,
    keep: impl Fn(usize) -> bool,
    damage: impl FnOnce(&mut Recording),
) -> Solution {
    let rover = Recording::along(TOWN).changed(spoil);
    let mut base = Recording::open_sky("", "duration_s = 120", 2).changed(spoil);
    base.epochs.iter_mut().for_each(|epoch| {
        epoch
            .observations
            .retain(|signal| signal.satellite.system != System::BeiDou)
    });
    damage(&mut base);
    let mut navigator = rover.navigator(Config::default());
    if let Some(off_m) = off_m {
        navigator.set_base_position(
            base.truth[0]
                .local_frame()
                .to_ecef(&Vector3::new(off_m, 0.0, 0.0)),
        );
    }
    let mut pending = base.epochs.iter().enumerate();
    rover.run(navigator, |navigator, _| {
        if let Some((_, epoch)) = pending.next().filter(|(index, _)| keep(*index)) {
            navigator.push_base(epoch);
        }
    })
}

#[test]
fn a_base_takes_out_common_errors() {
    let (corrected, alone) = (
        differential(Some(0.0), |_| true),
        differential(Some(0.0), |_| false),
    );
    let (corrected_m, alone_m) = (
        corrected.worst_horizontal_m(60),
        alone.worst_horizontal_m(60),
    );
    assert!(
        corrected_m < 0.5 * alone_m && corrected.worst_m(60) < 2.0,
        "{corrected_m} {alone_m}"
    );
    let fix = corrected.fix(100);
    assert!(fix.quality == Quality::Differential && fix.correction_age_s.unwrap() < 1e-3);
    assert!(
        fix.signals
            .iter()
            .all(|report| (report.exclusion == Some(Exclusion::NoCorrection))
                == (report.satellite.system == System::BeiDou))
    );
    assert_eq!(corrected.notices, []);
}

#[test]
fn a_slow_base_with_a_gap_gives_ages_and_falls_back() {
    let found = differential(Some(0.0), |index| {
        index % 10 == 0 && !(30..110).contains(&index)
    });
    assert!((found.fix(17).correction_age_s.unwrap() - 7.0).abs() < 1e-3);
    let qualities = [75, 85, 109, 110].map(|index| found.fix(index).quality);
    assert_eq!(
        qualities,
        [
            Quality::Differential,
            Quality::Single,
            Quality::Single,
            Quality::Differential
        ]
    );
    assert!(found.fix(85).correction_age_s.is_none() && found.worst_m(0) < 12.0);
}

#[test]
fn a_wrong_or_missing_base_position_is_noticed() {
    let quality_and_notice = |off_m| {
        let found = differential(off_m, |_| true);
        (found.fix(100).quality, found.notices[0])
    };
    assert!(matches!(
        quality_and_notice(Some(35.0)),
        (
            Quality::Differential,
            Notice::BasePositionDoubtful { used: true, .. }
        )
    ));
    assert!(matches!(
        quality_and_notice(Some(900.0)),
        (
            Quality::Single,
            Notice::BasePositionDoubtful { used: false, .. }
        )
    ));
    assert!(matches!(
        quality_and_notice(None),
        (Quality::Single, Notice::BasePositionMissing { .. })
    ));
}

#[test]
fn a_poor_start_of_the_base_is_forgiven() {
    let found = with_base(
        Some(0.0),
        |_| true,
        |base| {
            base.epochs[0].observations.truncate(4);
            add(&mut base.epochs[0].observations[0].pseudorange_m, 250.0);
            base.epochs[1].observations.truncate(4);
        },
    );
    // Four corrected satellites do not displace twenty others.
    assert_eq!(
        [0, 1, 2].map(|index| found.fix(index).quality),
        [Quality::Single, Quality::Single, Quality::Differential]
    );
    assert_eq!(found.notices, []);
}
