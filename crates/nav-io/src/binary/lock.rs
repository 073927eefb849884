//! Cycle slips, told from how long a receiver says that it has held each carrier.

use std::collections::HashMap;
use std::ops::Range;

use nav_gnss::{Code, GpsTime, Observation, Satellite};

/// What a receiver says of its hold on a carrier.
#[derive(Clone)]
pub(crate) struct Lock {
    /// The interval in which the time since the last slip lies, ms.
    pub(crate) held_ms: Range<u64>,
    /// The receiver has moved the phase by half a cycle.
    pub(crate) shifted: bool,
}

#[derive(Default)]
pub(crate) struct LockHistory(HashMap<(Satellite, Code), (GpsTime, Lock)>);

impl LockHistory {
    /// Sets `lost_lock` unless the carrier has been held since its phase was last given.
    pub(crate) fn mark(&mut self, observation: &mut Observation, time: GpsTime, lock: &Lock) {
        if observation.carrier_cycles.is_none() {
            observation.half_cycle = false;
            return;
        }
        let previous = self.0.insert(
            (observation.satellite, observation.code),
            (time, lock.clone()),
        );
        observation.lost_lock = previous.is_none_or(|(then, before)| {
            let Range { start, end } = lock.held_ms;
            start == 0
                || end <= before.held_ms.start
                || (end as f64) < (time - then) * 1e3
                || lock.shifted != before.shifted
        });
    }
}
