//! GPS time, calendar dates and leap seconds.

use std::fmt;
use std::ops::Sub;

use crate::constants::BEIDOU_LAG_S;

const SECOND: i64 = 1_000_000_000;
const DAY: i64 = 86_400 * SECOND;
const WEEK: i64 = 7 * DAY;
const GPS_EPOCH_DAY: i64 = day_number(1980, 1, 6);
const BEIDOU_FIRST_WEEK: i32 = 1356;

/// The UTC months that began just after a leap second, since the GPS epoch.
#[rustfmt::skip]
const LEAP_MONTHS: [(i64, i64); 18] = [
    (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7), (1993, 7),
    (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1),
];

/// Days since 1 March of year 0. Starting the year in March puts the leap day last.
const fn day_number(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month > 2 {
        (year, month - 3)
    } else {
        (year - 1, month + 9)
    };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 1
}

fn month_start(year: i64, month: i64) -> i64 {
    (day_number(year, month, 1) - GPS_EPOCH_DAY) * DAY
}

/// A date or time of day that does not exist, or a year outside 1980 to 2199.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("{0} is not a valid date and time")]
pub struct InvalidDate(Calendar);

/// A Gregorian date and time of day. The function that takes or returns it names the time scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calendar {
    /// Year, all four digits.
    pub year: i32,
    /// Month, 1 to 12.
    pub month: u8,
    /// Day of the month, from 1.
    pub day: u8,
    /// Hour, 0 to 23.
    pub hour: u8,
    /// Minute, 0 to 59.
    pub minute: u8,
    /// Second with its fraction. On input, 60 up to 61 carries into the next minute.
    pub second: f64,
}

impl Calendar {
    /// A date and time of day, not yet checked.
    pub const fn new(year: i32, month: u8, day: u8, hour: u8, minute: u8, second: f64) -> Self {
        Self {
            year,
            month,
            day,
            hour,
            minute,
            second,
        }
    }
}

/// `2021-04-28 22:19:22`, with the fraction cut off.
impl fmt::Display for Calendar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            year,
            month,
            day,
            hour,
            minute,
            second,
        } = self;
        write!(
            f,
            "{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{:02}",
            second.floor()
        )
    }
}

/// An instant in GPS time, to the nanosecond. Arithmetic saturates.
///
/// Galileo and QZSS time are taken as equal to it; their offsets of a few nanoseconds are left to
/// a filter's inter-system biases. Subtracting two instants gives seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GpsTime(i64);

impl GpsTime {
    /// From nanoseconds since 1980-01-06 00:00:00.
    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    /// Nanoseconds since 1980-01-06 00:00:00.
    pub const fn as_nanos(self) -> i64 {
        self.0
    }

    /// From the full GPS week and seconds from its start, which may lie outside the week.
    pub fn from_week_seconds(week: i32, seconds: f64) -> Self {
        Self(i64::from(week).saturating_mul(WEEK)).plus(seconds)
    }

    /// From a week and seconds of BeiDou time, which began in GPS week 1356 and runs 14 s behind.
    pub fn from_beidou_week_seconds(week: i32, seconds: f64) -> Self {
        Self::from_week_seconds(
            week.saturating_add(BEIDOU_FIRST_WEEK),
            seconds + BEIDOU_LAG_S,
        )
    }

    /// The week and seconds of week in BeiDou time.
    pub fn beidou_week_seconds(self) -> (i32, f64) {
        let shifted = self.plus(-BEIDOU_LAG_S);
        (
            shifted.week() - BEIDOU_FIRST_WEEK,
            shifted.seconds_of_week(),
        )
    }

    /// From a date and time of day in GPS time.
    pub fn from_calendar(date: Calendar) -> Result<Self, InvalidDate> {
        let (year, month, day) = (
            i64::from(date.year),
            i64::from(date.month),
            i64::from(date.day),
        );
        let valid = (1980..2200).contains(&year)
            && (1..=12).contains(&month)
            && day >= 1
            && day_number(year, month, day) < day_number(year, month + 1, 1)
            && date.hour < 24
            && date.minute < 60
            && (0.0..61.0).contains(&date.second);
        if !valid {
            return Err(InvalidDate(date));
        }
        let minutes = i64::from(date.hour) * 60 + i64::from(date.minute);
        Ok(
            Self(month_start(year, month) + (day - 1) * DAY + minutes * 60 * SECOND)
                .plus(date.second),
        )
    }

    /// From a date and time of day in BeiDou time.
    pub fn from_beidou_calendar(date: Calendar) -> Result<Self, InvalidDate> {
        Ok(Self::from_calendar(date)?.plus(BEIDOU_LAG_S))
    }

    /// From a date and time of day in UTC. Second 60 is the leap second where there is one.
    pub fn from_utc(date: Calendar) -> Result<Self, InvalidDate> {
        let uncorrected = Self::from_calendar(date)?;
        let minute = uncorrected.plus(-date.second);
        let leaps =
            LEAP_MONTHS.partition_point(|&(year, month)| month_start(year, month) <= minute.0);
        Ok(uncorrected.plus(leaps as f64))
    }

    /// The full GPS week, without rollover.
    pub fn week(self) -> i32 {
        self.0.div_euclid(WEEK) as i32
    }

    /// Seconds since the start of the GPS week.
    pub fn seconds_of_week(self) -> f64 {
        self.0.rem_euclid(WEEK) as f64 / SECOND as f64
    }

    /// GPS time minus UTC, s. The table ends with the leap second of 2016-12-31.
    pub fn leap_seconds(self) -> i32 {
        let passed = LEAP_MONTHS.iter().zip(1..);
        passed
            .filter(|&(&(year, month), count)| month_start(year, month) + count * SECOND <= self.0)
            .count() as i32
    }

    /// The date and time of day in GPS time.
    pub fn to_calendar(self) -> Calendar {
        let days = self.0.div_euclid(DAY) + GPS_EPOCH_DAY;
        let mut year = days * 400 / 146_097 + 1;
        while day_number(year, 1, 1) > days {
            year -= 1;
        }
        let month = (1..=12)
            .rev()
            .find(|&month| day_number(year, month, 1) <= days)
            .unwrap_or(1);
        let minutes = self.0.rem_euclid(DAY) / (60 * SECOND);
        Calendar {
            year: year as i32,
            month: month as u8,
            day: (days - day_number(year, month, 1) + 1) as u8,
            hour: (minutes / 60) as u8,
            minute: (minutes % 60) as u8,
            second: self.0.rem_euclid(60 * SECOND) as f64 / SECOND as f64,
        }
    }

    /// The date and time of day in UTC. A leap second reads 23:59:60.
    pub fn to_utc(self) -> Calendar {
        let leaps = self.plus(1.0).leap_seconds();
        let mut date = self.plus(-f64::from(leaps)).to_calendar();
        date.second += f64::from(leaps - self.leap_seconds());
        date
    }

    /// This instant moved by `seconds`.
    #[must_use]
    pub fn plus(self, seconds: f64) -> Self {
        // Whole seconds go separately, so that a long span keeps its nanoseconds.
        let whole = seconds as i64;
        let fraction = (seconds - whole as f64) * SECOND as f64;
        let nanos = (fraction + 0.5_f64.copysign(fraction)) as i64;
        Self(
            self.0
                .saturating_add(whole.saturating_mul(SECOND))
                .saturating_add(nanos),
        )
    }

    /// The nearest instant whose seconds have `decimals` digits. Round before printing, so that
    /// 59.9999 s carries into the minute.
    #[must_use]
    pub fn rounded(self, decimals: u32) -> Self {
        let step = 10_i64.pow(9 - decimals.min(9));
        Self(
            self.0
                .saturating_add(step / 2)
                .div_euclid(step)
                .saturating_mul(step),
        )
    }
}

impl Sub for GpsTime {
    type Output = f64;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "nanoseconds to seconds")]
    fn sub(self, earlier: Self) -> f64 {
        self.0.saturating_sub(earlier.0) as f64 / SECOND as f64
    }
}

/// The date and time of day in GPS time, to the nearest second.
impl fmt::Display for GpsTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rounded(0).to_calendar().fmt(f)
    }
}
