//! RXM-RAWX: one epoch of measurements.

use nav_gnss::constants::SECONDS_PER_WEEK;
use nav_gnss::{Code, Epoch, GpsTime, Observation, System};

use super::numbering::satellite;
use crate::binary::glonass::channel;
use crate::binary::lock::{Lock, LockHistory};
use crate::decoder::{Context, Wanted};
use crate::warning::Reason;

const RANGE_VALID: u8 = 1;
const PHASE_VALID: u8 = 2;
const HALF_CYCLE_RESOLVED: u8 = 4;
const HALF_CYCLE_SUBTRACTED: u8 = 8;
/// The largest stated deviation of a phase that is kept, in units of 0.004 cycles. The M8 and the
/// multi-band receivers state it on different scales; the limits are those of RTKLIB-EX.
const WORST_M8_PHASE_SIGMA: u8 = 5;
const WORST_MULTI_BAND_PHASE_SIGMA: u8 = 14;

#[derive(Default)]
pub(super) struct Measurements {
    locks: LockHistory,
    /// A signal has come that only the ninth generation and later ones track.
    is_multi_band: bool,
}

impl Measurements {
    /// The epoch, or `None` while the receiver does not yet know the week.
    pub(super) fn decode(
        &mut self,
        payload: &[u8],
        context: &mut Context,
    ) -> Result<Option<Epoch>, &'static str> {
        let (header, blocks) = payload.split_first_chunk::<16>().ok_or("it is too short")?;
        if blocks.len() != 32 * usize::from(header[11]) {
            return Err("its length does not fit its count of measurements");
        }
        let (blocks, _) = blocks.as_chunks();
        let seconds = f64::from_le_bytes(field(header, 0));
        let week = u16::from_le_bytes(field(header, 8));
        if week == 0 {
            blocks
                .iter()
                .for_each(|_| context.omit(None, Reason::NoTime));
            return Ok(None);
        }
        if week > 9_999 || !(-1.0..=SECONDS_PER_WEEK + 1.0).contains(&seconds) {
            return Err("its time is impossible");
        }
        let mut epoch = Epoch::new(GpsTime::from_week_seconds(week.into(), seconds), Vec::new());
        if context.wanted == Wanted::Navigation {
            return Ok(Some(epoch));
        }
        // In version 0 the signal's byte is reserved, and there is only the first signal.
        let signal = |block: &[u8; 32]| if header[13] == 0 { 0 } else { block[22] };
        self.is_multi_band |= blocks.iter().any(|block| signal(block) > 1);
        let worst_sigma = match self.is_multi_band {
            true => WORST_MULTI_BAND_PHASE_SIGMA,
            false => WORST_M8_PHASE_SIGMA,
        };
        for block in blocks {
            let Some(satellite) = satellite(block[20], block[21]) else {
                context.omit(None, Reason::UnknownSatellite);
                continue;
            };
            let Some(code) = code(satellite.system, signal(block)) else {
                context.omit(satellite.system, Reason::UnknownSignal);
                continue;
            };
            let mut known = epoch.observations.iter();
            if known.all(|other| (other.satellite, other.code) != (satellite, code)) {
                let mut observation = Observation::new(satellite, code);
                let lock = measure(&mut observation, block, worst_sigma);
                self.locks.mark(&mut observation, epoch.time, &lock);
                epoch.observations.push(observation);
            }
        }
        Ok(Some(epoch))
    }
}

fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[offset + index])
}

/// Fills in `observation`, and returns what the block says of its carrier.
fn measure(observation: &mut Observation, block: &[u8; 32], worst_sigma: u8) -> Lock {
    let has = |flag: u8| block[30] & flag != 0;
    let given = |value: f64| (value.is_finite() && value != 0.0).then_some(value);

    observation.pseudorange_m =
        given(f64::from_le_bytes(field(block, 0))).filter(|_| has(RANGE_VALID));
    observation.carrier_cycles = given(f64::from_le_bytes(field(block, 8)))
        .filter(|_| has(PHASE_VALID) && block[28] & 15 <= worst_sigma);
    observation.doppler_hz = given(f32::from_le_bytes(field(block, 16)).into());
    observation.cn0_dbhz = given(block[26].into());
    observation.half_cycle = !has(HALF_CYCLE_RESOLVED);
    if observation.satellite.system == System::Glonass {
        observation.glonass_channel = channel(block[23].into());
    }
    let held_ms = u64::from(u16::from_le_bytes(field(block, 24)));
    Lock {
        held_ms: held_ms..held_ms + 1,
        shifted: has(HALF_CYCLE_SUBTRACTED),
    }
}

/// The RINEX name of a sigId.
fn code(system: System, signal: u8) -> Option<Code> {
    use System::{BeiDou, Galileo, Glonass, Gps, NavIc, Qzss};
    let (band, attribute) = match (system, signal) {
        (BeiDou, 0 | 1) => (2, b'I'),
        (BeiDou, 2 | 3) | (Galileo, 5) => (7, b'I'),
        (BeiDou, 4 | 10) => (6, b'I'),
        (BeiDou, 5) => (1, b'P'),
        (BeiDou, 6) => (1, b'D'),
        (BeiDou, 7) => (5, b'P'),
        (BeiDou, 8) => (5, b'D'),
        (NavIc, 0) => (5, b'A'),
        (_, 0) => (1, b'C'),
        (Gps, 3) | (Qzss, 5) => (2, b'L'),
        (Gps | Qzss, 4) => (2, b'S'),
        (Gps, 6) | (Galileo, 3) | (Qzss, 8) => (5, b'I'),
        (Gps, 7) | (Galileo, 4) | (Qzss, 9) => (5, b'Q'),
        (Galileo, 1) => (1, b'B'),
        (Galileo, 6) => (7, b'Q'),
        (Galileo, 8) => (6, b'B'),
        (Galileo, 9) => (6, b'C'),
        (Galileo, 10) => (6, b'A'),
        (Qzss, 1) => (1, b'Z'),
        (Qzss, 12) => (1, b'E'),
        (Glonass, 2) => (2, b'C'),
        _ => return None,
    };
    Some(Code::new(band, attribute))
}
