//! A day, and the names under which archives keep its broadcast ephemerides.

use std::fmt;
use std::ops::Range;
use std::time::SystemTime;

use nav_gnss::constants::SECONDS_PER_DAY;
use nav_gnss::{Calendar, GpsTime};

const UNIX_DAYS_BEFORE_GPS: f64 = 3657.0;

/// The IGS's merged file, which is published on the next day.
pub(super) const MERGED: &str = "BRDC00IGS_R";
/// BKG's own merge of stations' files. Before 2022 it is the one that BKG keeps.
pub(super) const FROM_STATIONS: &str = "BRDC00WRD_R";
/// DLR's merge, which other archives keep.
const FROM_DLR: &str = "BRDM00DLR_S";
/// BKG's merge of live streams, which grows through the day.
pub(super) const FROM_STREAMS: &str = "BRDC00WRD_S";
pub(super) const BEST_FIRST: [&str; 4] = [MERGED, FROM_STATIONS, FROM_DLR, FROM_STREAMS];

/// A day of GPS time, counted from the GPS epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Day(i32);

impl Day {
    pub(crate) fn of(time: GpsTime) -> Self {
        Self(((time - GpsTime::default()) / SECONDS_PER_DAY).floor() as i32)
    }

    pub(super) const fn plus(self, days: i32) -> Self {
        Self(self.0 + days)
    }

    pub(super) const fn week(self) -> i32 {
        self.0.div_euclid(7)
    }

    pub(super) fn span(self) -> Range<GpsTime> {
        let start = GpsTime::default().plus(f64::from(self.0) * SECONDS_PER_DAY);
        start..start.plus(SECONDS_PER_DAY)
    }

    /// How long ago it ended by the computer's clock, days. Negative while it is running.
    pub(crate) fn age_days(self) -> f64 {
        let unix = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        unix.as_secs_f64() / SECONDS_PER_DAY - UNIX_DAYS_BEFORE_GPS - f64::from(self.0 + 1)
    }

    /// The products to ask for, the likeliest first.
    pub(super) fn products(self) -> &'static [&'static str] {
        if self.age_days() < 0.0 {
            &[FROM_STREAMS, FROM_STATIONS, MERGED]
        } else {
            &BEST_FIRST
        }
    }

    /// The year, and the day of it from 1.
    pub(super) fn ordinal(self) -> (i32, i32) {
        let year = self.span().start.to_calendar().year;
        // Only in 1980 is there no first of January: GPS time began on the sixth.
        let new_year = GpsTime::from_calendar(Calendar::new(year, 1, 1, 0, 0, 0.0));
        (
            year,
            self.0 - new_year.map_or(-5, |time| Self::of(time).0) + 1,
        )
    }

    pub(super) fn file_name(self, product: &str) -> String {
        let (year, day) = self.ordinal();
        format!("{product}_{year}{day:03}0000_01D_MN.rnx.gz")
    }

    pub(super) fn folder(self, archive: &str) -> String {
        let (year, day) = self.ordinal();
        format!("{archive}/{year}/{day:03}")
    }

    pub(super) fn address(self, archive: &str, product: &str) -> String {
        format!("{}/{}", self.folder(archive), self.file_name(product))
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let date = self.span().start.to_calendar();
        write!(f, "{}-{:02}-{:02}", date.year, date.month, date.day)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_are_numbered_within_their_year() {
        for (date, expected) in [
            ("1980-01-06", (1980, 6)),
            ("2023-01-01", (2023, 1)),
            ("2024-03-01", (2024, 61)),
            ("2024-12-31", (2024, 366)),
        ] {
            let day = Day::of(crate::parse_date(date).unwrap());
            assert_eq!((day.ordinal(), day.to_string()), (expected, date.into()));
        }
    }
}
