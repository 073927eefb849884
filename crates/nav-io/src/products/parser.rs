//! What the formats of products share: reading by lines, dates and time scales.

use std::collections::VecDeque;

use nav_gnss::{Calendar, GpsTime, Product};

use crate::decoder::{Context, Decoder};
use crate::input::{Excerpt, Input, Line, decode_bytes};
use crate::limits::MAX_SATELLITES_PER_EPOCH;
use crate::rinex::fields::{integer, number};
use crate::{Error, Record};

/// The products that are complete and not yet yielded.
pub(super) type Ready = VecDeque<Product>;

/// Turns the lines of one format into products.
pub(super) trait Parser: Default + Send + 'static {
    /// The line that closes a file or its last record. It is whole even without a line ending.
    const LAST_LINE: Option<&[u8]> = None;

    /// Takes a line that is not blank.
    fn take(
        &mut self,
        line: Line<'_>,
        context: &mut Context,
        ready: &mut Ready,
    ) -> Result<(), Error>;

    /// Gives up what it holds at the end of the input. Returns whether more was to come.
    fn finish(&mut self, ready: &mut Ready) -> bool;
}

/// The decoder of a [`Parser`].
#[derive(Default)]
pub(super) struct Lines<P> {
    parser: P,
    ready: Ready,
    is_cut: bool,
    has_ended: bool,
}

impl<P: Parser> Lines<P> {
    fn read_line(&mut self, input: &mut Input, context: &mut Context) -> Result<(), Error> {
        match input.line()? {
            Some(line) if line.text.is_empty() => {}
            Some(line)
                if line.complete || P::LAST_LINE.is_some_and(|last| line.text.ends_with(last)) =>
            {
                self.parser.take(line, context, &mut self.ready)?;
            }
            Some(_) => self.is_cut = true,
            None => {
                self.has_ended = true;
                if self.parser.finish(&mut self.ready) || self.is_cut {
                    let cause = "the file is cut short, and its last record may be missing";
                    context.warn(input.place(), cause, "")?;
                }
            }
        }
        Ok(())
    }
}

impl<P: Parser> Decoder for Lines<P> {
    /// The first line has the version.
    fn start(&mut self, input: &mut Input, context: &mut Context) -> Result<(), Error> {
        self.read_line(input, context)
    }

    fn next(&mut self, input: &mut Input, context: &mut Context) -> Result<Option<Record>, Error> {
        while self.ready.is_empty() && !self.has_ended {
            self.read_line(input, context)?;
        }
        Ok(self.ready.pop_front().map(Record::Product))
    }
}

/// Some text of a header, safe to show.
pub(super) fn text(bytes: &[u8]) -> String {
    decode_bytes(bytes.trim_ascii())
        .chars()
        .filter(|c| !c.is_control())
        .take(60)
        .collect()
}

/// Refuses one more satellite for an epoch that has `count`.
pub(super) fn check_room(count: usize, line: Line<'_>) -> Result<(), Error> {
    match count < MAX_SATELLITES_PER_EPOCH {
        true => Ok(()),
        false => Err(
            Error::limit("satellites in an epoch", MAX_SATELLITES_PER_EPOCH as u64).at(line.place),
        ),
    }
}

/// The time scale of a file's dates.
#[derive(Clone, Copy, Default)]
pub(super) enum TimeScale {
    #[default]
    Gps,
    BeiDou,
    Utc,
    Tai,
}

impl TimeScale {
    pub(super) fn named(name: &[u8], line: Line<'_>) -> Result<Self, Error> {
        match name.trim_ascii() {
            // Before version c, SP3 had only a filler here.
            b"GPS" | b"GAL" | b"QZS" | b"IRN" | b"ccc" | b"" => Ok(Self::Gps),
            b"BDT" | b"BDS" => Ok(Self::BeiDou),
            b"UTC" | b"GLO" => Ok(Self::Utc),
            b"TAI" => Ok(Self::Tai),
            other => Err(Error::malformed(format!(
                "the time system {} is unknown",
                Excerpt(other)
            ))
            .at(line.place)),
        }
    }

    /// The instant that the next six `words` give, from the year to the second.
    pub(super) fn date<'a>(self, words: &mut impl Iterator<Item = &'a [u8]>) -> Option<GpsTime> {
        const TAI_LEAD_S: f64 = 19.0;
        let year = i32::try_from(integer(words.next()?)?).ok()?;
        let mut part = || u8::try_from(integer(words.next()?)?).ok();
        let (month, day, hour, minute) = (part()?, part()?, part()?, part()?);
        let date = Calendar::new(year, month, day, hour, minute, number(words.next()?)?);
        match self {
            Self::Gps => GpsTime::from_calendar(date),
            Self::BeiDou => GpsTime::from_beidou_calendar(date),
            Self::Utc => GpsTime::from_utc(date),
            Self::Tai => GpsTime::from_calendar(date).map(|time| time.plus(-TAI_LEAD_S)),
        }
        .ok()
    }
}
