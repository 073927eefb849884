use nav_gnss::Fix;
use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_io::track::{Deviation, Track};

use super::{assert_near, fix_at, start};

/// A fix at `seconds`, moved east, north and up from one place.
fn moved(seconds: f64, enu_m: [f64; 3]) -> Fix {
    let mut fix = fix_at(start().plus(seconds), 40.0, 10.0, 100.0);
    fix.position_m = fix.local_frame().to_ecef(&enu_m.into());
    fix
}

#[test]
fn statistics_have_their_closed_forms() {
    let truth = Track::from_iter([moved(-500.0, [0.0; 3])]);
    let errors = (1..=40).map(f64::from);
    let solution: Track = errors.map(|k| moved(k, [0.0, k, -2.0])).collect();
    let score = solution.score(&truth).unwrap();
    assert_eq!(score.fixes, 40);
    assert_near(score.horizontal_rms_m, (41.0 * 81.0 / 6_f64).sqrt(), 1e-3);
    assert_near(score.horizontal_mean_m, 20.5, 1e-3);
    assert_near(score.horizontal_median_m, 21.0, 1e-3);
    assert_near(score.horizontal_95_m, 39.0, 1e-3);
    assert_near(score.vertical_rms_m, 2.0, 1e-3);
    // Due north the ellipse reaches √(5.991 · (9 − 2.25² / 4)) = 6.8 m.
    assert_eq!(score.inside_95, Some(6.0 / 40.0));
}

#[test]
fn the_ellipse_leans_with_the_correlation() {
    let truth = moved(0.0, [0.0; 3]).position_m;
    let inside = |enu_m| Deviation::new(&moved(0.0, enu_m), &truth).inside_95;
    assert_eq!(inside([4.0, -4.0, 0.0]), Some(true));
    assert_eq!(inside([4.0, 4.0, 0.0]), Some(false));
    let mut unstated = moved(0.0, [1.0, 0.0, 0.0]);
    unstated.position_covariance = Matrix3::zeros();
    assert_eq!(Deviation::new(&unstated, &truth).inside_95, None);
}

#[test]
fn truth_is_interpolated_but_not_across_gaps() {
    let east = [(1.0, 99.0), (5.0, 50.0), (0.0, 0.0), (1.0, 10.0)];
    let truth = Track::from_iter(east.map(|(s, east_m)| moved(s, [east_m, 0.0, 0.0])));
    for (seconds, expected_east_m) in [
        (-0.03, None),
        (-0.01, Some(0.0)),
        (0.25, Some(2.5)),
        (1.0, Some(10.0)),
        (1.01, Some(10.0)),
        (3.0, None),
        (4.99, Some(50.0)),
        (5.03, None),
    ] {
        let error = truth.error_of(&moved(seconds, [0.0; 3]));
        assert_eq!(error.is_some(), expected_east_m.is_some(), "{seconds}");
        if let (Some(error), Some(east_m)) = (error, expected_east_m) {
            assert_near((error.enu_m + Vector3::x() * east_m).norm(), 0.0, 1e-6);
        }
    }
    assert_eq!(Track::from_iter([moved(3.0, [0.0; 3])]).score(&truth), None);
}
