//! Finds signals that a receiver has lost but goes on reporting.
//!
//! Some chipsets hold such a signal: its Doppler and C/N0 repeat to the last digit, and its range is
//! run forward from them. Held signals agree with each other, so no robust weight finds them.

use nav_gnss::{Epoch, Observation};

/// A receiver holds signals if both values repeat this many times as often as by chance.
const BEYOND_CHANCE: u64 = 3;
/// A C/N0 that changes less often than once in this many epochs is not measured.
const STEADIEST_CN0: u64 = 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct HeldSignals {
    /// The places in the last epoch of those that are held.
    pub(super) places: Vec<usize>,
    previous: Vec<Observation>,
    /// How often C/N0 (the row) and Doppler (the column) changed (0) or repeated (1).
    counts: [[u64; 2]; 2],
}

impl HeldSignals {
    /// Takes the receiver's next epoch.
    pub(crate) fn push(&mut self, epoch: &Epoch) {
        self.places.clear();
        // Signals keep their order, so the search goes on from the last one that was found.
        let mut next = 0;
        for (place, now) in epoch.observations.iter().enumerate() {
            let is_same = |&old: &usize| {
                (self.previous[old].satellite, self.previous[old].code) == (now.satellite, now.code)
            };
            if now.doppler_hz.and(now.cn0_dbhz).is_some()
                && let Some(old) = (next..self.previous.len()).chain(0..next).find(is_same)
            {
                let before = &self.previous[old];
                next = old + 1;
                let (cn0, doppler) = (
                    now.cn0_dbhz == before.cn0_dbhz,
                    now.doppler_hz == before.doppler_hz,
                );
                self.counts[usize::from(cn0)][usize::from(doppler)] += 1;
                let carriers = now.carrier_cycles.zip(before.carrier_cycles);
                let is_locked =
                    !now.lost_lock && carriers.is_some_and(|(now, before)| now != before);
                self.places
                    .extend((cn0 && doppler && !is_locked).then_some(place));
            }
        }
        self.previous.clone_from(&epoch.observations);
        // A Doppler that is coarse, or free of noise, repeats whether or not the C/N0 does.
        let [[neither, doppler], [cn0, both]] = self.counts;
        let (changed, repeated) = (neither + doppler, cn0 + both);
        let chance = (doppler + 1) as f64 / (changed + 1) as f64 * repeated as f64;
        if both as f64 <= BEYOND_CHANCE as f64 * chance || STEADIEST_CN0 * changed < repeated {
            self.places.clear();
        }
    }
}
