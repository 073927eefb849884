//! Signals that the receiver has lost, but goes on reporting.

use nav_pvt::nav_gnss::{Exclusion, Observation, Satellite, System};

use crate::support::{Recording, Solution, TOWN, wavelength_m};

/// A phone's drive: no carrier, and a C/N0 that flickers.
fn drive() -> Recording {
    Recording::along(TOWN).changed(|index, signal| {
        let flicker_db = ((index * (7 + usize::from(signal.satellite.number))) as f64).sin();
        signal.cn0_dbhz = signal.cn0_dbhz.map(|cn0| cn0 + flicker_db);
        signal.carrier_cycles = None;
    })
}

fn held(found: &Solution) -> Vec<(usize, Satellite)> {
    let of_epoch = |index| {
        let signals = found.fix(index).signals.iter();
        let held = signals.filter(|signal| signal.exclusion == Some(Exclusion::Held));
        held.map(move |signal| (index, signal.satellite))
    };
    (0..found.results.len()).flat_map(of_epoch).collect()
}

#[test]
fn a_held_majority_does_not_keep_the_track_at_rest() {
    // The car starts at 30 s. From just before, only GPS is still tracked.
    let (drive, lost) = (drive(), 28..50);
    let is_lost =
        |index, satellite: Satellite| lost.contains(&index) && satellite.system != System::Gps;
    let last = &drive.epochs[lost.start - 1].observations;
    let changed = drive.changed(|index, signal| {
        let same = |old: &&Observation| old.satellite == signal.satellite;
        if is_lost(index, signal.satellite) {
            *signal = *last.iter().find(same).unwrap();
            let rate_mps = -signal.doppler_hz.unwrap() * wavelength_m(signal);
            let held_s = (index + 1 - lost.start) as f64;
            signal.pseudorange_m = signal.pseudorange_m.map(|m| m + rate_mps * held_s);
        }
    });
    let found = changed.solve();
    let held = held(&found);
    assert!(held.len() > 10 * lost.len(), "{}", held.len());
    assert!(
        held.iter()
            .all(|&(index, satellite)| is_lost(index, satellite))
    );
    assert!(found.worst_horizontal_m(20) < 3.0);
}

#[test]
fn a_receiver_that_rounds_coarsely_keeps_its_signals() {
    let coarse = drive().changed(|_, signal| {
        signal.doppler_hz = signal.doppler_hz.map(|hz| (hz / 2.0).round() * 2.0);
        signal.cn0_dbhz = signal.cn0_dbhz.map(f64::round);
    });
    assert_eq!(held(&coarse.solve()), []);
}

#[test]
fn a_simulation_with_a_constant_cn0_keeps_its_signals() {
    let constant = drive().changed(|_, signal| {
        signal.doppler_hz = signal.doppler_hz.map(f64::round);
        signal.cn0_dbhz = Some(45.0);
    });
    assert_eq!(held(&constant.solve()), []);
}
