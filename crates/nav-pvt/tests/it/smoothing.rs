use nav_pvt::nav_gnss::Fix;
use nav_pvt::{Config, Navigator};

use crate::support::Recording;

fn rms_m(fixes: &[Fix], truth: &[Fix]) -> f64 {
    assert_eq!(fixes.len(), truth.len());
    let squares = fixes.iter().zip(truth).map(|(fix, truth)| {
        truth
            .local_frame()
            .to_enu(&fix.position_m)
            .xy()
            .norm_squared()
    });
    (squares.sum::<f64>() / fixes.len() as f64).sqrt()
}

#[test]
fn smoothing_improves_on_the_filter_and_keeps_its_fixes() {
    let drive = Recording::built_in("urban");
    let found = drive.solve();
    let forward: Vec<_> = found.results.into_iter().flatten().collect();
    let smoothed = found.navigator.smooth();
    let (before_m, after_m) = (
        rms_m(&forward, &drive.truth),
        rms_m(&smoothed, &drive.truth),
    );
    assert!(after_m < before_m, "{before_m} {after_m}");
    for (after, before) in smoothed.iter().zip(&forward) {
        assert!((after.time - before.time).abs() < 1e-6 && after.quality == before.quality);
    }
}

#[test]
fn a_forward_fix_uses_no_later_epoch() {
    let drive = Recording::built_in("urban");
    let mut navigator = Navigator::new(Config::default()).unwrap();
    *navigator.navigation_mut() = drive.navigation.clone();
    let cut: Vec<_> = drive.epochs[..250]
        .iter()
        .map(|epoch| navigator.push(epoch))
        .collect();
    assert_eq!(cut, drive.solve().results[..250]);
    assert_eq!(navigator.smooth(), []);
}
