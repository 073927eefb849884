//! The group delays in version 4's records of the modern messages.

use nav_gnss::{Code, GpsTime, Satellite, SignalDelay, System};

use super::record_lines::Numbers;

/// No delay fills the messages' fields, s. "Not available" is its negative in the messages, and
/// 0.9999e9 to some writers.
const FIELD_LIMIT_S: f64 = 4096.0 / (1_u64 << 35) as f64;

/// A line of a record, and a field of that line.
type Position = (usize, usize);

/// A signal, the place of its TGD, and that of its inter-signal correction (ISC) if it has one.
type Entry = (Code, Position, Option<Position>);

const fn entry(name: &[u8; 2], tgd: Position, isc: Option<Position>) -> Entry {
    (Code::new(name[0] - b'0', name[1]), tgd, isc)
}

/// CNAV has the first four, and CNAV-2 all.
const GPS: [Entry; 6] = [
    entry(b"1C", (6, 2), Some((7, 0))),
    entry(b"2L", (6, 2), Some((7, 1))),
    entry(b"5I", (6, 2), Some((7, 2))),
    entry(b"5Q", (6, 2), Some((7, 3))),
    entry(b"1S", (6, 2), Some((8, 0))),
    entry(b"1L", (6, 2), Some((8, 1))),
];
/// B-CNAV1 has the first three, and B-CNAV2 the last three.
const BEIDOU: [Entry; 4] = [
    entry(b"1D", (7, 2), Some((7, 0))),
    entry(b"1P", (7, 2), None),
    entry(b"5P", (7, 3), None),
    entry(b"5D", (7, 3), Some((7, 1))),
];
const BEIDOU_B2B: [Entry; 1] = [entry(b"7D", (7, 3), None)];

/// Where one kind of record has its delays.
#[derive(Clone, Copy)]
pub(super) struct DelayLayout {
    entries: &'static [Entry],
    /// How many lines the record has.
    pub(super) lines: usize,
}

impl DelayLayout {
    pub(super) fn of(system: System, message: &[u8]) -> Option<Self> {
        let (entries, lines) = match (system, message) {
            (System::Gps | System::Qzss, b"CNAV") => (&GPS[..4], 9),
            (System::Gps | System::Qzss, b"CNV2") => (&GPS[..], 10),
            (System::BeiDou, b"CNV1") => (&BEIDOU[..3], 10),
            (System::BeiDou, b"CNV2") => (&BEIDOU[1..], 10),
            (System::BeiDou, b"CNV3") => (&BEIDOU_B2B[..], 9),
            _ => return None,
        };
        Some(Self { entries, lines })
    }

    /// The delays that the record gives, or `None` if one is damaged.
    pub(super) fn read(
        self,
        satellite: Satellite,
        time: GpsTime,
        values: &Numbers,
    ) -> Option<Vec<SignalDelay>> {
        let field = |(line, index): Position| values[line][index];
        let is_beidou = satellite.system == System::BeiDou;
        let is_available = |seconds: f64| seconds.abs() < FIELD_LIMIT_S - 1e-12;
        let mut delays = Vec::new();
        for &(code, tgd, isc) in self.entries {
            let (tgd_s, isc_s) = (field(tgd)?, isc.map_or(Some(0.0), field)?);
            // What a writer has not received is blank or zero.
            let (delay_s, is_given) = match is_beidou {
                true => (tgd_s + isc_s, tgd_s != 0.0),
                false => (tgd_s - isc_s, isc_s != 0.0),
            };
            if is_given && is_available(tgd_s) && is_available(isc_s) {
                delays.push(SignalDelay::new(satellite, code, time, delay_s));
            }
        }
        Some(delays)
    }
}
