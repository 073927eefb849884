//! NMEA 0183 logs: positions from GGA, dates from RMC or ZDA, uncertainty from GST.

use std::collections::BTreeMap;

use nav_gnss::constants::SECONDS_PER_DAY;
use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Calendar, Fix, GpsTime};

use super::{Records, number, numbered_lines, position, quoted, times};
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

/// Everything is first placed on a clock that starts on day zero, because the date may come late.
#[derive(Default)]
struct Log {
    /// Days passed and the time of day, s, of the latest sentence.
    clock: Option<(f64, f64)>,
    /// The date of day zero as each dated sentence has it, by how many positions came before.
    dates: Vec<(usize, GpsTime)>,
    /// Each position with its time of day and days passed.
    positions: Vec<(f64, f64, Vector3<f64>)>,
    covariances: BTreeMap<GpsTime, Matrix3<f64>>,
}

pub(super) fn read(text: &str) -> Records {
    let mut records = Records::default();
    let mut log = Log::default();
    for (line, content) in numbered_lines(text) {
        for sentence in sentences(content) {
            if let Err(cause) = log.take(&sentence) {
                records.add(line, Err(cause));
            }
        }
    }
    if log.positions.is_empty() && records.damaged == 0 {
        let cause = "no GGA sentence has a position, and only GGA gives a height";
        records.add(1, Err(cause.to_owned()));
    }
    records.undated = log.dates.is_empty();
    records.fixes = (0..log.positions.len())
        .map(|index| log.fix(index))
        .collect();
    records
}

impl Log {
    fn take(&mut self, sentence: &Sentence<'_>) -> Result<(), String> {
        if let Some(stated) = sentence.checksum {
            let stated = stated.get(..2).map(|hex| u8::from_str_radix(hex, 16));
            if stated != Some(Ok(checksum(sentence.body.as_bytes()))) {
                return Err(format!("the {} checksum is wrong", sentence.kind));
            }
        }
        let fields: Vec<&str> = sentence.body.split(',').map(str::trim).collect();
        let field = |index: usize| fields.get(index).copied().unwrap_or("");
        // A receiver that has no fix yet sends empty or invalid sentences.
        if field(1).is_empty()
            || (sentence.kind == "GGA" && field(6) == "0")
            || (sentence.kind == "RMC" && field(2) == "V")
        {
            return Ok(());
        }
        let (days, second) = self.advance(field(1))?;
        match sentence.kind {
            "GGA" if fields.len() < 13 => return Err("the GGA sentence is cut short".to_owned()),
            "GGA" => {
                let separation = match field(11) {
                    "" => 0.0,
                    text => number(text, "geoid separation")?,
                };
                let position_m = position::from_degrees([
                    angle(field(2), field(3), "latitude")?,
                    angle(field(4), field(5), "longitude")?,
                    number(field(9), "altitude")? + separation,
                ])?;
                self.positions.push((second, days, position_m));
            }
            "RMC" => {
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
            .map(|&(second, days, _)| (days, second));
        let before = self.positions.len() - usize::from(latest == self.clock);
        self.dates
            .push((before, midnight.plus(-days * SECONDS_PER_DAY)));
        Ok(())
    }

    fn fix(&self, index: usize) -> Fix {
        let (second, days, position_m) = self.positions[index];
        let earlier = self.dates.partition_point(|&(before, _)| before <= index);
        let time = match self.dates.get(earlier.saturating_sub(1)) {
            // Leap seconds come at midnight, so the day's start has the day's offset from UTC.
            Some((_, day_zero)) => {
                times::utc_to_gps(day_zero.plus(days * SECONDS_PER_DAY)).plus(second)
            }
            None => on_clock(days, second),
        };
        let mut fix = Fix::new(time.rounded(6), position_m);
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
