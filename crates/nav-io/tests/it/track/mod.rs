//! Track writers, readers and scores.

mod data_sheet;
mod geoid;
#[cfg(target_os = "linux")]
mod gpsd;
mod marks;
mod outside;
mod read;
mod score;
mod write;

use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Code, Dop, Exclusion, Fix, Geodetic, GpsTime, LocalFrame, LookAngles};
use nav_gnss::{ModeProbabilities, Quality, SignalReport};
use nav_io::track::{Format, TrackWriter};

/// 2024-02-29 23:59:58 UTC, so that a few fixes cross a midnight and a month's end.
fn start() -> GpsTime {
    GpsTime::from_week_seconds(2303, 432_016.0)
}

/// A fix that heads north-west at 5 m/s, with sigmas of 2, 3 and 6 m east, north and up.
fn fix_at(time: GpsTime, latitude_deg: f64, longitude_deg: f64, height_m: f64) -> Fix {
    let place = Geodetic::from_degrees(latitude_deg, longitude_deg, height_m);
    let to_ecef = LocalFrame::new(place).rotation().transpose();
    let covariance = Matrix3::new(4.0, -2.25, 1.0, -2.25, 9.0, -0.25, 1.0, -0.25, 36.0);
    let mut fix = Fix::new(time, place.to_ecef());
    fix.velocity_mps = to_ecef * Vector3::new(-3.0, 4.0, 0.5);
    fix.position_covariance = to_ecef * covariance * to_ecef.transpose();
    fix.velocity_covariance = fix.position_covariance / 100.0;
    fix.satellites_used = 9;
    fix
}

/// Four fixes a second apart, in the south and west, of every quality but those of RTK.
fn drive() -> Vec<Fix> {
    let mut fixes: Vec<Fix> = [0.0, 1.0, 2.0, 3.0]
        .map(|s| fix_at(start().plus(s), -33.5 + s * 1e-4, -70.25 - s * 1e-4, 520.5))
        .into();
    let mut dop = Dop::default();
    (dop.geometric, dop.position, dop.horizontal, dop.vertical) = (2.5, 2.0, 1.2, 1.6);
    fixes[0].dop = Some(dop);
    fixes[0].modes = Some(ModeProbabilities::new(0.125, 0.625, 0.25));
    fixes[1].quality = Quality::Differential;
    fixes[1].correction_age_s = Some(1.5);
    fixes[2].quality = Quality::Coasting;
    fixes
}

/// The EGM96 geoid's height where the drive starts, m, from NGA's grid.
const GEOID_M: f64 = 29.757;

/// The drive, float and then fixed, with sigmas of 2, 3 and 6 mm.
fn rtk_drive() -> Vec<Fix> {
    let mut fixes = drive();
    for (fix, ratio) in fixes.iter_mut().zip([1.5, 2.5, 12.5, f64::INFINITY]) {
        fix.quality = if ratio < 3.0 {
            Quality::Float
        } else {
            Quality::Fixed
        };
        fix.ambiguity_ratio = Some(ratio);
        fix.correction_age_s = Some(1.0);
        fix.position_m += Vector3::new(0.012_34, 0.045_67, 0.078_91);
        fix.position_covariance *= 1e-6;
    }
    fixes
}

/// Two signals each of 14 BeiDou satellites and one of each other system. G09 is too low for use.
fn sky() -> Vec<SignalReport> {
    let others = ["G07", "G09", "R03", "E11", "J02"].map(str::to_owned);
    let names = others
        .into_iter()
        .chain((19..33).map(|number| format!("C{number}")));
    let signals = names.zip(0..).flat_map(|(name, index)| {
        let mut first = SignalReport::new(name.parse().unwrap(), Code::L1C);
        first.look_angles = Some(LookAngles {
            azimuth_rad: f64::from(200 + 7 * index).to_radians(),
            elevation_rad: f64::from(35 + index).to_radians(),
        });
        first.cn0_dbhz = Some(41.2);
        first.exclusion = (name == "G09").then_some(Exclusion::LowElevation);
        let mut second = SignalReport::new(first.satellite, Code::new(5, b'Q'));
        (second.cn0_dbhz, second.exclusion) = (Some(33.0), Some(Exclusion::OtherSignal));
        [first, second]
    });
    signals.collect()
}

fn written(fixes: &[Fix], format: Format) -> String {
    let mut writer = TrackWriter::new(Vec::new(), format);
    fixes.iter().for_each(|fix| writer.write(fix).unwrap());
    String::from_utf8(writer.finish().unwrap()).unwrap()
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not {expected}"
    );
}
