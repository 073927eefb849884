//! Messages 1019, 1020, 1042, 1044, 1045 and 1046.

use nav_gnss::{GlonassEphemeris, GpsTime, Message, Satellite, System};

use crate::binary::bits::Bits;
use crate::binary::broadcast::{Broadcast, Field::*, Layout};
use crate::binary::glonass as fields;

pub(super) const GLONASS: u64 = 1020;
/// The number that 1042 had before the standard of 2016, which older stations still send.
const BEIDOU_DRAFT: u64 = 63;
pub(super) const NUMBERS: [u64; 7] = [BEIDOU_DRAFT, 1019, GLONASS, 1042, 1044, 1045, 1046];

#[rustfmt::skip]
mod layouts {
    use super::*;

    pub(super) const GPS: [Layout; 3] = [
        &[(Week, 10), (Accuracy, 4), (Unused, 2), (IDot, 14), (Iode, 8), (Toc, 16), (Af2, 8), (Af1, 16),
          (Af0, 22), (Iodc, 10)],
        &orbit(16, 16),
        &[(Delay(0), 8), (Health(0), 6), (Unused, 2)],
    ];
    pub(super) const BEIDOU: [Layout; 3] = [
        &[(Week, 13), (Accuracy, 4), (IDot, 14), (Iode, 5), (Toc, 17), (Af2, 11), (Af1, 22), (Af0, 24),
          (Iodc, 5)],
        &orbit(18, 17),
        &[(Delay(0), 10), (Delay(1), 10), (Health(0), 1)],
    ];
    pub(super) const QZSS: [Layout; 3] = [
        &[(Toc, 16), (Af2, 8), (Af1, 16), (Af0, 22), (Iode, 8)],
        &orbit(16, 16),
        &[(IDot, 14), (Unused, 2), (Week, 10), (Accuracy, 4), (Health(0), 6), (Delay(0), 8), (Iodc, 10)],
    ];
    const GALILEO_CLOCK: Layout =
        &[(Week, 12), (Iode, 10), (Accuracy, 8), (IDot, 14), (Toc, 14), (Af2, 6), (Af1, 21), (Af0, 31)];
    pub(super) const FNAV: [Layout; 3] = [
        GALILEO_CLOCK,
        &orbit(16, 14),
        &[(Delay(0), 10), (Health(4), 2), (Health(3), 1)],
    ];
    pub(super) const INAV: [Layout; 3] = [
        GALILEO_CLOCK,
        &orbit(16, 14),
        &[(Delay(0), 10), (Delay(1), 10), (Health(7), 2), (Health(6), 1), (Health(1), 2), (Health(0), 1)],
    ];

    /// The middle of every message, given the widths of a harmonic correction and of a time.
    const fn orbit(harmonic: u32, time: u32) -> [(crate::binary::broadcast::Field, u32); 15] {
        [(Crs, harmonic), (DeltaN, 16), (M0, 32), (Cuc, harmonic), (Eccentricity, 32), (Cus, harmonic),
         (SqrtA, 32), (Toe, time), (Cic, harmonic), (Omega0, 32), (Cis, harmonic), (I0, 32),
         (Crc, harmonic), (Omega, 32), (OmegaDot, 24)]
    }
}

/// Reads the rest of message `number`, if that is a Keplerian ephemeris.
pub(super) fn kepler(number: u64, bits: &mut Bits) -> Option<Broadcast> {
    let (system, message, satellite_bits, layouts) = match number {
        1019 => (System::Gps, Message::Legacy, 6, layouts::GPS),
        1042 | BEIDOU_DRAFT => (System::BeiDou, Message::Legacy, 6, layouts::BEIDOU),
        1044 => (System::Qzss, Message::Legacy, 4, layouts::QZSS),
        1045 => (System::Galileo, Message::GalileoFNav, 6, layouts::FNAV),
        1046 => (System::Galileo, Message::GalileoINav, 6, layouts::INAV),
        _ => return None,
    };
    let mut broadcast = Broadcast::new(
        Satellite::new(system, bits.unsigned(satellite_bits) as u8),
        message,
    );
    for layout in layouts {
        broadcast.read(bits, layout);
    }
    Some(broadcast)
}

/// Reads the rest of message 1020, whose times of day are taken within 12 hours of `now`.
pub(super) fn glonass(bits: &mut Bits, now: GpsTime) -> GlonassEphemeris {
    let satellite = Satellite::new(System::Glonass, bits.unsigned(6) as u8);
    let mut glonass = GlonassEphemeris::new(satellite, now);
    glonass.channel = fields::channel(bits.unsigned(5));
    let (good_in_almanac, has_almanac) = (bits.flag(), bits.flag());
    glonass.transmitted = Some(fields::frame_time(bits.skip(2), now));
    let bn = bits.flag();
    glonass.toe = fields::reference_time(bits.skip(1), now);
    for axis in 0..3 {
        glonass.velocity_mps[axis] = fields::velocity_mps(bits);
        glonass.position_m[axis] = fields::position_m(bits);
        glonass.acceleration_mps2[axis] = fields::acceleration_mps2(bits);
    }
    glonass.clock_drift = fields::clock_drift(bits.skip(1));
    glonass.health = fields::health(bn, bits.skip(2).flag(), has_almanac && !good_in_almanac);
    glonass.clock_offset_s = fields::clock_offset_s(bits);
    glonass
}
