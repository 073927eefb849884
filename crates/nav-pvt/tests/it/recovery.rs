use nav_pvt::Notice;
use nav_pvt::nalgebra::Vector3;
use nav_pvt::nav_gnss::{Code, Fix, Observation, Satellite, SignalReport, System};

use crate::support::{Recording, TOWN, add, config};

/// A drive whose first 60 epochs agree on a place `east_m` away.
fn misled(east_m: f64) -> Recording {
    let drive = Recording::along(TOWN);
    let clean = drive.solve_with(config("elevation_mask_deg = 0"));
    drive.changed(|index, signal| {
        let report = clean
            .fix(index)
            .signals
            .iter()
            .find(|report| report.satellite == signal.satellite)
            .unwrap();
        let angles = report.look_angles.unwrap();
        let towards = Vector3::new(
            angles.azimuth_rad.sin() * angles.elevation_rad.cos(),
            0.0,
            0.0,
        );
        add(
            &mut signal.pseudorange_m,
            -towards.x * east_m * f64::from(index < 60),
        );
    })
}

#[test]
fn a_filter_locked_onto_a_wrong_position_is_released() {
    for east_m in [30.0, 200.0, 5000.0] {
        let found = misled(east_m).solve();
        assert!((found.error_m(59).norm() / east_m - 1.0).abs() < 0.1);
        assert!(found.worst_m(72) < 3.0, "{east_m}: {}", found.worst_m(72));
        assert_eq!(found.notices, [Notice::Recovered]);
    }
    assert!(
        misled(200.0)
            .solve_with(config("use_recovery = false"))
            .worst_m(72)
            > 100.0
    );
}

/// The mean size of the residuals of the signals that `which` picks, m. There must be some.
fn mean_residual_m(fix: &Fix, which: impl Fn(&SignalReport) -> bool) -> f64 {
    let picked = fix.signals.iter().filter(|signal| which(signal));
    let residuals: Vec<f64> = picked.filter_map(|signal| signal.residual_m).collect();
    assert!(residuals.len() > 3);
    residuals.iter().map(|m| m.abs()).sum::<f64>() / residuals.len() as f64
}

#[test]
fn the_bias_between_bands_recovers_from_a_bad_start() {
    let mut parked = Recording::open_sky("", "duration_s = 900", 1);
    let l5 = Code::new(5, b'Q');
    for (index, epoch) in parked.epochs.iter_mut().enumerate() {
        let both = |first: &Observation| {
            let mut second = Observation::new(first.satellite, l5);
            (second.pseudorange_m, second.cn0_dbhz) = (first.pseudorange_m, first.cn0_dbhz);
            add(&mut second.pseudorange_m, 100.0 * f64::from(index < 600));
            [*first, second]
        };
        epoch.observations = epoch.observations.iter().flat_map(both).collect();
    }
    let found = parked.solve();
    let residual_m = mean_residual_m(found.fix(720), |signal| signal.code == l5);
    assert!(residual_m < 3.0, "{residual_m}");
    assert!(found.worst_horizontal_m(720) < 3.0);
}

#[test]
fn an_inter_system_bias_recovers_from_a_bad_start() {
    let is_galileo = |satellite: Satellite| satellite.system == System::Galileo;
    let parked = Recording::open_sky("", "duration_s = 400", 1).changed(|index, signal| {
        let is_off = index < 200 && is_galileo(signal.satellite);
        add(&mut signal.pseudorange_m, 80.0 * f64::from(is_off));
    });
    let found = parked.solve();
    let residual_m = mean_residual_m(found.fix(260), |signal| is_galileo(signal.satellite));
    assert!(residual_m < 3.0, "{residual_m}");
    assert!(found.worst_horizontal_m(20) < 3.0);
}
