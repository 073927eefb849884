//! u-blox UBX: measurements from RXM-RAWX and navigation data from RXM-SFRBX.

mod galileo;
mod gps;
mod rawx;

use std::collections::HashMap;

use nav_gnss::{Ephemeris, GpsTime, Satellite, System};

use crate::binary::Outbox;
use crate::binary::lock::LockHistory;
use crate::binary::week::{ERA_S, assume_era, nearest};
use crate::decoder::Context;
use crate::{Error, Place};

/// A satellite's parts are forgotten after this long without a new one, as issue numbers repeat, s.
const LONGEST_SILENCE_S: f64 = 600.0;

/// The latest subframes or words of one satellite, by their number less one.
#[derive(Default)]
struct Parts {
    heard: Option<GpsTime>,
    data: [Option<[u8; 30]>; 5],
}

#[derive(Default)]
pub(crate) struct Ubx {
    /// The time of the latest measurements.
    now: Option<GpsTime>,
    locks: LockHistory,
    parts: HashMap<Satellite, Parts>,
}

impl Ubx {
    pub(crate) fn has_measurements(&self) -> bool {
        self.now.is_some()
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
            [0x02, 0x15, _, _, payload @ ..] => match rawx::decode(payload, &mut self.locks) {
                Ok(Some(epoch)) => {
                    self.now = Some(epoch.time);
                    outbox.push_epoch(epoch);
                    Ok(())
                }
                Ok(None) => Ok(()),
                Err(fault) => context.warn(place, "an RXM-RAWX message was left out", fault),
            },
            [
                0x02,
                0x13,
                _,
                _,
                gnss,
                number,
                _,
                _,
                count,
                _,
                _,
                _,
                words @ ..,
            ] => {
                let (words, _) = words.as_chunks();
                if words.len() != usize::from(*count) {
                    return context.warn(
                        place,
                        "an RXM-SFRBX message was left out",
                        "its length does not fit its count of words",
                    );
                }
                let words: Vec<u32> = words.iter().copied().map(u32::from_le_bytes).collect();
                match satellite(*gnss, *number) {
                    Some(satellite) => self.accept_words(satellite, &words, place, outbox, context),
                    None => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }

    fn accept_words(
        &mut self,
        satellite: Satellite,
        words: &[u32],
        place: Place,
        outbox: &mut Outbox,
        context: &mut Context,
    ) -> Result<(), Error> {
        let part = match satellite.system {
            System::Gps | System::Qzss => gps::subframe(words),
            System::Galileo => galileo::word(words),
            _ => None,
        };
        let Some((number, data)) = part else {
            return Ok(());
        };
        // QZSS's coefficients are fitted to its own region.
        if satellite.system == System::Gps
            && number == 4
            && let Some(coefficients) = gps::ionosphere(&data)
        {
            outbox.push_ionosphere(coefficients);
        }

        let parts = self.parts.entry(satellite).or_default();
        if self
            .now
            .zip(parts.heard)
            .is_some_and(|(now, heard)| (now - heard).abs() > LONGEST_SILENCE_S)
        {
            *parts = Parts::default();
        }
        parts.heard = self.now;
        parts.data[number - 1] = Some(data);
        let assembled = match satellite.system {
            System::Galileo => galileo::assemble(satellite, &parts.data),
            _ => gps::assemble(satellite, &parts.data),
        };
        let Some((broadcast, sent)) = assembled else {
            return Ok(());
        };
        let sent = match self.now.or(context.options.date) {
            _ if !broadcast.has_short_week() => sent,
            Some(reference) => nearest(sent, ERA_S, reference),
            None => assume_era(sent, place, context)?,
        };
        outbox.push_ephemeris(Ephemeris::Kepler(broadcast.finish(sent, Some(sent))));
        Ok(())
    }
}

/// The satellite with this gnssId and svId. A GLONASS satellite of unknown slot has none.
fn satellite(gnss: u8, number: u8) -> Option<Satellite> {
    let (system, number) = match (gnss, number) {
        (0, 1..=32) => (System::Gps, number),
        (1, 120..=158) => (System::Sbas, number - 100),
        (2, 1..=36) => (System::Galileo, number),
        (3, 1..=63) => (System::BeiDou, number),
        (5, 1..=10) => (System::Qzss, number),
        (6, 1..=32) => (System::Glonass, number),
        (7, 1..=14) => (System::NavIc, number),
        _ => return None,
    };
    Some(Satellite::new(system, number))
}
