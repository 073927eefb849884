//! u-blox UBX: measurements from RXM-RAWX, navigation data from RXM-SFRBX and marks from TIM-TM2.

mod beidou;
mod galileo;
mod glonass;
mod gps;
mod numbering;
mod parts;
mod rawx;
mod sfrbx;
mod time_mark;

use self::rawx::Measurements;
use self::sfrbx::Subframes;
use self::time_mark::TimeMarks;
use crate::binary::outbox::Outbox;
use crate::decoder::Context;
use crate::{Error, Place};

/// The class and id of RXM-RAWX.
pub(crate) const MEASUREMENTS: [u8; 2] = [0x02, 0x15];

#[derive(Default)]
pub(crate) struct Ubx {
    measurements: Measurements,
    subframes: Subframes,
    marks: TimeMarks,
    /// The name of another message with measurements, if one has come.
    pub(crate) unread_measurements: Option<&'static str>,
}

impl Ubx {
    pub(crate) fn has_measurements(&self) -> bool {
        self.subframes.now.is_some()
    }

    /// Passes on what was held back, at the end of the log.
    pub(crate) fn flush(&mut self, outbox: &mut Outbox) {
        self.marks.release(None, outbox);
    }

    /// Takes one message: class, id, length and payload.
    pub(crate) fn accept(
        &mut self,
        message: &[u8],
        place: Place,
        outbox: &mut Outbox,
        context: &mut Context,
    ) -> Result<(), Error> {
        match message {
            [0x02, 0x15, _, _, payload @ ..] => match self.measurements.decode(payload, context) {
                Ok(Some(epoch)) => {
                    self.subframes.now = Some(epoch.time);
                    self.marks.release(Some(epoch.time), outbox);
                    outbox.push_epoch(epoch);
                }
                Ok(None) => {}
                Err(fault) => context.warn(place, "an RXM-RAWX message was left out", fault)?,
            },
            [0x02, 0x13, _, _, payload @ ..] => {
                self.subframes.accept(payload, place, outbox, context)?
            }
            [0x0d, 0x03, _, _, payload @ ..] if context.options.marks => {
                self.marks.accept(payload, place, outbox, context)?
            }
            [0x02, 0x10, ..] => self.unread_measurements = Some("older u-blox RXM-RAW"),
            [0x03, 0x10, ..] => self.unread_measurements = Some("u-blox TRK-MEAS"),
            [0x03, 0x0a, ..] => self.unread_measurements = Some("u-blox TRK-D5"),
            _ => {}
        }
        Ok(())
    }
}
