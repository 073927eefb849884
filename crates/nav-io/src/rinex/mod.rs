//! RINEX 2, 3 and 4, plain or in Hatanaka's compact form.

mod assemble;
mod compact;
mod ephemeris;
mod epoch_line;
pub(crate) mod fields;
mod frame;
mod gathered;
mod header;
mod ionosphere;
mod layout;
mod navigation;
mod observation;
mod observation_header;
mod record_lines;
mod signal_delay;
mod site;
mod version2;
mod version3;
mod write;

use crate::decoder::{Context, Decoder};
use crate::input::Input;
use crate::{Error, ErrorKind, Format, Record};
pub(crate) use header::recognises;
use header::{Preamble, body_line};
use navigation::NavigationBody;
use observation::ObservationBody;
pub(crate) use write::header_line;
pub use write::{write_marked_observations, write_navigation, write_observations};

/// Reads one RINEX file, or several joined end to end.
#[derive(Default)]
pub(crate) struct RinexDecoder {
    body: Option<Box<dyn Decoder>>,
}

impl Decoder for RinexDecoder {
    fn start(&mut self, input: &mut Input, context: &mut Context) -> Result<(), Error> {
        self.body = None;
        let preamble = Preamble::read(input, context)?;
        let mut body: Box<dyn Decoder> = match context.info.format {
            Format::RinexNavigation => Box::new(NavigationBody::new(preamble)),
            _ => Box::new(ObservationBody::new(preamble)),
        };
        body.start(input, context)?;
        self.body = Some(body);
        Ok(())
    }

    fn next(&mut self, input: &mut Input, context: &mut Context) -> Result<Option<Record>, Error> {
        loop {
            if let Some(body) = &mut self.body
                && let Some(record) = body.next(input, context)?
            {
                return Ok(Some(record));
            }
            while body_line(input)?.is_some() {}
            if input.peek(1)?.is_empty() {
                return Ok(None);
            }
            let previous = context.info.clone();
            if let Err(error) = self.start(input, context) {
                let (ErrorKind::Malformed(cause) | ErrorKind::Unsupported(cause)) = error.kind()
                else {
                    return Err(error);
                };
                context.info = previous;
                context.warn(error.place(), "skipped one of the joined files", cause)?;
            }
        }
    }
}
