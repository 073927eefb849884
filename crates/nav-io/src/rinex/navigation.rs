//! The body of a navigation file: records of a first line and indented lines of four numbers.

use nav_gnss::{Calendar, GpsTime, Message, Satellite, SignalDelay, System};

use super::ephemeris;
use super::epoch_line::Cursor;
use super::fields::{self, columns, words};
use super::header::{Preamble, filled_line, read_header};
use super::ionosphere::Coefficients;
use super::record_lines::{
    FIELD_WIDTH, is_indented, read_numbers, read_optional_line, skip_indented,
};
use super::signal_delay::DelayLayout;
use crate::decoder::{Context, Decoder};
use crate::input::{Excerpt, Input};
use crate::{Error, Record};

/// The fields that each line of a record must reach. Writers leave off spare ones.
const KEPLER_FIELDS: &[usize] = &[4, 4, 4, 4, 4, 1, 3, 1];
const GLONASS_FIELDS: &[usize] = &[4, 4, 4, 3];
/// Of the modern messages only the delays are read, and any of those may be blank.
const MODERN_FIELDS: &[usize] = &[4, 4, 4, 4, 4, 1, 1, 0, 0, 0];
const IONOSPHERE_FIELDS: &[usize] = &[4, 4, 1];

/// The first line of an ephemeris.
struct Opening {
    satellite: Satellite,
    date: Calendar,
    /// The column of the first field of the other lines.
    indent: usize,
}

pub(super) struct NavigationBody {
    preamble: Preamble,
    ionosphere: Coefficients,
    /// Those of the last record, until they have been yielded.
    delays: std::vec::IntoIter<SignalDelay>,
}

impl NavigationBody {
    pub(super) fn new(preamble: Preamble) -> Self {
        Self {
            preamble,
            ionosphere: Coefficients::default(),
            delays: Default::default(),
        }
    }

    fn opening(&self, text: &[u8]) -> Option<Opening> {
        let (satellite, indent) = match *text {
            [b'A'..=b'Z', ..] => (fields::satellite(text, None)?, 4),
            [tens, ones, b' ', ..] => (
                fields::satellite(
                    &[b' ', tens, ones],
                    self.preamble.system.or(Some(System::Gps)),
                )?,
                3,
            ),
            _ => return None,
        };
        let date = Cursor::new(columns(text, 0..indent + FIELD_WIDTH), indent - 1).date(5)?;
        Some(Opening {
            satellite,
            date,
            indent,
        })
    }

    /// Reads the ephemeris whose first line `input` has just read. `message` is what version 4 says of it.
    fn read_ephemeris(
        &mut self,
        opening: &Opening,
        message: Option<Message>,
        input: &mut Input,
        context: &mut Context,
    ) -> Result<Option<Record>, Error> {
        let Opening {
            satellite,
            date,
            indent,
        } = *opening;
        let place = input.last_line().place;
        let fields = match satellite.system {
            System::Glonass => GLONASS_FIELDS,
            System::Gps | System::Galileo | System::BeiDou | System::Qzss => KEPLER_FIELDS,
            _ => {
                context.unused.ephemeris(satellite.system);
                return skip_indented(input).map(|_| None);
            }
        };
        let due = fields.len();
        let (mut values, lines) = read_numbers(input, indent, fields)?;

        // GLONASS has a fifth line from 3.05 on. A record's worth more is one that lost its first line.
        let has_fifth = satellite.system == System::Glonass
            && self.preamble.version >= 305
            && lines == due
            && read_optional_line(input, indent, &mut values[due])?;
        let surplus = usize::from(has_fifth) + skip_indented(input)?;
        let in_step = surplus == 0
            || surplus >= due - 1
            || surplus == 1
                && satellite.system == System::Glonass
                && values[1] != values[2]
                && values[2] != values[3];
        let built = match lines == due && in_step {
            true => ephemeris::build(satellite, date, message, &values),
            false => Err(if lines < due {
                "it is cut short"
            } else {
                "it has too many lines"
            }),
        };
        if surplus >= due - 1 {
            context.warn(input.place(), "skipped lines that belong to no record", "")?;
        }
        match built {
            Ok(ephemeris) => {
                if values.as_flattened()[1..4 * due].contains(&None) {
                    context.warn(place, "an ephemeris is damaged or cut inside a number that its orbit does not need", satellite)?;
                }
                self.ionosphere.ephemeris_hours.add(ephemeris.toe());
                Ok(Some(Record::Ephemeris(ephemeris)))
            }
            Err(cause) => {
                context.unused.ephemeris(satellite.system);
                context
                    .warn(
                        place,
                        "left out an ephemeris",
                        format_args!("{satellite}: {cause}"),
                    )
                    .map(|()| None)
            }
        }
    }

    /// Reads the group delays of the record whose first line `input` has just read.
    fn read_delays(
        &mut self,
        opening: &Opening,
        layout: DelayLayout,
        input: &mut Input,
        context: &mut Context,
    ) -> Result<(), Error> {
        let place = input.last_line().place;
        let (values, lines) = read_numbers(input, opening.indent, &MODERN_FIELDS[..layout.lines])?;
        let is_whole = lines == layout.lines && skip_indented(input)? == 0;
        // BeiDou's 14 s are nothing to a delay.
        let time = GpsTime::from_calendar(opening.date).ok();
        let delays = time.and_then(|time| layout.read(opening.satellite, time, &values));
        match delays.filter(|_| is_whole) {
            Some(delays) => self.delays = delays.into_iter(),
            None => context.warn(place, "left out damaged group delays", opening.satellite)?,
        }
        Ok(())
    }

    /// Reads the version 4 record whose `>` line `input` has just read.
    fn read_labelled(
        &mut self,
        input: &mut Input,
        context: &mut Context,
    ) -> Result<Option<Record>, Error> {
        let label = input.last_line();
        let (place, kind) = (
            label.place,
            label
                .text
                .get(2..5)
                .and_then(|kind| <[u8; 3]>::try_from(kind).ok()),
        );
        let system = label
            .text
            .get(6)
            .and_then(|&letter| System::from_letter(char::from(letter)));
        let name = words(columns(label.text, 9..15)).next();
        let delays = system.and_then(|system| DelayLayout::of(system, name?));
        let message = match name {
            Some(b"LNAV" | b"D1" | b"D2" | b"FDMA") => Some(Message::Legacy),
            Some(b"INAV") => Some(Message::GalileoINav),
            Some(b"FNAV") => Some(Message::GalileoFNav),
            _ => None,
        };
        let first = match filled_line(input, true)? {
            Some(line) if !line.text.starts_with(b">") => line,
            other => {
                if other.is_some() {
                    input.unread_line(0);
                }
                return context
                    .warn(place, "skipped a record that has only its label", "")
                    .map(|()| None);
            }
        };
        match (kind.as_ref(), system, message) {
            (Some(b"EPH"), Some(system), _) => {
                match (message, delays, self.opening(first.text)) {
                    (Some(_), _, Some(opening)) => {
                        return self.read_ephemeris(&opening, message, input, context);
                    }
                    (_, Some(layout), Some(opening)) => {
                        self.read_delays(&opening, layout, input, context)?
                    }
                    (None, None, _) => {}
                    _ => context.warn(first.place, "left out an ephemeris", Excerpt(first.text))?,
                }
                context.unused.ephemeris(system);
            }
            (Some(b"ION"), Some(system @ (System::Gps | System::Qzss)), _) => {
                let date = Cursor::new(columns(first.text, 0..4 + FIELD_WIDTH), 3).date(5);
                let time = date.and_then(|date| GpsTime::from_calendar(date).ok());
                let (values, _) = read_numbers(input, 4, IONOSPHERE_FIELDS)?;
                let coefficients = &values.as_flattened()[1..9];
                self.ionosphere
                    .add(coefficients, system, time, place, context)?;
            }
            (Some([b'A'..=b'Z', b'A'..=b'Z', b'A'..=b'Z']), Some(_), _) => {}
            _ => context.warn(place, "skipped a record with a damaged label", "")?,
        }
        skip_indented(input).map(|_| None)
    }
}

impl Decoder for NavigationBody {
    fn start(&mut self, input: &mut Input, context: &mut Context) -> Result<(), Error> {
        read_header(input, context, |line, _| {
            self.ionosphere.read_header_line(line, self.preamble.system);
            let is_record = line.text.last().is_some_and(u8::is_ascii_digit)
                && self.opening(line.text).is_some();
            Ok(!is_record && !line.text.starts_with(b"> EPH "))
        })?;
        self.ionosphere.end_header(input.is_live(), context)
    }

    fn next(&mut self, input: &mut Input, context: &mut Context) -> Result<Option<Record>, Error> {
        loop {
            let delay = self.delays.next().map(Record::SignalDelay);
            if let Some(record) = delay.or_else(|| self.ionosphere.next(false, context)) {
                return Ok(Some(record));
            }
            let Some(line) = filled_line(input, true)? else {
                return Ok(self.ionosphere.next(true, context));
            };
            let record = if line.text.starts_with(b">") {
                self.read_labelled(input, context)?
            } else if let Some(opening) = self
                .opening(line.text)
                .filter(|_| self.preamble.version < 400)
            {
                self.read_ephemeris(&opening, None, input, context)?
            } else {
                // On a live stream, the lines of a record that is not needed arrive after it is done with.
                let (text, place) = (line.text.to_owned(), line.place);
                if !(is_indented(&text) && input.is_live()) {
                    context.warn(
                        place,
                        "skipped lines that belong to no record",
                        Excerpt(&text),
                    )?;
                }
                skip_indented(input)?;
                None
            };
            if record.is_some() {
                return Ok(record);
            }
        }
    }
}
