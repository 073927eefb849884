//! One receiver clock for pseudorange, carrier phase and Doppler.
//!
//! A phone's carrier phase and Doppler run on its hardware clock, whose offset from GPS time it
//! estimates anew each epoch. Subtracting each estimate would take the drift out of the
//! pseudoranges alone and add the estimate's noise, so the first one is kept.

use nav_gnss::GpsTime;

use super::row::Row;

const MILLISECOND_NS: i64 = 1_000_000;

/// The clock's reading at one epoch.
#[derive(Clone, Copy)]
pub(super) struct Tick {
    pub(super) time: GpsTime,
    /// The clock has run without a step since the previous epoch.
    pub(super) is_continuous: bool,
}

struct State {
    /// What is subtracted from the hardware clock.
    bias_ns: i64,
    /// The reading less GPS time, by the phone's estimate.
    error_ns: i64,
    hardware_ns: i64,
    gps_time: GpsTime,
    drift_ns_per_s: f64,
    discontinuities: Option<i64>,
}

#[derive(Default)]
pub(super) struct Clock(Option<State>);

impl Clock {
    /// The reading at the epoch that starts with `row`.
    pub(super) fn tick(&mut self, row: &Row) -> Tick {
        let gps_time = GpsTime::from_nanos(row.hardware_ns.saturating_sub(row.bias_ns));
        let drift_ns_per_s = row.drift_ns_per_s.unwrap_or(0.0);
        let (error_ns, ran_on) = match &self.0 {
            None => (0, false),
            Some(last)
                if last.discontinuities == row.discontinuities
                    && last.hardware_ns < row.hardware_ns =>
            {
                (row.bias_ns.saturating_sub(last.bias_ns), true)
            }
            // The hardware clock was stopped, as happens every second while saving power. Bridging
            // the gap with the drift keeps the pseudoranges in step with the Doppler.
            Some(last) => {
                let drifted_ns =
                    (last.drift_ns_per_s + drift_ns_per_s) / 2.0 * (gps_time - last.gps_time);
                (
                    last.error_ns.saturating_add(drifted_ns.round() as i64),
                    false,
                )
            }
        };
        // Like other receivers' clocks, this one steps by whole milliseconds to stay near GPS time.
        let kept_ns = error_ns % MILLISECOND_NS;
        self.0 = Some(State {
            bias_ns: row.bias_ns.saturating_sub(kept_ns),
            error_ns: kept_ns,
            hardware_ns: row.hardware_ns,
            gps_time,
            drift_ns_per_s,
            discontinuities: row.discontinuities,
        });
        Tick {
            time: GpsTime::from_nanos(gps_time.as_nanos().saturating_add(kept_ns)),
            is_continuous: ran_on && kept_ns == error_ns,
        }
    }
}
