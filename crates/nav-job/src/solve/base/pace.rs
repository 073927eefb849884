//! How long a rover's epoch waits for a live base.
//!
//! A replay should give what the files give, so it waits for each base epoch that is due. In real
//! time a late fix is worse than an older correction, so a fix is held only for a moment.

use std::time::{Duration, Instant};

use nav_gnss::GpsTime;

/// Two receivers' tags for the same instant differ by their clock errors.
pub(super) const SAME_INSTANT_S: f64 = 0.02;
/// How far behind real time a live rover may be held, s.
const LONGEST_DELAY_S: f64 = 0.2;
/// The waiting that one silence of the base gets. It covers a lost connection's first retry.
const LIVE_PATIENCE: Duration = Duration::from_secs(3);
/// The same for a rover from a file, which is in no hurry.
const STORED_PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct Pace {
    /// When a live rover's first epoch came, and its time.
    real_time: Option<(Instant, GpsTime)>,
    latest_base: Option<GpsTime>,
    base_interval_s: Option<f64>,
    /// Since the base's latest epoch.
    waited: Duration,
}

impl Pace {
    pub(super) fn new(first_rover_time: GpsTime, is_rover_live: bool) -> Self {
        Self {
            real_time: is_rover_live.then(|| (Instant::now(), first_rover_time)),
            latest_base: None,
            base_interval_s: None,
            waited: Duration::ZERO,
        }
    }

    /// How long to wait for the base's next record before solving the epoch at `rover_time`.
    pub(super) fn patience(&self, rover_time: GpsTime) -> Duration {
        let Some((start, first_time)) = self.real_time else {
            return STORED_PATIENCE.saturating_sub(self.waited);
        };
        let left = LIVE_PATIENCE.saturating_sub(self.waited);
        let Some(latest) = self.latest_base else {
            return left;
        };
        let age_s = rover_time - latest;
        if age_s <= SAME_INSTANT_S || age_s + SAME_INSTANT_S < self.base_interval_s.unwrap_or(0.0) {
            return Duration::ZERO;
        }
        let lead_s = rover_time - first_time + LONGEST_DELAY_S - start.elapsed().as_secs_f64();
        left.min(Duration::try_from_secs_f64(lead_s).unwrap_or_default())
    }

    /// Notes a wait, and the time of the base epoch that ended it, if one did.
    pub(super) fn record(&mut self, waited: Duration, base_time: Option<GpsTime>) {
        self.waited += waited;
        let Some(time) = base_time else {
            return;
        };
        self.waited = Duration::ZERO;
        let step_s = self.latest_base.replace(time).map(|before| time - before);
        if let Some(step_s) = step_s.filter(|&step_s| step_s > 0.0) {
            self.base_interval_s = Some(self.base_interval_s.map_or(step_s, |s| s.min(step_s)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_replay_waits_long_and_only_for_an_epoch_that_is_due() {
        let at = |seconds| GpsTime::from_week_seconds(2300, seconds);
        let mut pace = Pace::new(at(0.0), true);
        assert_eq!(pace.patience(at(0.0)), LIVE_PATIENCE);
        for seconds in [3599.0, 3600.0] {
            pace.record(Duration::ZERO, Some(at(seconds)));
        }
        assert_eq!(pace.patience(at(3600.0)), Duration::ZERO);
        assert_eq!(pace.patience(at(3600.8)), Duration::ZERO);
        assert_eq!(pace.patience(at(3601.0)), LIVE_PATIENCE);

        let replay = pace.real_time.replace((Instant::now(), at(3601.0)));
        assert!(pace.patience(at(3601.0)).as_secs_f64() <= LONGEST_DELAY_S);

        pace.real_time = replay;
        pace.record(LIVE_PATIENCE, None);
        assert_eq!(pace.patience(at(3602.0)), Duration::ZERO);
    }
}
