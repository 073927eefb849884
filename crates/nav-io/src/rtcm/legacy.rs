//! Messages 1002 and 1004 of GPS, and 1010 and 1012 of GLONASS.

use std::collections::HashMap;

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::{Code, Observation, Satellite, System};

use super::channels::Channels;
use crate::binary::bits::Bits;
use crate::binary::glonass;
use crate::binary::lock::Lock;

const RANGE_UNIT_M: f64 = 0.02;
const PHASE_UNIT_M: f64 = 0.0005;
/// The step by which a sender brings the phase back to the pseudorange when its field is full.
const ROLLOVER_CYCLES: f64 = 1_500.0;

/// Each signal's latest phase less pseudorange, cycles, for undoing rollovers.
#[derive(Default)]
pub(super) struct Carriers(HashMap<(Satellite, Code), f64>);

/// One frequency's fields.
struct Signal {
    code: Code,
    pseudorange_m: Option<f64>,
    /// Phase less the first frequency's pseudorange, in [`PHASE_UNIT_M`].
    phase: Option<f64>,
    lock: u64,
    /// In quarters of a dB-Hz.
    cn0: u64,
}

impl Signal {
    /// Some senders fill a missing second frequency with zeros, not with the marks for "no value".
    fn is_tracked(&self, first_range_m: f64) -> bool {
        let values = (self.pseudorange_m, self.phase);
        values != (None, None)
            && (values, self.lock, self.cn0) != ((Some(first_range_m), Some(0.0)), 0, 0)
    }
}

/// Reads what follows the header.
pub(super) fn decode(
    bits: &mut Bits,
    system: System,
    dual: bool,
    channels: &mut Channels,
    carriers: &mut Carriers,
) -> Vec<(Observation, Lock)> {
    let is_glonass = system == System::Glonass;
    let (range_bits, modulus_bits, modulus_s) = if is_glonass {
        (25, 7, 2e-3)
    } else {
        (24, 8, 1e-3)
    };
    let count = bits.unsigned(5);
    bits.skip(4);
    let mut signals = Vec::new();
    for _ in 0..count {
        let satellite = match bits.unsigned(6) as u8 {
            number @ 40.. if !is_glonass => Satellite::new(System::Sbas, number - 20),
            number => Satellite::new(system, number),
        };
        let code = Code::new(1, if bits.flag() { b'P' } else { b'C' });
        let channel = is_glonass
            .then(|| bits.unsigned(5))
            .and_then(glonass::channel);
        let remainder_m = bits.unsigned(range_bits) as f64 * RANGE_UNIT_M;
        let (phase, lock) = (bits.optional(20), bits.unsigned(7));
        let range_m = remainder_m + bits.unsigned(modulus_bits) as f64 * modulus_s * SPEED_OF_LIGHT;
        let first = Signal {
            code,
            pseudorange_m: Some(range_m),
            phase,
            lock,
            cn0: bits.unsigned(8),
        };
        let second = dual.then(|| Signal {
            code: Code::new(
                2,
                if is_glonass { b"CPPP" } else { b"XPDW" }[bits.unsigned(2) as usize],
            ),
            pseudorange_m: bits
                .optional(14)
                .map(|difference| range_m + difference * RANGE_UNIT_M),
            phase: bits.optional(20),
            lock: bits.unsigned(7),
            cn0: bits.unsigned(8),
        });
        if satellite.number == 0 || !bits.is_within() {
            continue;
        }
        if channel.is_some() {
            channels.0[usize::from(satellite.number)] = channel;
        }
        let second = second.filter(|signal| signal.is_tracked(range_m));
        for signal in [Some(first), second].into_iter().flatten() {
            let mut observation = Observation::new(satellite, signal.code);
            observation.glonass_channel = channel;
            observation.pseudorange_m = signal.pseudorange_m;
            observation.cn0_dbhz = (signal.cn0 > 0).then_some(signal.cn0 as f64 / 4.0);
            observation.carrier_cycles = signal
                .phase
                .and_then(|phase| carriers.cycles(&observation, range_m, phase));
            let held_ms = least_lock_ms(signal.lock)..least_lock_ms(signal.lock + 1);
            signals.push((
                observation,
                Lock {
                    held_ms,
                    shifted: false,
                },
            ));
        }
    }
    signals
}

impl Carriers {
    fn cycles(&mut self, signal: &Observation, range_m: f64, phase: f64) -> Option<f64> {
        let per_m = signal
            .code
            .frequency_hz(signal.satellite.system, signal.glonass_channel)?
            / SPEED_OF_LIGHT;
        let sent = phase * PHASE_UNIT_M * per_m;
        let excess = self
            .0
            .entry((signal.satellite, signal.code))
            .or_insert(sent);
        *excess = sent + ((*excess - sent) / ROLLOVER_CYCLES).round() * ROLLOVER_CYCLES;
        Some(range_m * per_m + *excess)
    }
}

/// The least time that a lock indicator stands for: steps of 1 s, doubling every 24 values.
fn least_lock_ms(indicator: u64) -> u64 {
    let seconds = ((indicator % 24 + 24) << (indicator / 24)) - 24;
    // The last value means 937 s or more.
    1_000 * if indicator == 127 { 937 } else { seconds }
}
