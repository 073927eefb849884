//! Times as track files write them.

use nav_gnss::constants::SECONDS_PER_DAY;
use nav_gnss::{Calendar, GpsTime};

use super::quoted;

const UNIX_TO_GPS_EPOCH_S: f64 = 315_964_800.0;
/// The end of the year 2199, where [`GpsTime`]'s calendar ends.
const LAST_WEEK: f64 = 11_478.0;

/// The time scale of a file's clock readings.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Scale {
    #[default]
    Gps,
    /// UTC, or a zone this many seconds ahead of it.
    Utc { ahead_s: f64 },
}

impl Scale {
    pub(super) const UTC: Self = Self::Utc { ahead_s: 0.0 };

    /// The GPS time at which a clock of this scale shows `reading`.
    pub(super) fn to_gps(self, reading: GpsTime) -> GpsTime {
        match self {
            Self::Gps => reading,
            Self::Utc { ahead_s } => utc_to_gps(reading.plus(-ahead_s)),
        }
    }
}

pub(super) fn utc_to_gps(reading: GpsTime) -> GpsTime {
    GpsTime::from_utc(reading.to_calendar()).unwrap_or(reading)
}

pub(super) fn from_week(week: f64, seconds: f64) -> Result<GpsTime, String> {
    if week.fract() != 0.0 || !(0.0..=LAST_WEEK).contains(&week) {
        Err(format!("{week} is not a GPS week"))
    } else if !(0.0..14.0 * SECONDS_PER_DAY).contains(&seconds) {
        // Some loggers count on past the week's end, so a second week is let through.
        Err(format!("{seconds} is not a second of the week"))
    } else {
        Ok(GpsTime::from_week_seconds(week as i32, seconds))
    }
}

pub(super) fn from_gps_seconds(seconds: f64) -> Result<GpsTime, String> {
    if (0.0..LAST_WEEK * 7.0 * SECONDS_PER_DAY).contains(&seconds) {
        Ok(GpsTime::from_week_seconds(0, seconds).rounded(6))
    } else {
        Err("the time is not between 1980 and 2199".to_owned())
    }
}

pub(super) fn from_unix_seconds(seconds: f64) -> Result<GpsTime, String> {
    from_gps_seconds(seconds - UNIX_TO_GPS_EPOCH_S).map(utc_to_gps)
}

/// From a date, year first, and a time of day. A `Z` or an offset at the end overrides `scale`.
pub(super) fn from_text(text: &str, scale: Option<Scale>) -> Result<GpsTime, String> {
    let (date, zone) = calendar_and_zone(text).ok_or_else(|| {
        let text = quoted(text);
        format!("the time {text} is not written as 2021-04-28 22:19:22.5, year first")
    })?;
    let scale = zone.or(scale).ok_or_else(|| {
        let text = quoted(text);
        format!("the time {text} could be UTC or GPS time: name its column `utc` or `gpst`")
    })?;
    // The minute is converted alone, so that second 60 of a leap second stays in it.
    let minute = GpsTime::from_calendar(date)
        .map_err(|error| error.to_string())?
        .plus(-date.second);
    Ok(scale.to_gps(minute).plus(date.second))
}

fn calendar_and_zone(text: &str) -> Option<(Calendar, Option<Scale>)> {
    let (day, clock) = text.split_once(['T', ' '])?;
    let zone_start = clock.find(['Z', 'U', '+', '-']).unwrap_or(clock.len());
    let (clock, zone) = clock.split_at(zone_start);
    let [year, month, day] = day.split(['-', '/', '.']).collect::<Vec<_>>()[..] else {
        return None;
    };
    let [hour, minute, second] = clock.trim().split(':').collect::<Vec<_>>()[..] else {
        return None;
    };
    let date = Calendar::new(
        year.parse().ok().filter(|_| year.len() == 4)?,
        month.parse().ok()?,
        day.parse().ok()?,
        hour.parse().ok()?,
        minute.parse().ok()?,
        second.replace(',', ".").parse().ok()?,
    );
    let zone = match zone {
        "" => None,
        "Z" | "UTC" => Some(Scale::UTC),
        offset => {
            let hhmm: i16 = format!("{:0<5}", offset.replace(':', "")).parse().ok()?;
            let ahead_s = f64::from(hhmm / 100) * 3600.0 + f64::from(hhmm % 100) * 60.0;
            Some(Scale::Utc { ahead_s })
        }
    };
    Some((date, zone))
}
