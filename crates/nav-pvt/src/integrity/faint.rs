//! Tells faint signals from false locks.
//!
//! A receiver that has lost its signals may go on tracking noise, with ranges that drift off by
//! kilometres, and any four of those fit a position.

use nav_gnss::{GpsTime, Navigation};

use super::snapshot::Snapshot;
use crate::config::Config;
use crate::observe::selection::Sighting;

/// This many faint signals do not agree by chance.
const CONVINCING_SATELLITES: usize = 8;

/// Whether the epoch may hold nothing but false locks.
pub(crate) fn may_be_false_locks(
    sightings: &[Sighting],
    time: GpsTime,
    navigation: &Navigation,
    config: &Config,
) -> bool {
    let is_clear = |sighting: &Sighting| config.is_clear(sighting.observation.cn0_dbhz);
    let satellites = sightings.chunk_by(|a, b| a.satellite() == b.satellite());
    let clear = satellites
        .clone()
        .filter(|bands| bands.iter().any(is_clear));
    let agree = || {
        Snapshot::solve(sightings, time, navigation)
            .is_ok_and(|own| own.satellites >= CONVINCING_SATELLITES)
    };
    clear.take(2).count() < satellites.clone().take(2).count()
        && !(satellites.count() >= CONVINCING_SATELLITES && agree())
}
