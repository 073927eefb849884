//! Keplerian ephemerides from packed fields. UBX and RTCM carry the satellites' own integers, in
//! different orders, so a message is a list of fields and the scale factors stand here once.

use std::f64::consts::PI;

use nav_gnss::constants::SECONDS_PER_WEEK;
use nav_gnss::{GpsTime, KeplerEphemeris, Message, Satellite, System};

use super::bits::{Bits, two_to};
use super::week::nearest;

/// The GPS week in which Galileo's count began.
pub(crate) const GALILEO_FIRST_WEEK: i32 = 1024;

/// The fields of a navigation message, named as in [`KeplerEphemeris`].
#[derive(Clone, Copy)]
pub(crate) enum Field {
    Unused,
    Week,
    Toc,
    Toe,
    Af0,
    Af1,
    Af2,
    SqrtA,
    Eccentricity,
    M0,
    DeltaN,
    Omega,
    Omega0,
    OmegaDot,
    I0,
    IDot,
    Cuc,
    Cus,
    Crc,
    Crs,
    Cic,
    Cis,
    /// The group delay of this index.
    Delay(usize),
    Iode,
    /// All of the IODC, or its next bits.
    Iodc,
    /// The URA or SISA index.
    Accuracy,
    /// Health bits, with the position of the lowest in RINEX's health word.
    Health(u32),
}

/// Fields in the order sent, each with its width in bits.
pub(crate) type Layout = &'static [(Field, u32)];

/// The values of the least significant bits that differ between constellations.
struct Units {
    time_s: f64,
    clock: [f64; 3],
    harmonic_rad: f64,
    harmonic_m: f64,
    delay_s: f64,
}

const GPS_UNITS: Units = Units {
    time_s: 16.0,
    clock: [two_to(-31), two_to(-43), two_to(-55)],
    harmonic_rad: two_to(-29),
    harmonic_m: two_to(-5),
    delay_s: two_to(-31),
};
const GALILEO_UNITS: Units = Units {
    time_s: 60.0,
    clock: [two_to(-34), two_to(-46), two_to(-59)],
    delay_s: two_to(-32),
    ..GPS_UNITS
};
const BEIDOU_UNITS: Units = Units {
    time_s: 8.0,
    clock: [two_to(-33), two_to(-50), two_to(-66)],
    harmonic_rad: two_to(-31),
    harmonic_m: two_to(-6),
    delay_s: 1e-10,
};
const ANGLE_RAD: f64 = two_to(-31) * PI;
const RATE_RAD_PER_S: f64 = two_to(-43) * PI;

/// An ephemeris being read, whose times are not yet placed in a week.
pub(crate) struct Broadcast {
    kepler: KeplerEphemeris,
    week: i32,
    toe_s: f64,
    toc_s: f64,
}

impl Broadcast {
    pub(crate) fn new(satellite: Satellite, message: Message) -> Self {
        Self {
            kepler: KeplerEphemeris::new(satellite, message, GpsTime::default()),
            week: 0,
            toe_s: 0.0,
            toc_s: 0.0,
        }
    }

    pub(crate) fn read(&mut self, bits: &mut Bits, layout: Layout) {
        for &(field, width) in layout {
            self.set(field, bits.unsigned(width), width);
        }
    }

    fn set(&mut self, field: Field, raw: u64, width: u32) {
        let k = &mut self.kepler;
        let units = match k.satellite.system {
            System::Galileo => &GALILEO_UNITS,
            System::BeiDou => &BEIDOU_UNITS,
            _ => &GPS_UNITS,
        };
        let unsigned = raw as f64;
        let signed = Bits::new(&raw.to_be_bytes()).skip(64 - width).signed(width) as f64;
        match field {
            Field::Unused => {}
            Field::Week => self.week = raw as i32,
            Field::Toc => self.toc_s = unsigned * units.time_s,
            Field::Toe => self.toe_s = unsigned * units.time_s,
            Field::Af0 => k.af0 = signed * units.clock[0],
            Field::Af1 => k.af1 = signed * units.clock[1],
            Field::Af2 => k.af2 = signed * units.clock[2],
            Field::SqrtA => k.sqrt_a = unsigned * two_to(-19),
            Field::Eccentricity => k.eccentricity = unsigned * two_to(-33),
            Field::M0 => k.m0 = signed * ANGLE_RAD,
            Field::DeltaN => k.delta_n = signed * RATE_RAD_PER_S,
            Field::Omega => k.omega = signed * ANGLE_RAD,
            Field::Omega0 => k.omega0 = signed * ANGLE_RAD,
            Field::OmegaDot => k.omega_dot = signed * RATE_RAD_PER_S,
            Field::I0 => k.i0 = signed * ANGLE_RAD,
            Field::IDot => k.i_dot = signed * RATE_RAD_PER_S,
            Field::Cuc => k.cuc = signed * units.harmonic_rad,
            Field::Cus => k.cus = signed * units.harmonic_rad,
            Field::Crc => k.crc = signed * units.harmonic_m,
            Field::Crs => k.crs = signed * units.harmonic_m,
            Field::Cic => k.cic = signed * units.harmonic_rad,
            Field::Cis => k.cis = signed * units.harmonic_rad,
            // QZSS and GPS mark an unknown group delay with the most negative value.
            Field::Delay(_) if width == 8 && raw == 0x80 => {}
            Field::Delay(index) => k.group_delays_s[index] = signed * units.delay_s,
            Field::Iode if k.satellite.system == System::Galileo => {
                (k.iode, k.iodc) = (raw as u16, raw as u16)
            }
            Field::Iode => k.iode = raw as u16,
            Field::Iodc => k.iodc = k.iodc << width | raw as u16,
            Field::Accuracy => k.accuracy_m = accuracy_m(k.satellite.system, raw),
            Field::Health(position) => k.health |= (raw as u16) << position,
        }
    }

    pub(crate) fn is_healthy(&self) -> bool {
        self.kepler.health == 0
    }

    /// Whether the week has only 10 bits.
    pub(crate) fn has_short_week(&self) -> bool {
        matches!(self.kepler.satellite.system, System::Gps | System::Qzss)
    }

    pub(crate) fn has_one_reference_time(&self) -> bool {
        self.toe_s == self.toc_s
    }

    /// These seconds of the message's own week and time scale.
    pub(crate) fn time(&self, seconds: f64) -> GpsTime {
        match self.kepler.satellite.system {
            System::BeiDou => GpsTime::from_beidou_week_seconds(self.week, seconds),
            System::Galileo => GpsTime::from_week_seconds(self.week + GALILEO_FIRST_WEEK, seconds),
            _ => GpsTime::from_week_seconds(self.week, seconds),
        }
    }

    /// The reference time by the message's own week, in the first era if that week is short.
    pub(crate) fn stated_toe(&self) -> GpsTime {
        // The week is that of sending, and GPS sends an orbit ahead of its reference time.
        let is_next_week = self.has_short_week() && self.toe_s == 0.0;
        self.time(if is_next_week {
            SECONDS_PER_WEEK
        } else {
            self.toe_s
        })
    }

    /// The ephemeris, with its reference times in the week around `reference`.
    pub(crate) fn finish(
        &self,
        reference: GpsTime,
        transmitted: Option<GpsTime>,
    ) -> KeplerEphemeris {
        let mut kepler = self.kepler;
        kepler.toe = nearest(self.time(self.toe_s), SECONDS_PER_WEEK, reference);
        kepler.toc = nearest(self.time(self.toc_s), SECONDS_PER_WEEK, kepler.toe);
        kepler.transmitted = transmitted;
        kepler
    }
}

/// The nominal value of a SISA or URA index, or -1 for "no prediction".
fn accuracy_m(system: System, index: u64) -> f64 {
    let n = index as f64;
    match (system, index) {
        (System::Galileo, 0..50) => 0.01 * n,
        (System::Galileo, 50..75) => 0.5 + 0.02 * (n - 50.0),
        (System::Galileo, 75..100) => 1.0 + 0.04 * (n - 75.0),
        (System::Galileo, 100..126) => 2.0 + 0.16 * (n - 100.0),
        (_, 0..6) => [2.0, 2.8, 4.0, 5.7, 8.0, 11.3][index as usize],
        (_, 6..15) => two_to(index as i32 - 2),
        _ => -1.0,
    }
}
