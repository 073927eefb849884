//! NMEA 0183 logs: positions from GGA or else RMC, dates from RMC or ZDA, uncertainty from GST.

use std::collections::BTreeMap;

use nav_gnss::constants::SECONDS_PER_DAY;
use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Calendar, Fix, GpsTime, Quality};

use super::records::{Height, Point, Records};
use super::{number, numbered_lines, position, quoted, times};
use crate::track::format::QualityCodes;
use crate::track::write::checksum;

/// A sentence: its kind, such as `GGA`, its text between `$` and `*`, and what follows the `*`.
struct Sentence<'a> {
    kind: &'a str,
    body: &'a str,
    checksum: Option<&'a str>,
}

/// Loggers put their own text or binary messages around sentences, so one may start anywhere.
fn sentences(line: &str) -> impl Iterator<Item = Sentence<'_>> {
    line.split('$').skip(1).filter_map(|text| {
        let (body, checksum) = text
            .split_once('*')
            .map_or((text, None), |(body, sum)| (body, Some(sum)));
        let kind = body.get(2..6)?.strip_suffix(',')?;
        // A sentence from `P` on is a maker's own, whatever its name ends in.
        (matches!(kind, "GGA" | "RMC" | "ZDA" | "GST") && !body.starts_with('P')).then_some(
            Sentence {
                kind,
                body,
                checksum,
            },
        )
    })
}

pub(super) fn recognises(text: &str) -> bool {
    text.lines().flat_map(sentences).next().is_some()
}

struct Position {
    line: usize,
    days: f64,
    /// Of the day.
    second: f64,
    position_m: Vector3<f64>,
    height: Height,
    quality: Quality,
}

/// Everything is first placed on a clock that starts on day zero, because the date may come late.
#[derive(Default)]
struct Log {
    /// Days passed and the time of day, s, of the latest sentence.
    clock: Option<(f64, f64)>,
    /// The date of day zero as each dated sentence has it, by how many positions came before.
    dates: Vec<(usize, GpsTime)>,
    /// RMC has no height, so it gives the positions only in a log without GGA.
    has_gga: bool,
    positions: Vec<Position>,
    covariances: BTreeMap<GpsTime, Matrix3<f64>>,
}

pub(super) fn read(text: &str) -> Records {
    let mut records = Records::default();
    let mut log = Log {
        has_gga: text
            .lines()
            .flat_map(sentences)
            .any(|one| one.kind == "GGA"),
        ..Log::default()
    };
    for (line, content) in numbered_lines(text) {
        for sentence in sentences(content) {
            if let Err(cause) = log.take(&sentence, line) {
                records.damage(line, cause);
            }
        }
    }
    records.undated = log.dates.is_empty();
    for (index, position) in log.positions.iter().enumerate() {
        let (fix, height) = (log.fix(index), position.height);
        records.add(position.line, Ok(Point { fix, height }));
    }
    records
}

impl Log {
    fn take(&mut self, sentence: &Sentence<'_>, line: usize) -> Result<(), String> {
        if let Some(stated) = sentence.checksum {
            let stated = stated.get(..2).map(|hex| u8::from_str_radix(hex, 16));
            if stated != Some(Ok(checksum(sentence.body.as_bytes()))) {
                return Err(format!("the {} checksum is wrong", sentence.kind));
            }
        }
        let fields: Vec<&str> = sentence.body.split(',').map(str::trim).collect();
        let field = |index: usize| fields.get(index).copied().unwrap_or("");
        // A receiver that has no fix yet sends empty or invalid sentences. An RMC that is
        // invalid for being estimated still has its date.
        if field(1).is_empty()
            || (sentence.kind == "GGA" && field(6) == "0")
            || (sentence.kind == "RMC" && field(2) == "V" && field(12) != "E")
        {
            return Ok(());
        }
        let (days, second) = self.advance(field(1))?;
        let mut place = |first: usize, height_m, height, quality: Option<Quality>| {
            let position_m = position::from_degrees([
                angle(field(first), field(first + 1), "latitude")?,
                angle(field(first + 2), field(first + 3), "longitude")?,
                height_m,
            ])?;
            let quality = quality.unwrap_or_default();
            self.positions.push(Position {
                line,
                days,
                second,
                position_m,
                height,
                quality,
            });
            Ok::<_, String>(())
        };
        match sentence.kind {
            "GGA" if fields.len() < 13 => return Err("the GGA sentence is cut short".to_owned()),
            "GGA" => {
                let (height_m, height) = match (field(9), field(11)) {
                    ("", _) => (0.0, Height::Absent),
                    (altitude, "") => (number(altitude, "altitude")?, Height::AboveSeaLevel),
                    (altitude, separation) => (
                        number(altitude, "altitude")? + number(separation, "geoid separation")?,
                        Height::Ellipsoidal,
                    ),
                };
                let quality = QualityCodes::find(|codes| field(6).parse() == Ok(codes.gga));
                place(2, height_m, height, quality)?;
            }
            "RMC" => {
                if !self.has_gga {
                    let quality = QualityCodes::find(|codes| codes.rmc_mode == field(12));
                    place(3, 0.0, Height::Absent, quality)?;
                }
                let part = |start: usize| field(9).get(start..start + 2).unwrap_or("");
                self.date(part(4), part(2), part(0), days)?;
            }
            "ZDA" if field(4).is_empty() => {}
            "ZDA" => self.date(field(4), field(3), field(2), days)?,
            _ => {
                let value = |index| number(field(index), "").unwrap_or(0.0);
                let (sin, cos) = value(5).to_radians().sin_cos();
                let east_north = (value(3).powi(2) - value(4).powi(2)) * sin * cos;
                let covariance =
                    position::covariance([value(7), value(6), value(8)], [east_north, 0.0, 0.0]);
                self.covariances.insert(on_clock(days, second), covariance);
            }
        }
        Ok(())
    }

    /// Moves the clock to `hhmmss.ss`, across midnight if that is the shorter way.
    fn advance(&mut self, text: &str) -> Result<(f64, f64), String> {
        let value = number(text, "time")?;
        let (hour, minute) = ((value / 1e4).floor(), (value / 100.0).floor() % 100.0);
        if !(0.0..24.0).contains(&hour) || minute >= 60.0 || value % 100.0 >= 61.0 {
            return Err(format!("{} is not a time of day", quoted(text)));
        }
        let second = hour * 3600.0 + minute * 60.0 + value % 100.0;
        let (days, previous) = self.clock.unwrap_or((0.0, second));
        let days = days + ((previous - second) / SECONDS_PER_DAY).round();
        Ok(*self.clock.insert((days, second)))
    }

    fn date(&mut self, year: &str, month: &str, day: &str, days: f64) -> Result<(), String> {
        let parse = || {
            let year = match year.parse().ok()? {
                year @ 0..80 => year + 2000,
                year @ 80..100 => year + 1900,
                year => year,
            };
            let date = Calendar::new(year, month.parse().ok()?, day.parse().ok()?, 0, 0, 0.0);
            GpsTime::from_calendar(date).ok()
        };
        let midnight = parse().ok_or("the date is not valid")?;
        // The date also covers a position of the same instant that came just before it.
        let latest = self
            .positions
            .last()
            .map(|position| (position.days, position.second));
        let before = self.positions.len() - usize::from(latest == self.clock);
        self.dates
            .push((before, midnight.plus(-days * SECONDS_PER_DAY)));
        Ok(())
    }

    fn fix(&self, index: usize) -> Fix {
        let Position {
            days,
            second,
            position_m,
            quality,
            ..
        } = self.positions[index];
        let earlier = self.dates.partition_point(|&(before, _)| before <= index);
        let time = match self.dates.get(earlier.saturating_sub(1)) {
            // Leap seconds come at midnight, so the day's start has the day's offset from UTC.
            Some((_, day_zero)) => {
                times::utc_to_gps(day_zero.plus(days * SECONDS_PER_DAY)).plus(second)
            }
            None => on_clock(days, second),
        };
        let mut fix = Fix::new(time.rounded(6), position_m);
        fix.quality = quality;
        if let Some(covariance) = self.covariances.get(&on_clock(days, second)) {
            position::set_local_covariance(&mut fix, covariance);
        }
        fix
    }
}

fn on_clock(days: f64, second: f64) -> GpsTime {
    GpsTime::from_week_seconds(0, days * SECONDS_PER_DAY + second)
}

/// Degrees from `dddmm.mmmm` and a hemisphere.
fn angle(text: &str, hemisphere: &str, what: &str) -> Result<f64, String> {
    let value = number(text, what)?;
    let degrees = (value / 100.0).trunc() + value % 100.0 / 60.0;
    match hemisphere {
        "N" | "E" => Ok(degrees),
        "S" | "W" => Ok(-degrees),
        _ => Err(format!("the {what} has no hemisphere")),
    }
}
