//! The error of corrections from another time. It grows with their age, and goes when new ones come.

use nav_core::keyed::{Process, State, States};
use nav_gnss::Satellite;

use crate::carrier::model::states::{Key, NEGLIGIBLE_M2};
use crate::carrier::observe::signal::Observed;

/// Each satellite's variance at the last epoch, m².
#[derive(Clone, Debug, Default)]
pub(super) struct Latencies(Vec<(Satellite, f64)>);

impl Latencies {
    pub(super) fn has(&self, satellite: Satellite) -> bool {
        self.0.iter().any(|known| known.0 == satellite)
    }

    /// Steps each state by x ← φ x + w, such that it has the `epoch`'s variance v and changes by
    /// the variance d of its wander: d = v + v₀ − 2 φ v₀.
    pub(super) fn predict(&mut self, states: &mut States<Key>, epoch: &Observed, dt_s: f64) {
        let earlier = std::mem::take(&mut self.0);
        for bands in epoch.by_satellite() {
            let (satellite, latency) = (bands[0].satellite, bands[0].latency);
            let (key, now_m2) = (Key::Latency(satellite), latency.variance_m2);
            if now_m2 <= NEGLIGIBLE_M2 {
                continue;
            }
            let known = earlier.iter().find(|known| known.0 == satellite);
            let last_m2 = known.map_or(f64::MIN_POSITIVE, |known| known.1);
            let kept = (0.5 * (now_m2 + last_m2 - latency.wander_m2ps * dt_s) / last_m2)
                .clamp(0.0, (now_m2 / last_m2).min(1.0));
            states.declare(key, State::new(0.0, 0.0, Process::Constant));
            states.assign(&key, [(key, kept)]);
            states.add_noise([(key, 1.0)], (now_m2 - kept * kept * last_m2).max(0.0));
            self.0.push((satellite, now_m2));
        }
    }
}
