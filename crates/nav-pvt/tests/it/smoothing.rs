use nav_pvt::nav_gnss::Fix;
use nav_pvt::{Config, Navigator};
use nav_sim::Scenario;

use crate::support::{Recording, config, largest};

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
    let (city, seeds) = (Scenario::built_in("urban").unwrap(), 1..=12);
    let ratios = seeds.clone().map(|seed| {
        let drive = Recording::of(&city, seed);
        let found = drive.solve();
        let forward: Vec<_> = found.results.into_iter().flatten().collect();
        let smoothed = found.navigator.smooth();
        for (after, before) in smoothed.iter().zip(&forward) {
            assert!((after.time - before.time).abs() < 1e-6 && after.quality == before.quality);
        }
        rms_m(&smoothed, &drive.truth) / rms_m(&forward, &drive.truth)
    });
    let mean = ratios.product::<f64>().powf(1.0 / seeds.count() as f64);
    assert!(mean < 0.75, "{mean}");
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

#[test]
fn a_track_of_several_windows_is_smoothed_as_one() {
    let parked = Recording::open_sky("", "duration_s = 2500", 1);
    let found = parked.solve_with(config("motion = 'static'\nsmoothing_passes = 2"));
    let last_m = found.fix(2499).position_m;
    let smoothed: Vec<_> = found.navigator.smoothed().unwrap().collect();
    assert_eq!(smoothed.len(), 2500);
    // The first fix knows of the last epoch, and no seam shows.
    assert!(
        largest(
            smoothed
                .iter()
                .map(|fix| (fix.position_m - smoothed[2499].position_m).norm())
        ) < 0.01
    );
    assert!((smoothed[0].position_m - last_m).norm() < 0.1);
}

#[test]
fn a_smoothed_fix_reports_the_same_signals() {
    let found = Recording::built_in("urban").solve();
    let forward: Vec<_> = found.results.into_iter().flatten().collect();
    for (after, before) in found.navigator.smooth().iter().zip(&forward) {
        assert_eq!(after.signals.len(), before.signals.len());
        for (after, before) in after.signals.iter().zip(&before.signals) {
            assert_eq!(
                (after.satellite, after.code, after.residual_m.is_some()),
                (before.satellite, before.code, before.residual_m.is_some())
            );
            let angles = after.look_angles.zip(before.look_angles).unwrap();
            assert!((angles.0.azimuth_rad - angles.1.azimuth_rad).abs() < 1e-6);
            assert!((after.cn0_dbhz.unwrap() - before.cn0_dbhz.unwrap()).abs() < 0.006);
        }
    }
}
