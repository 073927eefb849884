//! One decoder for UBX and RTCM 3, as a receiver may mix them on one port.

use std::sync::Arc;

use crate::binary::frame::{self, Framer, Protocol};
use crate::binary::outbox::Outbox;
use crate::decoder::{Context, Decoder};
use crate::input::Input;
use crate::rtcm::Rtcm;
use crate::ubx::{self, Ubx};
use crate::{Error, Format, Record, Station, foreign};

/// The format of the first sound frame in `head`.
pub(crate) fn recognise(head: &[u8]) -> Option<Format> {
    frame::first_frame(head).map(|(_, protocol)| protocol.format())
}

/// Whether `head` holds a u-blox receiver's own measurements.
pub(crate) fn has_own_measurements(head: &[u8]) -> bool {
    frame::has_ubx_frame(head, ubx::MEASUREMENTS)
}

#[derive(Default)]
pub(crate) struct LogDecoder {
    framer: Framer,
    ubx: Ubx,
    rtcm: Rtcm,
    outbox: Outbox,
    ended: bool,
    /// The start of the log. If it gives nothing, another format may merely be carrying these frames.
    head: Vec<u8>,
}

impl LogDecoder {
    /// Warns of a log that has ended without measurements, unless it serves for its other data.
    fn explain_lack(&self, context: &mut Context) -> Result<(), Error> {
        let advice = match (self.ubx.unread_measurements, context.info.format) {
            _ if self.outbox.has_had_epoch => return Ok(()),
            (Some(name), _) => foreign::conversion(name, "ubx"),
            _ if self.outbox.has_had_data => return Ok(()),
            (_, format) => foreign::explain_raw_log(&self.head).unwrap_or_else(|| {
                String::from(match format {
                    Format::Ubx => "have the receiver send RXM-RAWX and RXM-SFRBX",
                    _ => "have the station send MSM4 to MSM7, or 1004 and 1012",
                })
            }),
        };
        context.warn(
            None,
            "the log holds no raw measurements that can be read",
            advice,
        )
    }

    fn read_frame(&mut self, input: &mut Input, context: &mut Context) -> Result<(), Error> {
        match self.framer.next(input, context)? {
            Some((Protocol::Ubx, place, message)) => {
                // u-blox receivers name no antenna, so a name in their log is another station's.
                self.outbox.station = Arc::new(Station {
                    antenna: String::new(),
                    identity: 0,
                    ..Station::clone(self.rtcm.station(context))
                });
                self.ubx.accept(message, place, &mut self.outbox, context)?;
                if self.ubx.has_measurements() {
                    context.has_own_measurements = true;
                    context.info.format = Format::Ubx;
                }
            }
            Some((Protocol::Rtcm, place, message)) => {
                self.rtcm
                    .accept(message, place, &mut self.outbox, context)?
            }
            None => {
                self.ended = true;
                self.ubx.flush(&mut self.outbox);
                self.rtcm.stop_waiting(context)?;
            }
        }
        Ok(())
    }
}

impl Decoder for LogDecoder {
    fn start(&mut self, input: &mut Input, context: &mut Context) -> Result<(), Error> {
        self.head = input.buffered().to_vec();
        // What a stream has buffered is a matter of chance.
        context.has_own_measurements = !input.is_live() && has_own_measurements(&self.head);
        Ok(())
    }

    fn next(&mut self, input: &mut Input, context: &mut Context) -> Result<Option<Record>, Error> {
        while self.outbox.records.is_empty() {
            // RTCM beside a receiver's own measurements repeats them, or is another station's.
            if context.has_own_measurements {
                self.rtcm.keep_to_positions();
            }
            if self.rtcm.decode_next(&mut self.outbox, context)? {
                continue;
            }
            if self.ended {
                self.rtcm.flush(&mut self.outbox);
                break;
            }
            self.read_frame(input, context)?;
        }
        if self.outbox.records.is_empty() {
            self.explain_lack(context)?;
        }
        let record = self.outbox.records.pop_front();
        if let Some(Record::Epoch(_)) = record {
            context.station = self.outbox.stations.pop_front().unwrap_or_default();
        }
        Ok(record)
    }
}
