use std::path::Path;

use nav_io::{Inputs, ReadOptions, Reader, Record};
use nav_pvt::nav_gnss::{Epoch, Fix, System};
use nav_pvt::{Config, Navigator, Notice};

fn shared(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../../shared")
        .join(path)
}

fn solve(
    paths: &[&str],
    mut change: impl FnMut(&mut Epoch),
    forget_channels: bool,
) -> (Vec<Fix>, Navigator) {
    let (mut fixes, mut navigator) = (Vec::new(), Navigator::smoothing(Config::default()).unwrap());
    for record in Inputs::open(
        paths.iter().map(|path| shared(path)),
        ReadOptions::default(),
    )
    .unwrap()
    {
        match record.unwrap() {
            Record::Epoch(mut epoch) => {
                change(&mut epoch);
                fixes.extend(navigator.push(&epoch));
            }
            Record::Ephemeris(mut ephemeris) => {
                if let (nav_pvt::nav_gnss::Ephemeris::Glonass(glonass), true) =
                    (&mut ephemeris, forget_channels)
                {
                    glonass.channel = None;
                }
                let _ = navigator.navigation_mut().insert(ephemeris);
            }
            Record::Ionosphere(klobuchar) => navigator.navigation_mut().set_klobuchar(klobuchar),
            _ => {}
        }
    }
    (fixes, navigator)
}

#[test]
#[ignore = "needs ../shared"]
fn fading_signals_give_no_fix_that_is_both_far_off_and_sure() {
    let observations = "formats/obs3/16dBatt_no_interference_coldstart.obs.gz";
    // The converter wrote its own single-point fix into the header.
    let mut reader = Reader::open(shared(observations), ReadOptions::default()).unwrap();
    reader.next();
    let antenna_m = reader.info().approximate_position_m.unwrap();
    let (forward, navigator) = solve(
        &[
            observations,
            "formats/nav3/16dBatt_no_interference_coldstart.nav.gz",
        ],
        |_| {},
        false,
    );
    for fixes in [forward, navigator.smooth()] {
        let (mut worst_m, mut worst_sigmas) = (0.0_f64, 0.0_f64);
        for fix in &fixes {
            let frame = fix.local_frame();
            let (error_m, covariance) = (
                frame.to_enu(&antenna_m),
                frame.covariance_to_enu(&fix.position_covariance),
            );
            let horizontal = (
                error_m.xy().norm(),
                (covariance.m11 + covariance.m22).sqrt(),
            );
            for (off_m, sigma_m) in [horizontal, (error_m.norm(), covariance.trace().sqrt())] {
                worst_m = worst_m.max(off_m);
                worst_sigmas = worst_sigmas.max(if off_m > 100.0 { off_m / sigma_m } else { 0.0 });
            }
        }
        println!(
            "{} fixes, at most {worst_m:.0} m off; of those over 100 m, at most {worst_sigmas:.1} sigmas",
            fixes.len()
        );
        assert!(fixes.len() >= 1000 && worst_sigmas < 3.0);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn glonass_without_its_channels_gives_ranges_but_no_doppler() {
    let only_glonass = |epoch: &mut Epoch| {
        epoch
            .observations
            .retain(|signal| signal.satellite.system == System::Glonass);
        epoch
            .observations
            .iter_mut()
            .for_each(|signal| signal.glonass_channel = None);
    };
    let files = [
        "recordings/nagoya-2024-static-dgps/rover.obs",
        "recordings/nagoya-2024-static-dgps/nav",
    ];
    let ((known, _), (unknown, navigator)) = (
        solve(&files, only_glonass, false),
        solve(&files, only_glonass, true),
    );
    assert_eq!((known.len(), unknown.len()), (301, 301));
    assert!((known[300].position_m - unknown[300].position_m).norm() < 5.0);
    // Only Doppler gives a first epoch its velocity.
    assert!(
        known[0].velocity_covariance.trace() < 1.0 && unknown[0].velocity_covariance.trace() > 1e3
    );
    assert!(
        !navigator
            .notices()
            .iter()
            .any(|notice| matches!(notice, Notice::DopplerLeftOut { .. }))
    );
}
