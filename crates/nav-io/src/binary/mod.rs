//! What UBX and RTCM 3 share. One decoder reads both, as a receiver may mix them on one port.

pub(crate) mod bits;
pub(crate) mod broadcast;
mod frame;
pub(crate) mod lock;
pub(crate) mod week;

use std::collections::{HashMap, VecDeque};

use nav_gnss::{Ephemeris, Epoch, Klobuchar, Message, Satellite};

use self::frame::{Framer, Protocol};
use crate::decoder::{Context, Decoder};
use crate::input::Input;
use crate::rtcm::Rtcm;
use crate::ubx::Ubx;
use crate::{Error, Format, Record};

/// The format of the first sound frame in `head`.
pub(crate) fn recognise(head: &[u8]) -> Option<Format> {
    frame::first_frame(head).map(|(_, protocol)| protocol.format())
}

/// Decoded records that wait to be yielded. Navigation data is broadcast over and over, and is
/// passed on only when it changes.
#[derive(Default)]
pub(crate) struct Outbox {
    records: VecDeque<Record>,
    ephemerides: HashMap<(Satellite, bool), Ephemeris>,
    ionosphere: Option<Klobuchar>,
    has_had_data: bool,
}

impl Outbox {
    pub(crate) fn push(&mut self, record: Record) {
        self.has_had_data = true;
        self.records.push_back(record);
    }

    pub(crate) fn push_epoch(&mut self, epoch: Epoch) {
        if !epoch.observations.is_empty() {
            self.push(Record::Epoch(epoch));
        }
    }

    pub(crate) fn push_ephemeris(&mut self, ephemeris: Ephemeris) {
        let (mut content, mut is_fnav) = (ephemeris, false);
        match &mut content {
            Ephemeris::Kepler(kepler) => {
                kepler.transmitted = None;
                is_fnav = kepler.message == Message::GalileoFNav;
            }
            Ephemeris::Glonass(glonass) => glonass.transmitted = None,
            _ => {}
        }
        if self
            .ephemerides
            .insert((content.satellite(), is_fnav), content)
            != Some(content)
        {
            self.push(Record::Ephemeris(ephemeris));
        }
    }

    pub(crate) fn push_ionosphere(&mut self, coefficients: Klobuchar) {
        if self.ionosphere.replace(coefficients) != Some(coefficients) {
            self.push(Record::Ionosphere(coefficients));
        }
    }
}

#[derive(Default)]
pub(crate) struct BinaryDecoder {
    framer: Framer,
    ubx: Ubx,
    rtcm: Rtcm,
    outbox: Outbox,
    ended: bool,
}

impl BinaryDecoder {
    fn read_frame(&mut self, input: &mut Input, context: &mut Context) -> Result<(), Error> {
        match self.framer.next(input, context)? {
            Some((Protocol::Ubx, place, message)) => {
                self.ubx.accept(message, place, &mut self.outbox, context)?;
                // RTCM beside a receiver's own measurements repeats them, or is another station's.
                if self.ubx.has_measurements() {
                    self.rtcm.keep_to_positions();
                    context.info.format = Format::Ubx;
                }
            }
            Some((Protocol::Rtcm, place, message)) => {
                self.rtcm
                    .accept(message, place, &mut self.outbox, context)?
            }
            None => {
                self.ended = true;
                self.rtcm.stop_waiting(context)?;
            }
        }
        Ok(())
    }
}

impl Decoder for BinaryDecoder {
    fn next(&mut self, input: &mut Input, context: &mut Context) -> Result<Option<Record>, Error> {
        while self.outbox.records.is_empty() {
            if self.rtcm.decode_next(&mut self.outbox, context)? {
                continue;
            }
            if self.ended {
                self.rtcm.flush(&mut self.outbox);
                break;
            }
            self.read_frame(input, context)?;
        }
        if !self.outbox.has_had_data {
            let advice = match context.info.format {
                Format::Ubx => "have the receiver send RXM-RAWX and RXM-SFRBX",
                _ => "have the station send MSM4 to MSM7, or 1004 and 1012",
            };
            context.warn(None, "the log holds no raw measurements", advice)?;
        }
        Ok(self.outbox.records.pop_front())
    }
}
