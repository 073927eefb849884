//! Which position and antenna belong to a message's observations.
//!
//! A station states them every few seconds, and a network may hand over to another station in
//! between. Only the number in each message shows that. But relays also number a station's
//! observations and its position differently, so the numbers cannot simply be matched.

use std::collections::BTreeMap;
use std::sync::Arc;

use nav_gnss::nalgebra::Vector3;

use crate::Station;
use crate::binary::bits::Bits;
use crate::decoder::{Context, Wanted};

/// Bounds the memory of looking ahead in a file.
const MOST_FORESEEN: usize = 10_000;

/// What one message says of a station. `None` if it is of another kind.
pub(super) fn statement(bits: &mut Bits) -> Option<Station> {
    let (message, identity) = (bits.unsigned(12), bits.unsigned(12) as u32);
    let mut station = Station {
        identity,
        ..Station::default()
    };
    match message {
        1005 | 1006 => {
            // Flags lie before and between the coordinates.
            let axes_m = [10, 2, 2].map(|flags| bits.skip(flags).signed(38) as f64 * 1e-4);
            // A station that has not finished surveying itself sends zeros.
            station.position_m = (axes_m != [0.0; 3]).then(|| Vector3::from(axes_m));
        }
        1007 | 1008 | 1033 => {
            let letters = (0..bits.unsigned(8)).map(|_| char::from(bits.unsigned(8) as u8));
            let name: String = letters.filter(|letter| !letter.is_control()).collect();
            name.trim().clone_into(&mut station.antenna);
        }
        _ => return None,
    }
    Some(station)
}

#[derive(Default)]
pub(super) struct Stations {
    now: Arc<Station>,
    /// The station's number in each kind of observation message.
    numbers: BTreeMap<u64, u32>,
    handovers: usize,
    /// The number before the last handover, and that under which the position was stated.
    previous: Option<u32>,
    stated_by: Option<u32>,
    /// What has been stated under another number, whose observations may be about to begin.
    announced: Station,
}

impl Stations {
    /// The station in force. A file that has been searched knows what it is going to state.
    pub(super) fn now(&mut self, context: &Context) -> &Arc<Station> {
        if let Some(first) = context.foreseen.get(self.handovers)
            && (self.now.position_m.is_none() && first.position_m.is_some()
                || self.now.antenna.is_empty() && !first.antenna.is_empty())
        {
            Arc::make_mut(&mut self.now).complete(first);
        }
        &self.now
    }

    pub(super) fn take(&mut self, mut stated: Station, context: &mut Context) {
        let (number, own) = (stated.identity, self.now.identity);
        let is_foreign = !self.numbers.is_empty()
            && number != own
            && (self.stated_by == Some(own) || self.previous == Some(number));
        let announced = std::mem::take(&mut self.announced);
        let is_repeated = announced.identity == number
            && announced.position_m.is_some()
            && stated.position_m.is_some();
        if announced.identity == number {
            stated.complete(&announced);
        }
        if is_foreign && !is_repeated {
            self.announced = stated;
            return;
        }
        if stated.position_m.is_some() {
            self.stated_by = Some(number);
        }
        stated.complete(&self.now);
        if !self.numbers.is_empty() {
            stated.identity = own;
        }
        self.set(stated, context);
    }

    /// Notes the station's `number` in an observation `message`.
    pub(super) fn observe(&mut self, message: u64, number: u32, context: &mut Context) {
        let is_first = self.numbers.is_empty();
        let before = self.numbers.insert(message, number);
        let mut station = if is_first {
            Station::clone(&self.now)
        } else if number == self.now.identity || before.is_none_or(|before| before == number) {
            return;
        } else {
            self.hand_over(number, context)
        };
        station.identity = number;
        self.set(station, context);
    }

    /// What is known already of the station with this `number`.
    fn hand_over(&mut self, number: u32, context: &mut Context) -> Station {
        let mut known = std::mem::take(&mut self.announced);
        if self.stated_by == Some(number) {
            // It was taken for the old station's, which never stated its own.
            known = Station {
                identity: number,
                ..Station::clone(&self.now)
            };
            if let Some(old) = context.foreseen.get_mut(self.handovers) {
                *old = Station {
                    identity: old.identity,
                    ..Station::default()
                };
            }
        }
        if known.identity != number {
            known = Station::default();
        }
        self.handovers += 1;
        self.previous = Some(self.now.identity);
        self.stated_by = known.position_m.map(|_| number);
        known
    }

    fn set(&mut self, station: Station, context: &mut Context) {
        if context.wanted == Wanted::Navigation && self.handovers < MOST_FORESEEN {
            context
                .foreseen
                .resize_with(self.handovers + 1, Station::default);
            let first = &mut context.foreseen[self.handovers];
            first.identity = station.identity;
            first.complete(&station);
        }
        self.now = Arc::new(station);
    }
}
