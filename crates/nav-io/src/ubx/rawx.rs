//! RXM-RAWX: one epoch of measurements.

use nav_gnss::constants::SECONDS_PER_WEEK;
use nav_gnss::{Code, Epoch, GpsTime, Observation, System};

use crate::binary::lock::{Lock, LockHistory};

const RANGE_VALID: u8 = 1;
const PHASE_VALID: u8 = 2;
const HALF_CYCLE_RESOLVED: u8 = 4;
const HALF_CYCLE_SUBTRACTED: u8 = 8;
/// A noisier phase is left out, as RTKLIB does. The unit is 0.004 cycles.
const WORST_PHASE_SIGMA: u8 = 5;

/// The epoch, or `None` while the receiver does not yet know the week.
pub(super) fn decode(
    payload: &[u8],
    locks: &mut LockHistory,
) -> Result<Option<Epoch>, &'static str> {
    let (header, blocks) = payload.split_first_chunk::<16>().ok_or("it is too short")?;
    if blocks.len() != 32 * usize::from(header[11]) {
        return Err("its length does not fit its count of measurements");
    }
    let seconds = f64::from_le_bytes(field(header, 0));
    let week = u16::from_le_bytes(field(header, 8));
    if week == 0 {
        return Ok(None);
    }
    if week > 9_999 || !(-1.0..=SECONDS_PER_WEEK + 1.0).contains(&seconds) {
        return Err("its time is impossible");
    }
    let mut epoch = Epoch::new(GpsTime::from_week_seconds(week.into(), seconds), Vec::new());
    let version = header[13];
    for (mut observation, lock) in blocks
        .as_chunks()
        .0
        .iter()
        .filter_map(|block| measurement(block, version))
    {
        let signal = (observation.satellite, observation.code);
        if epoch
            .observations
            .iter()
            .all(|other| (other.satellite, other.code) != signal)
        {
            locks.mark(&mut observation, epoch.time, &lock);
            epoch.observations.push(observation);
        }
    }
    Ok(Some(epoch))
}

fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[offset + index])
}

fn measurement(block: &[u8; 32], version: u8) -> Option<(Observation, Lock)> {
    let satellite = super::satellite(block[20], block[21])?;
    // In version 0 the signal's byte is reserved, and there is only the first signal.
    let code = code(satellite.system, if version == 0 { 0 } else { block[22] })?;
    let has = |flag: u8| block[30] & flag != 0;
    let given = |value: f64| (value.is_finite() && value != 0.0).then_some(value);

    let mut observation = Observation::new(satellite, code);
    observation.pseudorange_m =
        given(f64::from_le_bytes(field(block, 0))).filter(|_| has(RANGE_VALID));
    observation.carrier_cycles = given(f64::from_le_bytes(field(block, 8)))
        .filter(|_| has(PHASE_VALID) && block[28] & 15 <= WORST_PHASE_SIGMA);
    observation.doppler_hz = given(f32::from_le_bytes(field(block, 16)).into());
    observation.cn0_dbhz = given(block[26].into());
    observation.half_cycle = !has(HALF_CYCLE_RESOLVED);
    if satellite.system == System::Glonass && block[23] <= 13 {
        observation.glonass_channel = Some(block[23] as i8 - 7);
    }
    let held_ms = u64::from(u16::from_le_bytes(field(block, 24)));
    Some((
        observation,
        Lock {
            held_ms: held_ms..held_ms + 1,
            shifted: has(HALF_CYCLE_SUBTRACTED),
        },
    ))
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
