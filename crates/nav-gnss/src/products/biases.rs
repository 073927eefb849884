//! The delay of each code behind a precise clock.
//!
//! Such a clock is that of the ionosphere-free combination of two reference codes. A code's delay
//! behind it has a part that goes with 1/f², like the ionosphere, and a remainder.

use std::collections::BTreeMap;

use super::CodeBias;
use crate::constants::{L1_FREQUENCY, SECONDS_PER_WEEK};
use crate::{Code, GpsTime, GroupDelay, System};

/// Biases hold for months, but a number may pass to another satellite.
const REACH_S: f64 = SECONDS_PER_WEEK;
/// The scatter of GPS's TGD among satellites, m.
const DISPERSIVE_SPREAD_M: f64 = 2.0;

/// The pairs of codes that the IGS's clocks refer to, the usual one first.
fn reference_codes(system: System) -> &'static [[Code; 2]] {
    const fn pair(text: &[u8; 4]) -> [Code; 2] {
        [
            Code::new(text[0] - b'0', text[1]),
            Code::new(text[2] - b'0', text[3]),
        ]
    }
    match system {
        System::Glonass => const { &[pair(b"1P2P")] },
        System::Galileo => const { &[pair(b"1C5Q"), pair(b"1X5X")] },
        System::BeiDou => const { &[pair(b"2I6I")] },
        System::Qzss => const { &[pair(b"1C2L"), pair(b"1X2X")] },
        _ => const { &[pair(b"1W2W")] },
    }
}

/// (f_L1 / f)².
fn gamma(system: System, code: Code) -> f64 {
    code.frequency_hz(system, Some(0))
        .map_or(1.0, |frequency| (L1_FREQUENCY / frequency).powi(2))
}

/// The ionosphere-free combination of what `value` gives for each reference code.
pub(super) fn ionosphere_free(system: System, value: impl Fn(Code) -> f64) -> f64 {
    let codes = reference_codes(system)[0];
    let ([first, second], [g1, g2]) = (codes.map(value), codes.map(|code| gamma(system, code)));
    (g2 * first - g1 * second) / (g2 - g1)
}

/// The one name of the ways to track GPS's encrypted code.
fn usual_name(system: System, code: Code) -> Code {
    match (system, code.attribute()) {
        (System::Gps, b'P' | b'Y') => Code::new(code.band(), b'W'),
        _ => code,
    }
}

/// A code's delay, s.
#[derive(Clone, Copy)]
struct Parts {
    /// At L1.
    dispersive: f64,
    remainder: f64,
}

/// Splits the delay of `code`, given the `difference` of any two codes' delays.
fn split(
    system: System,
    code: Code,
    difference: impl Fn(Code, Code) -> Option<f64>,
) -> Option<Parts> {
    reference_codes(system).iter().find_map(|&[first, second]| {
        let above_first = |code| gamma(system, code) - gamma(system, first);
        let dispersive = difference(second, first)? / above_first(second);
        let remainder = difference(code, first)? - above_first(code) * dispersive;
        Some(Parts {
            dispersive,
            remainder,
        })
    })
}

/// One satellite's biases by their codes, each in time order.
#[derive(Clone, Debug, Default)]
pub(super) struct Biases(BTreeMap<(Code, Option<Code>), Vec<CodeBias>>);

impl Biases {
    pub(super) fn insert(&mut self, bias: CodeBias) {
        let history = self.0.entry((bias.code, bias.relative_to)).or_default();
        if let Err(place) = history.binary_search_by_key(&bias.span, |known| known.span) {
            history.insert(place, bias);
        }
    }

    /// The delay of `code` less that of `other`, along at most `steps` biases. `None` stands for
    /// what absolute biases are relative to.
    fn difference(
        &self,
        code: Option<Code>,
        other: Option<Code>,
        time: GpsTime,
        steps: u8,
    ) -> Option<f64> {
        if code == other {
            return Some(0.0);
        }
        let steps = steps.checked_sub(1)?;
        self.0.iter().find_map(|(&(first, second), history)| {
            let (next, sign) = match (Some(first), second) {
                (from, to) if from == code => (to, 1.0),
                (to, from) if from == code => (to, -1.0),
                _ => return None,
            };
            let rest_s = self.difference(next, other, time, steps)?;
            let age_s = |bias: &CodeBias| (bias.span.0 - time).max(time - bias.span.1);
            let split = history.partition_point(|bias| bias.span.0 <= time);
            let neighbours = history.iter().skip(split.saturating_sub(1)).take(2);
            let nearest = neighbours.min_by(|a, b| age_s(a).total_cmp(&age_s(b)))?;
            (age_s(nearest) <= REACH_S).then_some(sign * nearest.delay_s + rest_s)
        })
    }

    fn parts(&self, system: System, code: Code, time: GpsTime) -> Option<Parts> {
        let shortest =
            |a, b| (1..=3).find_map(|steps| self.difference(Some(a), Some(b), time, steps));
        split(system, usual_name(system, code), shortest)
    }

    /// Whether the remainder is known: `code` is a reference code, or there is a bias for it.
    pub(super) fn cover(&self, system: System, code: Code, time: GpsTime) -> bool {
        let name = usual_name(system, code);
        reference_codes(system).as_flattened().contains(&name)
            || self.parts(system, code, time).is_some()
    }

    /// The delay of `code`. `broadcast` gives any code's delay behind the broadcast clock.
    pub(super) fn group_delay(
        &self,
        system: System,
        code: Code,
        time: GpsTime,
        broadcast: Option<impl Fn(Code) -> GroupDelay>,
    ) -> GroupDelay {
        let precise = self.parts(system, code, time);
        let sent = (broadcast.as_ref()).and_then(|delay| {
            split(system, code, |a, b| {
                Some(delay(a).delay_s - delay(b).delay_s)
            })
        });
        // Some centres set both reference codes' biases to zero, so the broadcast part comes first.
        let mut dispersive = [sent, precise]
            .into_iter()
            .flatten()
            .map(|parts| parts.dispersive);
        let dispersive = dispersive.find(|&delay_s| delay_s != 0.0);
        let remainder = precise.or(sent).map_or(0.0, |parts| parts.remainder);
        GroupDelay {
            delay_s: remainder + gamma(system, code) * dispersive.unwrap_or(0.0),
            spread_m: match broadcast {
                Some(_) if precise.is_some() && dispersive.is_some() => None,
                Some(delay) => delay(code).spread_m,
                None => dispersive
                    .is_none()
                    .then(|| gamma(system, code) * DISPERSIVE_SPREAD_M),
            },
        }
    }
}
