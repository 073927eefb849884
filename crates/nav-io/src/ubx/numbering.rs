//! u-blox's numbers for satellites.

use nav_gnss::{Satellite, System};

/// The gnssId of GLONASS.
pub(super) const GLONASS: u8 = 6;

/// The satellite with this gnssId and svId. A GLONASS satellite of unknown slot has none.
pub(super) fn satellite(gnss: u8, number: u8) -> Option<Satellite> {
    let (system, number) = match (gnss, number) {
        (0, 1..=32) => (System::Gps, number),
        (1, 120..=158) => (System::Sbas, number - 100),
        (2, 1..=36) => (System::Galileo, number),
        (3, 1..=63) => (System::BeiDou, number),
        (5, 1..=10) => (System::Qzss, number),
        (GLONASS, 1..=32) => (System::Glonass, number),
        (7, 1..=14) => (System::NavIc, number),
        _ => return None,
    };
    Some(Satellite::new(system, number))
}
