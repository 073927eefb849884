//! A day of broadcast orbits and clocks against the precise ones that CNES/CLS computed for it.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::read_to_string;

use flate2::read::GzDecoder;
use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Calendar, Geodetic, GpsTime, Navigation, Satellite, System};
use nav_io::{ReadOptions, Reader, Record};

use crate::shared;

fn broadcast() -> Navigation {
    let path = shared("recordings/esbc-2020-static-24h/nav/ESBC00DNK_R_20201770000_01D_MN.rnx");
    let mut navigation = Navigation::new();
    for record in Reader::open(path, ReadOptions::default()).unwrap() {
        if let Record::Ephemeris(ephemeris) = record.unwrap() {
            navigation.insert(ephemeris).unwrap();
        }
    }
    navigation
}

/// Time, satellite, position in metres and clock in seconds, from an SP3 file.
fn precise() -> Vec<(GpsTime, Satellite, Vector3<f64>, f64)> {
    let file = File::open(shared(
        "formats/sp3/GRG0MGXFIN_20201770000_01D_15M_ORB.SP3.gz",
    ))
    .unwrap();
    let numbers = |text: &str| -> Vec<f64> {
        text.split_whitespace()
            .map(|word| word.parse().unwrap())
            .collect()
    };
    let (mut time, mut states) = (GpsTime::default(), Vec::new());
    for line in read_to_string(GzDecoder::new(file)).unwrap().lines() {
        if let Some(date) = line.strip_prefix('*') {
            let n = numbers(date);
            let date = Calendar::new(
                n[0] as i32,
                n[1] as u8,
                n[2] as u8,
                n[3] as u8,
                n[4] as u8,
                n[5],
            );
            time = GpsTime::from_calendar(date).unwrap();
        } else if line.starts_with('P') {
            let n = numbers(&line[4..]);
            states.push((
                time,
                line[1..4].parse().unwrap(),
                Vector3::from_row_slice(&n[..3]) * 1e3,
                n[3] * 1e-6,
            ));
        }
    }
    states
}

fn rms(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}

/// The precise orbit is the centre of mass's, one to two metres from the antenna. Precise clocks
/// leave out relativity, and have their own origin at each epoch.
#[test]
#[ignore = "needs ../shared"]
fn broadcast_orbits_and_clocks_are_within_metres_of_the_precise_ones() {
    let (navigation, precise) = (broadcast(), precise());
    for (system, orbit_limit_m, clock_limit_m) in [
        (System::Gps, 2.0, 1.0),
        (System::Galileo, 2.0, 1.0),
        (System::Glonass, 4.0, 3.0),
    ] {
        let (mut misses_m, mut clocks_m) = (Vec::new(), BTreeMap::<_, Vec<f64>>::new());
        for &(time, satellite, position_m, clock_s) in
            precise.iter().filter(|p| p.1.system == system)
        {
            let Ok(ephemeris) = navigation.select(satellite, time) else {
                continue;
            };
            let state = ephemeris.state_at(time);
            misses_m.push((state.position_m - position_m).norm());
            let relativity_m = match system {
                System::Glonass => 0.0,
                _ => -2.0 * state.position_m.dot(&state.velocity_mps) / SPEED_OF_LIGHT,
            };
            let miss_m = (state.clock_offset_s - clock_s) * SPEED_OF_LIGHT - relativity_m;
            clocks_m.entry(time).or_default().push(miss_m);
        }
        let mut centred_m = Vec::new();
        for epoch in clocks_m.values() {
            let mean = epoch.iter().sum::<f64>() / epoch.len() as f64;
            centred_m.extend(epoch.iter().map(|miss| miss - mean));
        }
        let (orbit_m, clock_m) = (rms(misses_m.iter().copied()), rms(centred_m.into_iter()));
        let worst_m = misses_m.iter().copied().fold(0.0, f64::max);
        let summary = format!(
            "{system}: {} states, orbit {orbit_m:.2} m RMS, {worst_m:.1} m at worst, clock {clock_m:.2} m RMS",
            misses_m.len()
        );
        println!("{summary}");
        assert!(misses_m.len() > 800, "{summary}");
        assert!(
            orbit_m < orbit_limit_m && worst_m < 15.0 && clock_m < clock_limit_m,
            "{summary}"
        );
    }
}

/// The precise file lacks BeiDou and QZSS. Their separately fitted issues must still meet, and C05
/// must keep its station at 58.75° east.
#[test]
#[ignore = "needs ../shared"]
fn beidou_and_qzss_issues_meet() {
    let navigation = broadcast();
    let issues: Vec<_> = navigation
        .iter()
        .filter(|issue| matches!(issue.satellite().system, System::BeiDou | System::Qzss))
        .collect();
    let (mut compared, mut geostationary) = (0, 0);
    for pair in issues.windows(2) {
        let gap_s = pair[1].toe() - pair[0].toe();
        if pair[0].satellite() != pair[1].satellite() || gap_s > 3_600.0 {
            continue;
        }
        let [old, new] = [0, 1].map(|index| {
            pair[index]
                .state_at(pair[0].toe().plus(gap_s / 2.0))
                .position_m
        });
        assert!(
            (old - new).norm() < 10.0,
            "{} at {}: {}",
            pair[0].satellite(),
            pair[0].toe(),
            (old - new).norm()
        );
        compared += 1;
        if pair[0].satellite() == Satellite::new(System::BeiDou, 5) {
            let place = Geodetic::from_ecef(&old);
            assert!(
                place.latitude_rad.to_degrees().abs() < 2.0
                    && (place.longitude_rad.to_degrees() - 58.75).abs() < 0.3,
                "{place:?}"
            );
            geostationary += 1;
        }
    }
    assert!(
        compared > 200 && geostationary > 20,
        "{compared}, {geostationary}"
    );
}
