//! The body of a navigation file: records of a first line and indented lines of four numbers.

use nav_gnss::{Calendar, Klobuchar, Message, Satellite, System};

use super::ephemeris;
use super::epoch_line::Cursor;
use super::fields::{self, columns, number, numbers, words};
use super::header::{Preamble, filled_line, labelled, read_header};
use super::record_lines::{FIELD_WIDTH, is_indented, read_numbers, skip_indented};
use crate::decoder::{Context, Decoder};
use crate::input::{Excerpt, Input};
use crate::{Error, Place, Record};

/// The fields that each line of a record must reach. Writers leave off spare ones.
const KEPLER_FIELDS: &[usize] = &[4, 4, 4, 4, 4, 1, 3, 1];
const GLONASS_FIELDS: &[usize] = &[4, 4, 4, 3];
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
    /// From the header, until it has been yielded.
    gps_ionosphere: Option<Klobuchar>,
    /// Held back to the end, and dropped if GPS's turns up.
    qzss_ionosphere: Option<Klobuchar>,
    had_gps_ionosphere: bool,
}

impl NavigationBody {
    pub(super) fn new(preamble: Preamble) -> Self {
        Self {
            preamble,
            gps_ionosphere: None,
            qzss_ionosphere: None,
            had_gps_ionosphere: false,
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
        &self,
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
        let (values, lines) = read_numbers(input, indent, fields)?;

        // GLONASS has a fifth line from 3.05 on. A record's worth more is one that lost its first line.
        let surplus = skip_indented(input)?;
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
        let message = match words(columns(label.text, 9..15)).next() {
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
                match (message, self.opening(first.text)) {
                    (Some(_), Some(opening)) => {
                        return self.read_ephemeris(&opening, message, input, context);
                    }
                    (Some(_), None) => {
                        context.warn(first.place, "left out an ephemeris", Excerpt(first.text))?
                    }
                    (None, _) => {}
                }
                context.unused.ephemeris(system);
            }
            (Some(b"ION"), Some(system @ (System::Gps | System::Qzss)), _) => {
                let (values, _) = read_numbers(input, 4, IONOSPHERE_FIELDS)?;
                skip_indented(input)?;
                match klobuchar(&values[0][1..], &values.as_flattened()[4..9]) {
                    None => context.warn(place, "left out damaged ionosphere coefficients", "")?,
                    Some(model) if model.alpha == [0.0; 4] => {}
                    Some(model) if system == System::Qzss => self.qzss_ionosphere = Some(model),
                    Some(model) => self.gps_ionosphere = Some(model),
                }
                return Ok(None);
            }
            (Some([b'A'..=b'Z', b'A'..=b'Z', b'A'..=b'Z']), Some(_), _) => {}
            _ => context.warn(place, "skipped a record with a damaged label", "")?,
        }
        skip_indented(input).map(|_| None)
    }
}

/// The model from eight coefficients that come in two runs.
fn klobuchar(first: &[Option<f64>], second: &[Option<f64>]) -> Option<Klobuchar> {
    let values: Vec<f64> = first.iter().chain(second).copied().collect::<Option<_>>()?;
    let (alpha, beta) = values.split_first_chunk()?;
    let model = Klobuchar {
        alpha: *alpha,
        beta: beta.try_into().ok()?,
    };
    // The navigation message has no room for more than these.
    let fits = model.alpha.iter().all(|alpha| alpha.abs() < 1e-5)
        && model.beta.iter().all(|beta| beta.abs() < 1e7);
    fits.then_some(model)
}

impl Decoder for NavigationBody {
    fn start(&mut self, input: &mut Input, context: &mut Context) -> Result<(), Error> {
        let mut halves: [Option<(Place, Vec<Option<f64>>)>; 4] = Default::default();
        let own = match self.preamble.system {
            None | Some(System::Gps) => Some(0),
            Some(System::Qzss) => Some(2),
            _ => None,
        };
        read_header(input, context, |line, _| {
            let with = |label| labelled(line.text, label);
            let named = with("IONOSPHERIC CORR").and_then(|content| {
                let index = [b"GPSA", b"GPSB", b"QZSA", b"QZSB"]
                    .iter()
                    .position(|name| content.starts_with(*name))?;
                Some((index, &content[4..]))
            });
            let found = named
                .or(own.zip(with("ION ALPHA")))
                .or(own.map(|index| index + 1).zip(with("ION BETA")));
            if let Some((index, content)) = found {
                halves[index] = Some((line.place, numbers(content).take(4).map(number).collect()));
            }
            let is_record = line.text.last().is_some_and(u8::is_ascii_digit)
                && self.opening(line.text).is_some();
            Ok(!is_record && !line.text.starts_with(b"> EPH "))
        })?;
        for (halves, slot) in halves
            .chunks(2)
            .zip([&mut self.gps_ionosphere, &mut self.qzss_ionosphere])
        {
            if let [Some((place, alpha)), Some((_, beta))] = halves {
                match klobuchar(alpha, beta) {
                    Some(model) => *slot = (model.alpha != [0.0; 4]).then_some(model),
                    None => context.warn(*place, "left out damaged ionosphere coefficients", "")?,
                }
            }
        }
        Ok(())
    }

    fn next(&mut self, input: &mut Input, context: &mut Context) -> Result<Option<Record>, Error> {
        loop {
            if let Some(model) = self.gps_ionosphere.take() {
                (self.had_gps_ionosphere, context.regional_ionosphere) = (true, false);
                return Ok(Some(Record::Ionosphere(model)));
            }
            let Some(line) = filled_line(input, true)? else {
                let fallback = self
                    .qzss_ionosphere
                    .take()
                    .filter(|_| !self.had_gps_ionosphere);
                context.regional_ionosphere = fallback.is_some();
                return Ok(fallback.map(Record::Ionosphere));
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
