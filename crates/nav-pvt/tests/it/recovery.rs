use nav_pvt::Notice;
use nav_pvt::nalgebra::Vector3;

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
