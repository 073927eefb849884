//! NMEA 0183 sentences: GGA, RMC, GSA, GSV and GST.

use std::collections::BTreeMap;

use nav_gnss::{Calendar, Fix, LookAngles, Quality, Satellite, System};

use super::{Line, LocalFix};
use crate::track::Reference;
use crate::track::format::QualityCodes;

const KNOTS_PER_MPS: f64 = 3600.0 / 1852.0;
/// The standard's limit, from `$` to the line's end.
const LONGEST_SENTENCE: usize = 82;
const SATELLITES_PER_GSA: usize = 12;
const SATELLITES_PER_GSV: usize = 4;

/// How NMEA names each constellation: its talker, another for a second GSA, its system ID, and
/// what is added to a satellite's number.
///
/// gpsd tells constellations apart by the talker alone, and starts afresh when two GSAs in a row
/// have the same. Its version 3.22 passes over NMEA 4.11's `GQ`, but strict readers refuse `QZ`.
const CONSTELLATIONS: [(System, [&str; 2], u64, u64); 5] = [
    (System::Gps, ["GP", "GN"], 1, 0),
    (System::Glonass, ["GL", "GN"], 2, 64),
    (System::Galileo, ["GA", "GA"], 3, 0),
    (System::BeiDou, ["GB", "BD"], 4, 0),
    (System::Qzss, ["GQ", "GQ"], 5, 0),
];

/// The checksum of the text between `$` and `*`.
pub(in crate::track) fn checksum(body: &[u8]) -> u8 {
    body.iter().fold(0, |sum, byte| sum ^ byte)
}

/// GGA goes first: with RMC first, GPSBabel gives each position the time of the next fix.
pub(super) fn sentences(line: &mut Line, local: &LocalFix<'_>) {
    let geoid_m = local.geoid_m();
    let utc = &local.fix.time.rounded(3).to_utc();
    let start = line.bytes.len();
    // Millimetres do not fit the standard's length, so RTK receivers exceed it, and so do we.
    let choices: &[u32] = local.by_precision(&[6, 5, 4], &[7]);
    for &decimals in choices {
        line.bytes.truncate(start);
        sentence(line, "GN", "GGA", |line| {
            position(time_of_day(line, utc), local, decimals);
            fix_data(line, local, geoid_m);
        });
        if line.bytes.len() - start <= LONGEST_SENTENCE {
            break;
        }
    }
    sentence(line, "GN", "RMC", |line| course_and_date(line, local, utc));
    sky(line, local.fix);
    sentence(line, "GN", "GST", |line| {
        error_statistics(time_of_day(line, utc), local);
    });
}

/// WPL, which names a position.
pub(super) fn waypoint(line: &mut Line, local: &LocalFix<'_>, name: &str) {
    sentence(line, "GN", "WPL", |line| {
        position(line, local, local.by_precision(6, 7));
        line.text(",").text(&field(name));
    });
}

/// TXT, as one notice of one sentence.
pub(super) fn reference(line: &mut Line, reference: &Reference) {
    let text = format!("point: {}; frame: {}", reference.point, reference.frame);
    sentence(line, "GN", "TXT", |line| {
        line.text(",01,01,02,").text(&field(&text));
    });
}

/// The user's `text`, without the characters that NMEA reserves.
fn field(text: &str) -> String {
    text.replace(|c| !(' '..'~').contains(&c) || "$*,!\\^".contains(c), "_")
}

fn sentence(line: &mut Line, talker: &str, kind: &str, fields: impl FnOnce(&mut Line)) {
    let start = line.text("$").bytes.len();
    fields(line.text(talker).text(kind));
    let sum = checksum(&line.bytes[start..]);
    line.display(format_args!("*{sum:02X}\r\n"));
}

fn time_of_day<'a>(line: &'a mut Line, utc: &Calendar) -> &'a mut Line {
    line.text(",")
        .digits(utc.hour.into(), 2)
        .digits(utc.minute.into(), 2)
        .seconds(utc.second)
}

/// Latitude and longitude, with `decimals` places of a minute.
fn position(line: &mut Line, local: &LocalFix<'_>, decimals: u32) {
    let units_per_degree = 60 * 10_u64.pow(decimals);
    for (angle_deg, width, hemispheres) in [
        (local.latitude_deg, 2, [",N", ",S"]),
        (local.longitude_deg, 3, [",E", ",W"]),
    ] {
        let units = (angle_deg.abs() * units_per_degree as f64).round() as u64;
        line.text(",")
            .digits(units / units_per_degree, width)
            .scaled(units % units_per_degree, 2, decimals)
            .text(hemispheres[usize::from(angle_deg < 0.0)]);
    }
}

/// The rest of GGA.
fn fix_data(line: &mut Line, local: &LocalFix<'_>, geoid_m: f64) {
    let fix = local.fix;
    let (altitude_decimals, separation_decimals) = local.by_precision((2, 1), (3, 3));
    // The altitude is above the separation as written, so that their sum loses nothing.
    let scale = f64::from(10_u32.pow(separation_decimals));
    let separation_m = (geoid_m * scale).round() / scale;
    line.text(",").digits(QualityCodes::of(fix.quality).gga, 1);
    line.text(",").digits(fix.satellites_used as u64, 2);
    line.cell(fix.dop.map(|dop| dop.horizontal), 1)
        .cell(local.height_m - separation_m, altitude_decimals)
        .text(",M")
        .cell(separation_m, separation_decimals)
        .text(",M")
        .cell(fix.correction_age_s, 1)
        .text(",");
}

/// RMC.
fn course_and_date(line: &mut Line, local: &LocalFix<'_>, utc: &Calendar) {
    let quality = local.fix.quality;
    let status = if quality == Quality::Coasting {
        ",V"
    } else {
        ",A"
    };
    let decimals = local.by_precision(6, 7);
    position(time_of_day(line, utc).text(status), local, decimals);
    line.cell(local.speed_mps() * KNOTS_PER_MPS, 2)
        .cell(local.course_deg(), 2)
        .text(",")
        .digits(utc.day.into(), 2)
        .digits(utc.month.into(), 2)
        .digits(utc.year.rem_euclid(100) as u64, 2)
        .text(",,,")
        .text(QualityCodes::of(quality).rmc_mode);
}

/// All signals of one satellite.
#[derive(Clone, Copy, Default)]
struct InView {
    look_angles: Option<LookAngles>,
    /// Of the strongest signal.
    cn0_dbhz: Option<f64>,
    is_used: bool,
}

/// GSA and GSV for each constellation that has satellites in view.
fn sky(line: &mut Line, fix: &Fix) {
    let mut satellites = BTreeMap::<Satellite, InView>::new();
    for signal in &fix.signals {
        let seen = satellites.entry(signal.satellite).or_default();
        seen.look_angles = seen.look_angles.or(signal.look_angles);
        seen.cn0_dbhz = (seen.cn0_dbhz.into_iter().chain(signal.cn0_dbhz)).reduce(f64::max);
        seen.is_used |= signal.exclusion.is_none();
    }
    let constellations = CONSTELLATIONS.map(|(system, talkers, id, offset)| {
        let members = satellites.iter().filter(|(one, _)| one.system == system);
        let numbered = members.map(|(one, &seen)| (u64::from(one.number) + offset, seen));
        (talkers, id, numbered.collect::<Vec<_>>())
    });
    // Each constellation's first GSA, then each one's second, and so on.
    for round in 0..satellites.len().div_ceil(SATELLITES_PER_GSA) {
        for (talkers, id, members) in &constellations {
            let used = members.iter().filter(|(_, seen)| seen.is_used);
            let mut numbers = used
                .map(|(number, _)| *number)
                .skip(round * SATELLITES_PER_GSA)
                .peekable();
            if numbers.peek().is_some() {
                sentence(line, talkers[round % 2], "GSA", |line| {
                    active_satellites(line, fix, numbers);
                    line.text(",").digits(*id, 1);
                });
            }
        }
    }
    for ([talker, _], _, members) in &constellations {
        let groups = members.chunks(SATELLITES_PER_GSV);
        let count = groups.len();
        for (part, group) in (1..).zip(groups) {
            sentence(line, talker, "GSV", |line| {
                line.display(format_args!(",{count},{part},{:02}", members.len()));
                for (number, seen) in group {
                    satellite_in_view(line.text(",").digits(*number, 2), seen);
                }
            });
        }
    }
}

fn active_satellites(line: &mut Line, fix: &Fix, mut numbers: impl Iterator<Item = u64>) {
    let is_coasting = fix.quality == Quality::Coasting;
    line.text(if is_coasting { ",A,1" } else { ",A,3" });
    for _ in 0..SATELLITES_PER_GSA {
        line.text(",");
        if let Some(number) = numbers.next() {
            line.digits(number, 2);
        }
    }
    line.cell(fix.dop.map(|dop| dop.position), 1)
        .cell(fix.dop.map(|dop| dop.horizontal), 1)
        .cell(fix.dop.map(|dop| dop.vertical), 1);
}

/// Elevation, azimuth and C/N0, in whole units.
fn satellite_in_view(line: &mut Line, seen: &InView) {
    let angles = seen.look_angles;
    let azimuth_deg = angles.map(|at| at.azimuth_rad.to_degrees().round().rem_euclid(360.0));
    for (value, width) in [
        (angles.map(|at| at.elevation_rad.to_degrees()), 2),
        (azimuth_deg, 3),
        (seen.cn0_dbhz.map(|cn0_dbhz| cn0_dbhz.min(99.0)), 2),
    ] {
        line.text(",");
        if let Some(value) = value {
            line.digits(value.round() as u64, width);
        }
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
    let decimals = local.by_precision(3, 4);
    line.cell((count > 0.0).then(|| f64::sqrt(squares / count)), 2)
        .cell((mean + spread).max(0.0).sqrt(), decimals)
        .cell((mean - spread).max(0.0).sqrt(), decimals)
        .cell(bearing_deg.rem_euclid(180.0), 1)
        .cell(sigma.y, decimals)
        .cell(sigma.x, decimals)
        .cell(sigma.z, decimals);
}
