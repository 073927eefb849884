//! Dates and times as users write them.

use std::str::FromStr;

use nav_gnss::constants::{SECONDS_PER_DAY, SECONDS_PER_WEEK};
use nav_gnss::{Calendar, GpsTime};

use crate::error::{Error, Result};

/// Noon of a day written as `2009-12-18`, which is the time nearest to all of that day.
pub fn parse_date(text: &str) -> Result<GpsTime> {
    let noon = calendar(text, (12, 0, 0.0)).and_then(|noon| GpsTime::from_calendar(noon).ok());
    noon.ok_or_else(|| Error::invalid("expected a date since 1980, written as 2009-12-18"))
}

/// Where a job starts or ends.
///
/// It is written as `2024-03-06T04:10:20`, with a blank for the `T` if you like; as a time of day,
/// `04:10:20`; or as a week and seconds, `2304,274220`. Seconds may have a fraction or be left out.
/// It is GPS time, or UTC if it ends in `Z`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeLimit(Form);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Instant(GpsTime),
    OfDay { seconds: f64, is_utc: bool },
}

impl TimeLimit {
    /// The instant that it stands for. A time of day is on the day of `reference`, or on the next
    /// if it would be more than `slack_s` before `reference`.
    pub(crate) fn resolve(self, reference: GpsTime, slack_s: f64) -> GpsTime {
        match self.0 {
            Form::Instant(time) => time,
            Form::OfDay { seconds, is_utc } => {
                let leap_s = if is_utc { reference.leap_seconds() } else { 0 };
                let now_s =
                    (reference.seconds_of_week() - f64::from(leap_s)).rem_euclid(SECONDS_PER_DAY);
                let is_tomorrow = seconds < now_s - slack_s;
                reference.plus(seconds - now_s + f64::from(is_tomorrow) * SECONDS_PER_DAY)
            }
        }
    }
}

impl From<GpsTime> for TimeLimit {
    fn from(time: GpsTime) -> Self {
        Self(Form::Instant(time))
    }
}

impl FromStr for TimeLimit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse(text.trim()).map(Self).ok_or_else(|| {
            Error::invalid(
                "expected 2024-03-06T04:10:20, 04:10:20 or WEEK,SECONDS, in GPS time or, with a Z \
                 after it, UTC",
            )
        })
    }
}

fn parse(text: &str) -> Option<Form> {
    if !text.contains([':', '-', '/']) {
        let (week, seconds) = text.split_once([',', ' '])?;
        let (week, seconds) = (week.parse::<u16>().ok()?, seconds.trim().parse().ok()?);
        let is_sound = week < 10_000 && (0.0..SECONDS_PER_WEEK).contains(&seconds);
        return is_sound.then(|| Form::Instant(GpsTime::from_week_seconds(week.into(), seconds)));
    }
    let utc = (["Z", "z", "UTC", "+00:00"].iter()).find_map(|zone| text.strip_suffix(zone));
    let text = utc.unwrap_or(text).trim_end();
    let date = match text.split_once(['T', 't', ' ']) {
        Some((date, time)) => calendar(date, time_of_day(time)?)?,
        None if text.contains(':') => {
            let (hour, minute, second) = time_of_day(text)?;
            return Some(Form::OfDay {
                seconds: f64::from(hour) * 3600.0 + f64::from(minute) * 60.0 + second,
                is_utc: utc.is_some(),
            });
        }
        None => calendar(text, (0, 0, 0.0))?,
    };
    let time = utc.map_or_else(|| GpsTime::from_calendar(date), |_| GpsTime::from_utc(date));
    time.ok().map(Form::Instant)
}

fn time_of_day(text: &str) -> Option<(u8, u8, f64)> {
    let (hour, rest) = text.split_once(':')?;
    let (minute, second) = rest.split_once(':').unwrap_or((rest, "0"));
    let (hour, minute, second) = (
        hour.parse().ok()?,
        minute.parse().ok()?,
        second.parse().ok()?,
    );
    (hour < 24 && minute < 60 && (0.0..60.0).contains(&second)).then_some((hour, minute, second))
}

fn calendar(date: &str, (hour, minute, second): (u8, u8, f64)) -> Option<Calendar> {
    let (year, rest) = date.split_once(['-', '/'])?;
    let (month, day) = rest.split_once(['-', '/'])?;
    let (year, month, day) = (year.parse().ok()?, month.parse().ok()?, day.parse().ok()?);
    Some(Calendar::new(year, month, day, hour, minute, second))
}
