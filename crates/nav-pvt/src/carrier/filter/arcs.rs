//! Which arc each carrier is on.

use crate::carrier::model::states::ArcId;
use crate::carrier::observe::signal::{LockId, Observed};

/// One of an epoch's carriers.
#[derive(Clone, Copy, Debug)]
pub(in crate::carrier) struct Tracked {
    /// Its place among the epoch's signals.
    pub(in crate::carrier) signal: usize,
    pub(in crate::carrier) arc: ArcId,
    pub(super) value_m: f64,
    /// Whether the arc starts at this epoch.
    pub(super) is_new: bool,
    pub(super) lock: LockId,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Arcs {
    pub(super) tracked: Vec<Tracked>,
    count: ArcId,
}

impl Arcs {
    /// Moves on to the `epoch`, where an arc goes on if the receivers have kept their lock.
    pub(super) fn follow(&mut self, epoch: &Observed) {
        let earlier = std::mem::take(&mut self.tracked);
        for (place, signal) in epoch.signals.iter().enumerate() {
            let Some(carrier) = signal.carrier else {
                continue;
            };
            let known = earlier.iter().find(|known| known.lock == carrier.lock);
            self.count += 1;
            self.tracked.push(Tracked {
                signal: place,
                arc: known.map_or(self.count, |known| known.arc),
                value_m: carrier.value_m,
                is_new: known.is_none(),
                lock: carrier.lock,
            });
        }
    }

    /// Starts a new arc for a carrier that has slipped.
    pub(super) fn restart(&mut self, place: usize) {
        self.count += 1;
        (self.tracked[place].arc, self.tracked[place].is_new) = (self.count, true);
    }
}
