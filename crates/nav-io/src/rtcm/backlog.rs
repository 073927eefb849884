//! Messages that wait for their week, which RTCM observations do not state.

use std::collections::VecDeque;
use std::sync::Arc;

use nav_gnss::GpsTime;
use nav_gnss::constants::SECONDS_PER_DAY;

use super::ephemeris;
use super::header::Header;
use crate::binary::bits::Bits;
use crate::binary::week::{assume_era, today};
use crate::decoder::Context;
use crate::limits::MAX_RTCM_BACKLOG_BYTES;
use crate::{Error, Place, Station};

/// What the data says of its date.
#[derive(Clone, Copy)]
enum Clue {
    Dated(GpsTime),
    /// A time whose week is known modulo 1024.
    WithinEra(GpsTime, Place),
}

type Entry = (Vec<u8>, Place, Arc<Station>);

#[derive(Default)]
pub(super) struct Backlog {
    messages: VecDeque<Entry>,
    bytes: usize,
    clue: Option<Clue>,
    /// The first observation message, or the first with a time of week if there is one.
    first: Option<Header>,
    /// A message that needs a time has come.
    is_needed: bool,
    is_settled: bool,
}

impl Backlog {
    pub(super) fn push(&mut self, message: &[u8], place: Place, station: Arc<Station>) {
        self.bytes += message.len() + size_of::<Entry>();
        self.messages.push_back((message.to_vec(), place, station));
        if self.is_settled {
            return;
        }
        let mut bits = Bits::new(message);
        if let Some(header) = Header::read(&mut bits) {
            if self
                .first
                .is_none_or(|first| !first.is_weekly() && header.is_weekly())
            {
                self.first = Some(header);
            }
        } else if !matches!(self.clue, Some(Clue::Dated(_))) {
            self.clue = clue(message, place).or(self.clue);
        }
        self.is_needed |=
            self.first.is_some() || ephemeris::NUMBERS.contains(&Bits::new(message).unsigned(12));
    }

    pub(super) fn pop(&mut self) -> Option<Entry> {
        self.messages
            .pop_front()
            .inspect(|(message, ..)| self.bytes -= message.len() + size_of::<Entry>())
    }

    pub(super) fn has_observations(&self) -> bool {
        self.first.is_some()
    }

    /// Whether there is no more reason, or no more room, to wait.
    pub(super) fn can_settle(&self, date: Option<GpsTime>) -> bool {
        let has_time = self
            .first
            .is_some_and(|first| first.is_weekly() || !first.is_continued);
        has_time && (date.is_some() || self.clue.is_some()) || self.bytes > MAX_RTCM_BACKLOG_BYTES
    }

    /// The time of the first message, or one near it. `None`, and an empty backlog, if no message
    /// needs one.
    pub(super) fn settle(&mut self, context: &mut Context) -> Result<Option<GpsTime>, Error> {
        if !self.is_needed {
            *self = Self::default();
            return Ok(None);
        }
        self.is_settled = true;
        let first = self.first;
        let first_time = |date| {
            first
                .and_then(|first| first.first_time(date))
                .unwrap_or(date)
        };
        Ok(Some(match (context.options.date, self.clue) {
            (Some(date), _) | (None, Some(Clue::Dated(date))) => first_time(date),
            (None, Some(Clue::WithinEra(time, place))) => {
                first_time(assume_era(time, place, context)?)
            }
            (None, None) => {
                context.guessed_week = true;
                // Recordings lie in the past: take the week that ends a few hours from now.
                let is_weekly = first.is_some_and(|first| first.is_weekly());
                let assumed = first_time(
                    today().plus(if is_weekly { -3.25 } else { -0.25 } * SECONDS_PER_DAY),
                );
                context.warn(
                    None,
                    "the data does not give its week, so it was assumed to be of the last seven days",
                    format_args!("it starts at {assumed}. Give --date if that is wrong"),
                )?;
                assumed
            }
        }))
    }
}

fn clue(message: &[u8], place: Place) -> Option<Clue> {
    const SYSTEM_PARAMETERS: u64 = 1013;
    const GPS_EPOCH_MJD: u64 = 44_244;
    let mut bits = Bits::new(message);
    let clue = match bits.unsigned(12) {
        SYSTEM_PARAMETERS => {
            let days = bits.skip(12).unsigned(16).checked_sub(GPS_EPOCH_MJD)?;
            Clue::Dated(
                GpsTime::default().plus(days as f64 * SECONDS_PER_DAY + bits.unsigned(17) as f64),
            )
        }
        number => {
            let broadcast = ephemeris::kepler(number, &mut bits)?;
            // A satellite out of service may have been sending the same orbit for weeks.
            let toe = broadcast.is_healthy().then(|| broadcast.stated_toe())?;
            if broadcast.has_short_week() {
                Clue::WithinEra(toe, place)
            } else {
                Clue::Dated(toe)
            }
        }
    };
    bits.is_within().then_some(clue)
}
