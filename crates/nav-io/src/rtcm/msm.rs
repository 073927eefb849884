//! Multiple signal messages, MSM4 to MSM7.

use std::ops::Range;

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::{Code, Observation, Satellite, System};

use super::channels::Channels;
use crate::binary::bits::{Bits, two_to};
use crate::binary::glonass;
use crate::binary::lock::Lock;
use crate::decoder::Context;
use crate::warning::Reason;

const METRES_PER_MS: f64 = SPEED_OF_LIGHT * 1e-3;
const MAX_CELLS: usize = 64;

/// What a satellite's signals share.
struct Rough {
    satellite: Satellite,
    range_ms: Option<f64>,
    rate_mps: Option<f64>,
    channel: Option<i8>,
}

/// Reads what follows the header. `None` if the masks are impossible.
pub(super) fn decode(
    bits: &mut Bits,
    system: System,
    level: u64,
    channels: &mut Channels,
    context: &mut Context,
) -> Option<Vec<(Observation, Lock)>> {
    let (has_rates, is_fine) = (level % 2 == 1, level >= 6);
    bits.skip(18);
    let numbers: Vec<u8> = (1..=64).filter(|_| bits.flag()).collect();
    let signals: Vec<usize> = (0..32).filter(|_| bits.flag()).collect();
    if numbers.len() * signals.len() > MAX_CELLS {
        return None;
    }
    let pairs = (0..numbers.len()).flat_map(|row| signals.iter().map(move |&signal| (row, signal)));
    let cells: Vec<(usize, usize)> = pairs.filter(|_| bits.flag()).collect();
    for (known, &told) in channels.0[1..]
        .iter_mut()
        .zip(&context.options.glonass_channels)
    {
        *known = known.or(told);
    }
    let satellites = read_satellites(bits, system, &numbers, has_rates, channels);

    // Each field comes for all cells before the next field.
    let count = cells.len();
    let (range_bits, range_ms, phase_bits, phase_ms, cn0_bits, cn0_dbhz) = if is_fine {
        (20, two_to(-29), 24, two_to(-31), 10, two_to(-4))
    } else {
        (15, two_to(-24), 22, two_to(-29), 6, 1.0)
    };
    let ranges = column(count, || bits.optional(range_bits));
    let phases = column(count, || bits.optional(phase_bits));
    let locks = column(count, || {
        if is_fine {
            fine_lock_ms(bits.unsigned(10))
        } else {
            coarse_lock_ms(bits.unsigned(4))
        }
    });
    let half_cycles = column(count, || bits.flag());
    let cn0s = column(count, || bits.unsigned(cn0_bits));
    let rates = column(count, || has_rates.then(|| bits.optional(15)).flatten());

    let observations = cells
        .iter()
        .enumerate()
        .filter_map(|(cell, &(row, signal))| {
            let rough = &satellites[row];
            let Some(code) = code(system, signal) else {
                context.omit(system, Reason::UnknownSignal);
                return None;
            };
            let mut observation = Observation::new(rough.satellite, code);
            let cycles_per_m = observation
                .code
                .frequency_hz(system, rough.channel)
                .map(|hz| hz / SPEED_OF_LIGHT);
            let whole_m = |fine: Option<f64>, unit_ms: f64| {
                Some((rough.range_ms? + fine? * unit_ms) * METRES_PER_MS)
            };
            let cycles = |metres: Option<f64>| Some(metres? * cycles_per_m?);
            observation.pseudorange_m = whole_m(ranges[cell], range_ms);
            observation.carrier_cycles = cycles(whole_m(phases[cell], phase_ms));
            observation.doppler_hz = cycles(
                rough
                    .rate_mps
                    .zip(rates[cell])
                    .map(|(rough, fine)| -(rough + fine * 1e-4)),
            );
            observation.cn0_dbhz = (cn0s[cell] > 0).then_some(cn0s[cell] as f64 * cn0_dbhz);
            observation.half_cycle = half_cycles[cell];
            observation.glonass_channel = rough.channel;
            Some((
                observation,
                Lock {
                    held_ms: locks[cell].clone(),
                    shifted: false,
                },
            ))
        });
    Some(observations.collect())
}

fn column<T>(count: usize, read: impl FnMut() -> T) -> Vec<T> {
    std::iter::repeat_with(read).take(count).collect()
}

fn read_satellites(
    bits: &mut Bits,
    system: System,
    numbers: &[u8],
    has_rates: bool,
    channels: &mut Channels,
) -> Vec<Rough> {
    const NO_RANGE: u64 = 255;
    let count = numbers.len();
    let whole_ms = column(count, || bits.unsigned(8));
    let extras = column(count, || has_rates.then(|| bits.unsigned(4)));
    let fractions = column(count, || bits.unsigned(10));
    let rates = column(count, || has_rates.then(|| bits.optional(14)).flatten());
    let rough = |(row, &number): (usize, &u8)| {
        let mut channel = None;
        if system == System::Glonass && bits.is_within() {
            let known = &mut channels.0[usize::from(number)];
            *known = extras[row].and_then(glonass::channel).or(*known);
            channel = *known;
        }
        Rough {
            // The first SBAS satellite is PRN 120.
            satellite: Satellite::new(
                system,
                if system == System::Sbas {
                    number + 19
                } else {
                    number
                },
            ),
            range_ms: (whole_ms[row] != NO_RANGE)
                .then(|| whole_ms[row] as f64 + fractions[row] as f64 * two_to(-10)),
            rate_mps: rates[row],
            channel,
        }
    };
    numbers.iter().enumerate().map(rough).collect()
}

/// The lock times of a 4-bit indicator: under 32 ms, then doubling.
fn coarse_lock_ms(indicator: u64) -> Range<u64> {
    (if indicator == 0 { 0 } else { 16 << indicator })..32 << indicator
}

/// The lock times of a 10-bit indicator: steps of 1 ms up to 64, doubling every 32 values.
fn fine_lock_ms(indicator: u64) -> Range<u64> {
    let least = |value: u64| {
        if value < 32 {
            value
        } else {
            (value % 32 + 32) << (value / 32 - 1)
        }
    };
    least(indicator)..least(indicator + 1)
}

/// The RINEX name of a position in the signal mask, from 0.
fn code(system: System, signal: usize) -> Option<Code> {
    let names: &[u8; 95] = match system {
        System::Gps => b"-- 1C 1P 1W -- -- -- 2C 2P 2W -- -- -- -- 2S 2L 2X -- -- -- -- 5I 5Q 5X -- -- -- -- -- 1S 1L 1X",
        System::Glonass => b"-- 1C 1P -- -- -- -- 2C 2P -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- --",
        System::Galileo => b"-- 1C 1A 1B 1X 1Z -- 6C 6A 6B 6X 6Z -- 7I 7Q 7X -- 8I 8Q 8X -- 5I 5Q 5X -- -- -- -- -- -- -- --",
        System::BeiDou => b"-- 2I 2Q 2X -- -- -- 6I 6Q 6X -- -- -- 7I 7Q 7X -- -- -- -- -- 5D 5P 5X 7D -- -- -- -- 1D 1P 1X",
        System::Qzss => b"-- 1C 1E -- -- -- -- -- 6S 6L 6X -- -- -- 2S 2L 2X -- -- -- -- 5I 5Q 5X -- -- -- -- -- 1S 1L 1X",
        System::Sbas => b"-- 1C -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- 5I 5Q 5X -- -- -- -- -- -- -- --",
        System::NavIc => b"-- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- -- 5A -- -- -- -- -- -- -- -- -- --",
        _ => return None,
    };
    let (band, attribute) = (names[3 * signal], names[3 * signal + 1]);
    band.is_ascii_digit()
        .then(|| Code::new(band - b'0', attribute))
}
