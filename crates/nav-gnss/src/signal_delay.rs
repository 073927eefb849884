//! The group delays that only the modern navigation messages give.

use std::collections::BTreeMap;

use crate::constants::SECONDS_PER_WEEK;
use crate::{Code, GpsTime, Satellite, System};

/// A delay holds for months, but a number may pass to another satellite.
const REACH_S: f64 = SECONDS_PER_WEEK;
/// Wider than the fields of any of the messages, s.
const LARGEST_DELAY_S: f64 = 1e-6;

/// One signal's group delay, from GPS and QZSS CNAV or CNAV-2, or from BeiDou B-CNAV1 to 3.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SignalDelay {
    /// The transmitter.
    pub satellite: Satellite,
    /// The signal. A pilot's delay also serves data and pilot tracked together.
    pub code: Code,
    /// When it was in force.
    pub time: GpsTime,
    /// The delay, s, with the sign of [`Ephemeris::group_delay_s`](crate::Ephemeris::group_delay_s):
    /// TGD − ISC for GPS and QZSS, and TGD + ISC for BeiDou.
    pub delay_s: f64,
}

impl SignalDelay {
    /// The delay of `code` in `satellite` at `time`.
    pub const fn new(satellite: Satellite, code: Code, time: GpsTime, delay_s: f64) -> Self {
        Self {
            satellite,
            code,
            time,
            delay_s,
        }
    }
}

/// The one name of all the ways to track a signal that share a broadcast delay.
fn component(system: System, code: Code) -> Code {
    use System::{BeiDou, Gps, Qzss};
    let attribute = match (system, code.band(), code.attribute()) {
        (Gps | Qzss, 1, b'X') | (Gps | Qzss, 2, b'S' | b'X') => b'L',
        (Gps | Qzss, 5, b'X') => b'Q',
        // Only BeiDou-3 has these delays, and some receivers give its signals BeiDou-2's letters.
        (BeiDou, 1 | 5, b'I') | (BeiDou, 7, _) => b'D',
        (BeiDou, 1 | 5, b'Q' | b'X') => b'P',
        (_, _, other) => other,
    };
    Code::new(code.band(), attribute)
}

/// Each signal's delays in time order.
#[derive(Clone, Debug, Default)]
pub(crate) struct SignalDelays(BTreeMap<(Satellite, Code), Vec<(GpsTime, f64)>>);

impl SignalDelays {
    pub(crate) fn insert(&mut self, delay: SignalDelay) {
        if delay.delay_s.abs() <= LARGEST_DELAY_S {
            let code = component(delay.satellite.system, delay.code);
            let history = self.0.entry((delay.satellite, code)).or_default();
            let entry = (delay.time, delay.delay_s);
            let place = history.partition_point(|&known| known < entry);
            if history.get(place) != Some(&entry) {
                history.insert(place, entry);
            }
        }
    }

    /// The delay nearest to `time`, s.
    pub(crate) fn at(&self, satellite: Satellite, code: Code, time: GpsTime) -> Option<f64> {
        let history = self
            .0
            .get(&(satellite, component(satellite.system, code)))?;
        let split = history.partition_point(|&(then, _)| then <= time);
        let neighbours = history.iter().skip(split.saturating_sub(1)).take(2);
        neighbours
            .filter(|&&(then, _)| (then - time).abs() <= REACH_S)
            .min_by_key(|(then, _)| then.as_nanos().abs_diff(time.as_nanos()))
            .map(|&(_, delay_s)| delay_s)
    }

    pub(crate) fn drop_expired(&mut self, time: GpsTime) {
        self.0.retain(|_, history| {
            history.drain(..history.partition_point(|&(then, _)| time - then > REACH_S));
            !history.is_empty()
        });
    }
}
