//! NMEA 0183 sentences: GGA, RMC and GST.

use super::{Line, LocalFix};
use crate::track::format::QualityCodes;

const KNOTS_PER_MPS: f64 = 3600.0 / 1852.0;

/// The checksum of the text between `$` and `*`.
pub(in crate::track) fn checksum(body: &[u8]) -> u8 {
    body.iter().fold(0, |sum, byte| sum ^ byte)
}

/// GGA goes first: with RMC first, GPSBabel gives each position the time of the next fix.
pub(super) fn sentences(line: &mut Line, local: &LocalFix<'_>) {
    let fix = local.fix;
    let utc = fix.time.rounded(3).to_utc();
    let codes = QualityCodes::of(fix.quality);
    let mut sentence = |kind: &str, fields: &dyn Fn(&mut Line)| {
        let start = line.text("$").bytes.len();
        line.text(kind)
            .digits(utc.hour.into(), 2)
            .digits(utc.minute.into(), 2)
            .seconds(utc.second);
        fields(line);
        let sum = checksum(&line.bytes[start..]);
        line.display(format_args!("*{sum:02X}\r\n"));
    };
    sentence("GNGGA,", &|line| {
        position(line, local);
        line.text(",").digits(codes.gga, 1);
        line.text(",").digits(fix.satellites_used as u64, 2);
        // With a geoid separation of zero, altitude plus separation is still the true height.
        line.cell(fix.dop.map(|dop| dop.horizontal), 1)
            .cell(local.height_m, 2)
            .text(",M,0.0,M")
            .cell(fix.correction_age_s, 1)
            .text(",");
    });
    sentence("GNRMC,", &|line| {
        position(line.text(",A"), local);
        line.cell(local.speed_mps() * KNOTS_PER_MPS, 2)
            .cell(local.course_deg(), 2)
            .text(",")
            .digits(utc.day.into(), 2)
            .digits(utc.month.into(), 2)
            .digits(utc.year.rem_euclid(100) as u64, 2)
            .text(",,,")
            .text(codes.rmc_mode);
    });
    sentence("GNGST,", &|line| error_statistics(line, local));
}

fn position(line: &mut Line, local: &LocalFix<'_>) {
    const UNITS_PER_DEGREE: u64 = 60_000_000;
    for (angle_deg, width, hemispheres) in [
        (local.latitude_deg, 2, [",N", ",S"]),
        (local.longitude_deg, 3, [",E", ",W"]),
    ] {
        let units = (angle_deg.abs() * UNITS_PER_DEGREE as f64).round() as u64;
        line.text(",")
            .digits(units / UNITS_PER_DEGREE, width)
            .scaled(units % UNITS_PER_DEGREE, 2, 6)
            .text(hemispheres[usize::from(angle_deg < 0.0)]);
    }
}

/// RMS residual, the one-sigma ellipse with its bearing, and the sigmas north, east and up.
fn error_statistics(line: &mut Line, local: &LocalFix<'_>) {
    let used = local.fix.signals.iter().filter(|s| s.exclusion.is_none());
    let (count, squares) = used
        .filter_map(|signal| signal.residual_m)
        .fold((0.0, 0.0), |(count, sum), r| (count + 1.0, sum + r * r));
    let (covariance, sigma) = (&local.covariance, local.sigma_m());
    let mean = (covariance.m22 + covariance.m11) / 2.0;
    let north_excess = (covariance.m22 - covariance.m11) / 2.0;
    let spread = north_excess.hypot(covariance.m12);
    let bearing_deg = covariance.m12.atan2(north_excess).to_degrees() / 2.0;
    line.cell((count > 0.0).then(|| f64::sqrt(squares / count)), 2)
        .cell((mean + spread).max(0.0).sqrt(), 3)
        .cell((mean - spread).max(0.0).sqrt(), 3)
        .cell(bearing_deg.rem_euclid(180.0), 1)
        .cell(sigma.y, 3)
        .cell(sigma.x, 3)
        .cell(sigma.z, 3);
}
