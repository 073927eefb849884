use std::path::Path;

use nav_io::track::Track;
use nav_io::{Inputs, ReadOptions, Reader, Record};
use nav_pvt::nav_gnss::{Epoch, Fix, System};
use nav_pvt::{Config, Navigator, Notice};

use crate::support::{is_misleading, largest};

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
fn false_locks_give_no_fix_that_is_far_off() {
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
        let worst_m = largest(fixes.iter().map(|fix| (fix.position_m - antenna_m).norm()));
        println!("{} fixes, at most {worst_m:.1} m off", fixes.len());
        assert!(fixes.len() >= 1134 && worst_m < 4.0);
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

#[test]
#[ignore = "needs ../shared"]
fn a_few_reflected_satellites_do_not_move_a_sound_fix() {
    let files = [
        "recordings/hk-tst-2021-m8t/rover.obs.gz",
        "recordings/hk-tst-2021-m8t/nav",
    ];
    let truth = std::fs::read_to_string(shared("recordings/hk-tst-2021-m8t/truth.csv"));
    let truth: Track = truth.unwrap().parse().unwrap();
    // Without any one of these, four reflections agree on a place 400 m away while the car stands.
    for name in ["C27", "C28", "G08", "G27"] {
        let left_out = name.parse().unwrap();
        let without = |epoch: &mut Epoch| {
            epoch
                .observations
                .retain(|signal| signal.satellite != left_out)
        };
        let (fixes, _) = solve(&files, without, false);
        let errors_m = fixes.iter().filter_map(|fix| {
            assert!(!is_misleading(fix, &truth.position_at(fix.time)?), "{name}");
            Some(truth.error_of(fix)?.horizontal_m())
        });
        let worst_m = largest(errors_m);
        assert!(worst_m < 50.0, "{name}: {worst_m}");
    }
}
