//! RXM-SFRBX: one piece of a satellite's navigation message.

use std::collections::HashMap;

use nav_gnss::{DatedKlobuchar, Ephemeris, GpsTime, Satellite, System};

use super::numbering::{GLONASS, satellite};
use super::parts::Parts;
use super::{beidou, galileo, glonass, gps};
use crate::binary::glonass::channel;
use crate::binary::outbox::Outbox;
use crate::binary::week::{ERA_S, assume_era, nearest};
use crate::decoder::Context;
use crate::{Error, Place};

#[derive(Default)]
pub(super) struct Subframes {
    /// The time of the latest measurements.
    pub(super) now: Option<GpsTime>,
    /// When the latest ephemeris with a week was sent, which dates a log without measurements.
    last_sent: Option<GpsTime>,
    /// GLONASS goes by channel, as a receiver learns the slot only from the last part.
    parts: HashMap<Satellite, Parts>,
}

impl Subframes {
    pub(super) fn accept(
        &mut self,
        payload: &[u8],
        place: Place,
        outbox: &mut Outbox,
        context: &mut Context,
    ) -> Result<(), Error> {
        let Some((&[gnss, number, _, frequency, count, ..], words)) =
            payload.split_first_chunk::<8>()
        else {
            return Ok(());
        };
        let (words, _) = words.as_chunks();
        if words.len() != usize::from(count) {
            return context.warn(
                place,
                "an RXM-SFRBX message was left out",
                "its length does not fit its count of words",
            );
        }
        let words: Vec<u32> = words.iter().copied().map(u32::from_le_bytes).collect();
        let satellite = satellite(gnss, number);
        let ephemeris = match satellite {
            _ if gnss == GLONASS => self.glonass(frequency, &words).filter(|ephemeris| {
                satellite.is_none_or(|satellite| satellite == ephemeris.satellite())
            }),
            Some(satellite) => self.kepler(satellite, &words, place, outbox, context)?,
            None => None,
        };
        ephemeris
            .into_iter()
            .for_each(|ephemeris| outbox.push_ephemeris(ephemeris));
        Ok(())
    }

    fn glonass(&mut self, frequency: u8, words: &[u32]) -> Option<Ephemeris> {
        let (channel, (number, data)) = (channel(frequency.into())?, glonass::string(words)?);
        let sender = Satellite::on_glonass_channel(channel);
        let parts = self.parts.entry(sender).or_default();
        parts.insert(number, data, self.now);
        glonass::assemble(parts, channel, self.now.or(self.last_sent)?).map(Ephemeris::Glonass)
    }

    fn kepler(
        &mut self,
        satellite: Satellite,
        words: &[u32],
        place: Place,
        outbox: &mut Outbox,
        context: &mut Context,
    ) -> Result<Option<Ephemeris>, Error> {
        let part = match satellite.system {
            System::Gps | System::Qzss => gps::subframe(words),
            System::Galileo => galileo::word(words),
            System::BeiDou => beidou::part(satellite, words),
            _ => None,
        };
        let Some((number, data)) = part else {
            return Ok(None);
        };
        // QZSS's coefficients are fitted to its own region, so they must come with their sender.
        let may_hold_ionosphere = match satellite.system {
            System::Gps => number == 4,
            System::Qzss => number >= 4 && context.options.date_ionosphere,
            _ => false,
        };
        if may_hold_ionosphere && let Some(model) = gps::ionosphere(&data) {
            let set = DatedKlobuchar::new(model, satellite.system, self.now.or(self.last_sent));
            outbox.push_ionosphere(set, context.options);
        }

        let parts = self.parts.entry(satellite).or_default();
        parts.insert(number, data, self.now);
        let assembled = match satellite.system {
            System::Galileo => galileo::assemble(satellite, parts),
            System::BeiDou => beidou::assemble(satellite, parts),
            _ => gps::assemble(satellite, parts),
        };
        let Some((broadcast, sent)) = assembled else {
            return Ok(None);
        };
        let sent = match self.now.or(context.options.date) {
            _ if !broadcast.has_short_week() => sent,
            Some(reference) => nearest(sent, ERA_S, reference),
            None => assume_era(sent, place, context)?,
        };
        self.last_sent = Some(sent);
        Ok(Some(Ephemeris::Kepler(broadcast.finish(sent, Some(sent)))))
    }
}
