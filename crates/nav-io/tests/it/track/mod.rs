//! Track writers, readers and scores.

mod outside;
mod read;
mod score;
mod write;

use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Dop, Fix, Geodetic, GpsTime, LocalFrame, ModeProbabilities, Quality};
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

/// Four fixes a second apart, in the south and west, of every quality.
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
