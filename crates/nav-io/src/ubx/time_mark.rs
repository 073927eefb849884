//! TIM-TM2: the times of pulses on the receiver's EXTINT pin.

use nav_gnss::GpsTime;

use crate::binary::outbox::Outbox;
use crate::decoder::Context;
use crate::{Error, Mark, Place, Record};

const PAYLOAD_BYTES: usize = 28;
const NEW_FALLING_EDGE: u8 = 1 << 2;
const TIME_BASE: u8 = 0b11 << 3;
const TIME_BASE_UTC: u8 = 2 << 3;
const TIME_IS_VALID: u8 = 1 << 6;
const NEW_RISING_EDGE: u8 = 1 << 7;
/// A larger step of the pulse counter is taken for a restart.
const MOST_MISSED_PULSES: u16 = 100;
/// A rising edge waits this long for its falling one, s.
const LONGEST_PULSE_S: f64 = 2.0;

/// A pulse is marked at its falling edge, where a camera's hot shoe closes its contact. RTKLIB-EX
/// does the same, so a log and the RINEX file made from it agree.
#[derive(Default)]
pub(super) struct TimeMarks {
    /// The counter of rising edges as it stood at the last falling one.
    count: Option<u16>,
    /// Until a falling edge has been seen, a rising one may be all that is reported of a pulse.
    lone_rise: Option<Mark>,
}

impl TimeMarks {
    pub(super) fn accept(
        &mut self,
        payload: &[u8],
        place: Place,
        outbox: &mut Outbox,
        context: &mut Context,
    ) -> Result<(), Error> {
        let Some(fields) = payload.first_chunk::<PAYLOAD_BYTES>() else {
            return context.warn(place, "a TIM-TM2 message was left out", "it is too short");
        };
        let flags = fields[1];
        let short = |at: usize| u16::from_le_bytes([fields[at], fields[at + 1]]);
        let long = |at: usize| f64::from(short(at)) + 65_536.0 * f64::from(short(at + 2));
        let edge = |week: usize, milliseconds: usize| {
            GpsTime::from_week_seconds(short(week).into(), long(milliseconds) * 1e-3)
                .plus(long(milliseconds + 4) * 1e-9)
        };
        let (rise, fall) = (edge(4, 8), edge(6, 16));
        let mark = |reading: GpsTime| {
            let time = match flags & TIME_BASE {
                TIME_BASE_UTC => GpsTime::from_utc(reading.to_calendar()).ok(),
                _ => Some(reading),
            };
            Mark::at(time.filter(|_| flags & TIME_IS_VALID != 0))
        };
        if flags & NEW_FALLING_EDGE != 0 {
            self.lone_rise = None;
            let count = short(2).wrapping_sub(u16::from(rise > fall));
            let step = (self.count.replace(count)).map_or(1, |last| count.wrapping_sub(last));
            if (2..=MOST_MISSED_PULSES).contains(&step) {
                let cause = "the receiver counted a time mark whose time is not in the log";
                for _ in 1..step {
                    context.warn(place, cause, "")?;
                    outbox.records.push_back(Record::Mark(Mark::at(None)));
                }
            }
            outbox.records.push_back(Record::Mark(mark(fall)));
        } else if flags & NEW_RISING_EDGE != 0 && self.count.is_none() {
            let earlier = self.lone_rise.replace(mark(rise));
            outbox.records.extend(earlier.map(Record::Mark));
        }
        Ok(())
    }

    /// Passes on a rising edge that no falling one has followed by `now`, or by the log's end.
    pub(super) fn release(&mut self, now: Option<GpsTime>, outbox: &mut Outbox) {
        let is_due = |mark: &mut Mark| {
            (now.zip(mark.time)).is_none_or(|(now, rise)| now - rise > LONGEST_PULSE_S)
        };
        let due = self.lone_rise.take_if(is_due);
        outbox.records.extend(due.map(Record::Mark));
    }
}
