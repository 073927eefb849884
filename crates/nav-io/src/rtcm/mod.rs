//! RTCM 3: observations, ephemerides and a base station's position and antenna.

mod assembler;
mod backlog;
mod channels;
mod ephemeris;
mod header;
mod legacy;
mod msm;
mod stations;

use std::sync::Arc;

use nav_gnss::constants::SECONDS_PER_WEEK;
use nav_gnss::{Ephemeris, GpsTime, System};

use self::assembler::Assembler;
use self::backlog::Backlog;
use self::channels::Channels;
use self::header::{Content, Header};
use self::stations::Stations;
use crate::binary::bits::Bits;
use crate::binary::outbox::Outbox;
use crate::binary::week::{ERA_S, nearest};
use crate::decoder::{Context, Wanted};
use crate::{Error, Format, Place, Record, Station};

#[derive(Default)]
pub(crate) struct Rtcm {
    backlog: Backlog,
    /// A time near that of the next message, once the week is settled.
    now: Option<GpsTime>,
    /// Observations set `now`. Without any, it follows the ephemerides.
    has_observations: bool,
    only_positions: bool,
    channels: Channels,
    carriers: legacy::Carriers,
    assembler: Assembler,
    stations: Stations,
}

impl Rtcm {
    /// Takes one message, to be decoded by [`Self::decode_next`] once the week is settled.
    pub(crate) fn accept(
        &mut self,
        message: &[u8],
        place: Place,
        outbox: &mut Outbox,
        context: &mut Context,
    ) -> Result<(), Error> {
        let mut bits = Bits::new(message);
        if let Some(stated) = stations::statement(&mut bits) {
            if !bits.is_within() {
                return too_short(message, place, context);
            }
            if let Some(position_m) = stated.position_m {
                context.info.approximate_position_m = Some(position_m);
                outbox.push(Record::BasePosition(position_m));
            }
            self.stations.take(stated, context);
            return Ok(());
        }
        if let Some(header) = Header::read(&mut Bits::new(message)) {
            (self.stations).observe(header.number, header.station, context);
        }
        if !self.only_positions {
            let station = Arc::clone(self.stations.now(context));
            self.backlog.push(message, place, station);
            if self.now.is_none() && self.backlog.can_settle(context.options.date) {
                self.stop_waiting(context)?;
            }
        }
        Ok(())
    }

    /// The station of observations that would come now.
    pub(crate) fn station(&mut self, context: &Context) -> &Station {
        self.stations.now(context)
    }

    /// Settles the week with what is known.
    pub(crate) fn stop_waiting(&mut self, context: &mut Context) -> Result<(), Error> {
        if self.now.is_none() {
            self.now = self.backlog.settle(context)?;
            self.has_observations = self.backlog.has_observations();
        }
        Ok(())
    }

    /// From now on, leaves out everything but the station's position.
    pub(crate) fn keep_to_positions(&mut self) {
        if !self.only_positions {
            *self = Self {
                only_positions: true,
                stations: std::mem::take(&mut self.stations),
                ..Self::default()
            };
        }
    }

    /// Passes on an epoch whose last message never came.
    pub(crate) fn flush(&mut self, outbox: &mut Outbox) {
        self.assembler.close(outbox);
    }

    /// Decodes the oldest waiting message. False if there is none, or the week is not settled.
    pub(crate) fn decode_next(
        &mut self,
        outbox: &mut Outbox,
        context: &mut Context,
    ) -> Result<bool, Error> {
        let Some(now) = self.now else {
            return Ok(false);
        };
        let Some((message, place, station)) = self.backlog.pop() else {
            return Ok(false);
        };
        let mut bits = Bits::new(&message);
        if let Some(header) = Header::read(&mut bits) {
            self.assembler.next_station = station;
            self.observations(&header, &mut bits, now, place, outbox, context)?;
        } else {
            bits = Bits::new(&message);
            let Some(ephemeris) = self.ephemeris(&mut bits, now, place, context)? else {
                return Ok(true);
            };
            if bits.is_within() && ephemeris.satellite().number > 0 {
                outbox.push_ephemeris(ephemeris);
            }
        }
        if !bits.is_within() {
            too_short(&message, place, context)?;
        }
        Ok(true)
    }

    fn observations(
        &mut self,
        header: &Header,
        bits: &mut Bits,
        now: GpsTime,
        place: Place,
        outbox: &mut Outbox,
        context: &mut Context,
    ) -> Result<(), Error> {
        let Some(time) = header.time(now) else {
            return context.warn(
                place,
                "a message with an impossible time was left out",
                header.number,
            );
        };
        let signals = match header.content {
            _ if context.wanted == Wanted::Navigation => Vec::new(),
            Content::Legacy { dual } => legacy::decode(
                bits,
                header.system,
                dual,
                &mut self.channels,
                &mut self.carriers,
            ),
            Content::Msm { level } => {
                match msm::decode(bits, header.system, level, &mut self.channels, context) {
                    Some(signals) => signals,
                    None => {
                        return context.warn(
                            place,
                            "an MSM message with over 64 cells was left out",
                            header.number,
                        );
                    }
                }
            }
            Content::PartialRanges => {
                let cause = "messages without whole pseudoranges (MSM1 to MSM3, 1001, 1003, 1009, 1011) were left out";
                context.warn(place, cause, header.number)?;
                Vec::new()
            }
        };
        if bits.is_within() {
            context.info.format = Format::Rtcm3;
            (self.now, self.has_observations) = (Some(time), true);
            if let Some(oddity) = self.assembler.add(header, time, signals, outbox) {
                context.warn(place, oddity, "")?;
            }
        }
        Ok(())
    }

    fn ephemeris(
        &mut self,
        bits: &mut Bits,
        now: GpsTime,
        place: Place,
        context: &mut Context,
    ) -> Result<Option<Ephemeris>, Error> {
        let number = bits.unsigned(12);
        if number == ephemeris::GLONASS {
            let glonass = ephemeris::glonass(bits, now);
            if bits.is_within() {
                self.channels.0[usize::from(glonass.satellite.number)] = glonass.channel;
            }
            return Ok(Some(Ephemeris::Glonass(glonass)));
        }
        let Some(broadcast) = ephemeris::kepler(number, bits) else {
            return Ok(None);
        };
        let stated = nearest(broadcast.stated_toe(), ERA_S, now);
        let mut kepler = broadcast.finish(now, self.has_observations.then_some(now));
        // Senders differ on which week they state around a week's end, and only then. Otherwise a
        // wrong date or a stale orbit must show, not be moved into the week of the observations.
        let from_week_end_s =
            SECONDS_PER_WEEK / 2.0 - (stated.seconds_of_week() - SECONDS_PER_WEEK / 2.0).abs();
        let slack_s = if from_week_end_s <= 14_400.0 {
            SECONDS_PER_WEEK
        } else {
            0.0
        };
        if (kepler.toe - stated).abs() > slack_s {
            kepler = broadcast.finish(stated, None);
            if self.has_observations
                && bits.is_within()
                && kepler.satellite.system == System::Gps
                && kepler.health == 0
            {
                let detail = format_args!(
                    "{} is of {stated}, the observations of {now}. Check --date",
                    kepler.satellite
                );
                context.warn(
                    place,
                    "an ephemeris is of another week than the observations",
                    detail,
                )?;
            }
        }
        if !self.has_observations && bits.is_within() {
            self.now = Some(kepler.toe);
        }
        Ok(Some(Ephemeris::Kepler(kepler)))
    }
}

fn too_short(message: &[u8], place: Place, context: &mut Context) -> Result<(), Error> {
    context.warn(
        place,
        "a message too short for its content was left out",
        Bits::new(message).unsigned(12),
    )
}
