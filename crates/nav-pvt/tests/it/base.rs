use std::ops::Range;

use nav_pvt::nalgebra::Vector3;
use nav_pvt::nav_gnss::{Antenna, Exclusion, Observation, Product, Quality, System};
use nav_pvt::{Config, Notice};

use crate::support::{Recording, Solution, TOWN, add, wavelength_m};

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

/// Moves the base's antenna `east_m` during some `epochs`.
fn displace(base: &mut Recording, epochs: Range<usize>, east_m: f64) {
    let frame = base.truth[0].local_frame();
    let [from_m, to_m] = [0.0, east_m].map(|east_m| frame.to_ecef(&(Vector3::x() * east_m)));
    for epoch in &mut base.epochs[epochs] {
        for signal in &mut epoch.observations {
            let orbit = base
                .navigation
                .select(signal.satellite, epoch.time)
                .unwrap();
            let state = orbit.state_at_transmission(epoch.time, signal.pseudorange_m.unwrap());
            let longer_m = (state.position_m - to_m).norm() - (state.position_m - from_m).norm();
            let cycles = longer_m / wavelength_m(signal);
            add(&mut signal.pseudorange_m, longer_m);
            add(&mut signal.carrier_cycles, cycles);
        }
    }
}

#[test]
fn a_base_that_is_knocked_is_not_used_until_it_is_back() {
    let found = with_base(Some(0.0), |_| true, |base| displace(base, 40..80, 0.15));
    let is_used = [39, 40, 79, 81].map(|index| found.fix(index).quality == Quality::Differential);
    assert_eq!(is_used, [true, false, false, true]);
    assert!(
        matches!(found.notices[..], [Notice::BaseMoved { time, .. }] if (time - found.fix(40).time).abs() < 0.1)
    );
}

#[test]
fn a_break_in_all_carriers_is_a_move_only_if_the_ranges_step_too() {
    for (east_m, quality) in [(0.0, Quality::Differential), (8.0, Quality::Single)] {
        let found = with_base(
            Some(0.0),
            |_| true,
            |base| {
                displace(base, 40..120, east_m);
                *base = base.changed(|index, signal| signal.lost_lock |= index == 40);
            },
        );
        assert_eq!(found.fix(40).quality, quality);
        assert_eq!(found.notices.len(), usize::from(east_m > 0.0));
    }
}

#[test]
fn a_base_without_carrier_phase_is_still_watched() {
    let found = with_base(
        Some(0.0),
        |_| true,
        |base| {
            displace(base, 40..120, 500.0);
            *base = base.changed(|_, signal| signal.carrier_cycles = None);
        },
    );
    assert!(found.worst_m(0) < 12.0 && found.fix(110).quality == Quality::Single);
    assert!(matches!(
        found.notices[..],
        [Notice::BasePositionDoubtful { used: false, .. }]
    ));
}

#[test]
fn tags_in_another_time_scale_are_corrected() {
    let rover = Recording::along(TOWN);
    let base = Recording::open_sky("", "duration_s = 120", 2);
    for early_s in [18.0, -14.0, 1.0] {
        let mut navigator = rover.navigator(Config::default());
        navigator.set_base_position(base.truth[0].position_m);
        let mut pending = base.epochs.iter().cloned();
        let found = rover.run(navigator, |navigator, _| {
            let mut epoch = pending.next().unwrap();
            epoch.time = epoch.time.plus(-early_s);
            navigator.push_base(&epoch);
        });
        assert!(
            matches!(found.notices[..], [Notice::BaseTagsShifted { shift_s, .. }] if shift_s == early_s)
        );
        assert!(found.fix(0).correction_age_s.unwrap() < 1e-3 && found.worst_m(60) < 2.0);
    }
}

#[test]
fn a_base_with_bad_ranges_costs_no_position() {
    for (is_all, quality) in [(false, Quality::Differential), (true, Quality::Single)] {
        let found = with_base(
            Some(0.0),
            |_| true,
            |base| {
                *base = base.changed(|_, signal| {
                    if is_all || signal.satellite.system == System::Galileo {
                        add(
                            &mut signal.pseudorange_m,
                            700.0 * f64::from(signal.satellite.number).cos(),
                        );
                    }
                });
            },
        );
        assert!(found.worst_m(0) < 15.0);
        assert_eq!(
            (found.fix(100).quality, found.notices.len()),
            (quality, 1),
            "{:?}",
            found.notices
        );
    }
}

#[test]
fn an_antenna_that_is_named_late_starts_the_base_afresh_if_it_has_a_model() {
    let base = Recording::open_sky("", "duration_s = 5", 2);
    let mut antenna = Antenna::default();
    antenna.name = "MADE UP         NONE".to_owned();
    for (name, quality) in [
        ("OTHER", Quality::Differential),
        (&antenna.name, Quality::Single),
    ] {
        let mut navigator = base.navigator(Config::default());
        navigator
            .navigation_mut()
            .insert_product(Product::Antenna(antenna.clone().into()));
        navigator.set_base_position(base.truth[0].position_m);
        navigator.push_base(&base.epochs[0]);
        navigator.set_base_antenna(name);
        assert_eq!(navigator.push(&base.epochs[1]).unwrap().quality, quality);
    }
}
