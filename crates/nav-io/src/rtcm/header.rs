//! The fields that open every observation message.

use nav_gnss::constants::{BEIDOU_LAG_S, SECONDS_PER_DAY, SECONDS_PER_WEEK};
use nav_gnss::{GpsTime, System};

use crate::binary::bits::{Bits, two_to};
use crate::binary::week::{in_glonass_day, in_week, nearest};

#[derive(Clone, Copy)]
pub(super) enum Content {
    /// 1002 and 1010, or with a second frequency 1004 and 1012.
    Legacy { dual: bool },
    /// MSM4 to MSM7.
    Msm { level: u64 },
    /// Ranges modulo a millisecond or two, which only someone who knows the position can complete.
    PartialRanges,
}

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) number: u64,
    pub(super) station: u32,
    pub(super) system: System,
    pub(super) content: Content,
    /// Seconds of the constellation's week, or for GLONASS of its day.
    seconds: f64,
    /// The GLONASS day of the week, from Sunday, where given.
    weekday: Option<u64>,
    /// More messages of the same instant follow.
    pub(super) is_continued: bool,
}

impl Header {
    /// `None` if the message holds no observations.
    pub(super) fn read(bits: &mut Bits) -> Option<Self> {
        use System::{BeiDou, Galileo, Glonass, Gps, NavIc, Qzss, Sbas};
        let number = bits.unsigned(12);
        let system = match number {
            1001..=1004 => Gps,
            1009..=1012 => Glonass,
            1071..=1137 => {
                [Gps, Glonass, Galileo, Sbas, Qzss, BeiDou, NavIc][number as usize / 10 - 107]
            }
            _ => return None,
        };
        let content = match (number, number % 10) {
            (1002 | 1010, _) => Content::Legacy { dual: false },
            (1004 | 1012, _) => Content::Legacy { dual: true },
            (..1071, _) | (_, 1..=3) => Content::PartialRanges,
            (_, level @ 4..=7) => Content::Msm { level },
            _ => return None,
        };
        let station = bits.unsigned(12) as u32;
        let weekday = (system == Glonass && number > 1071)
            .then(|| bits.unsigned(3))
            .filter(|&day| day < 7);
        let mut milliseconds = bits.unsigned(if system == Glonass { 27 } else { 30 }) as f64;
        // Some senders take BeiDou's 14 s off the start of the GPS week, and wrap in 30 bits.
        if system == BeiDou && milliseconds >= two_to(30) - BEIDOU_LAG_S * 1e3 {
            milliseconds -= two_to(30);
        }
        let seconds = milliseconds / 1e3;
        Some(Self {
            number,
            station,
            system,
            content,
            seconds,
            weekday,
            is_continued: bits.flag(),
        })
    }

    /// Whether the time repeats only once a week.
    pub(super) fn is_weekly(&self) -> bool {
        match self.system {
            System::Glonass => self.weekday.is_some(),
            // Some senders give SBAS the time of day.
            System::Sbas => self.seconds >= SECONDS_PER_DAY,
            _ => true,
        }
    }

    /// The instant of the observations, given one near it. `None` if the field is out of range.
    pub(super) fn time(&self, near: GpsTime) -> Option<GpsTime> {
        let weekly = match self.system {
            System::Glonass => {
                let is_possible = self.seconds < SECONDS_PER_DAY + 1.0;
                return is_possible.then(|| in_glonass_day(self.seconds, near));
            }
            _ if self.seconds > SECONDS_PER_WEEK => return None,
            System::BeiDou => nearest(
                GpsTime::from_beidou_week_seconds(0, self.seconds),
                SECONDS_PER_WEEK,
                near,
            ),
            _ => in_week(self.seconds, near),
        };
        // Another constellation with that fault shows by being whole days from the message before.
        let daily = nearest(weekly, SECONDS_PER_DAY, near);
        let joins = daily == near && self.system != System::Gps && self.seconds < SECONDS_PER_DAY;
        Some(if joins || !self.is_weekly() {
            daily
        } else {
            weekly
        })
    }

    /// As [`Self::time`], for a `date` that may be days off. Only here is the GLONASS weekday
    /// used, because not every sender gets it right.
    pub(super) fn first_time(&self, date: GpsTime) -> Option<GpsTime> {
        self.time(self.weekday.map_or(date, |day| {
            in_week(day as f64 * SECONDS_PER_DAY + self.seconds, date)
        }))
    }
}
