//! Follows a base station's antenna by the change in its carrier phase or, where that breaks, in its
//! ranges.

use nav_gnss::GpsTime;
use nav_gnss::nalgebra::Vector3;

use super::base_fit::{Fit, Row};
use crate::observe::signal::{Signal, by_satellite};

/// A change at the zenith is good to this at once, m, and then drifts with the satellite's clock and
/// the atmosphere, m/s.
const CARRIER_SIGMA_M: f64 = 0.008;
const RANGE_SIGMA_M: f64 = 0.2;
const DRIFT_MPS: f64 = 0.002;
/// In standard deviations: a measurement that has slipped, and a step that is real.
const SLIPPED: f64 = 4.0;
const REAL_STEP: f64 = 8.0;
/// Slips could pass for a step with fewer satellites to spare.
const FEWEST_SPARE: usize = 3;
/// A fast base is compared over this long, so that slow movement shows too, s.
const SPAN_S: f64 = 0.9;
/// An antenna that has been knocked is back when its steps add up to less, m.
const BACK_M: f64 = 0.04;

#[derive(Clone, Debug, Default)]
pub(super) struct BaseMotion {
    /// The signals at `time`, with the carriers that have been locked since.
    earlier: Vec<Signal>,
    time: GpsTime,
    /// Whether the carriers could tell at the last epoch.
    was_locked: bool,
    moved_m: Vector3<f64>,
}

impl BaseMotion {
    /// Whether the antenna has left its place. That is `antenna_m`, by its own fixes.
    pub(super) fn has_left(
        &mut self,
        signals: &[Signal],
        time: GpsTime,
        antenna_m: &Vector3<f64>,
    ) -> bool {
        let span_s = (time - self.time).abs();
        // Each signal with the change in its measurements, less what the satellite's turn explains.
        let changes = signals.iter().filter_map(|now| {
            let place = self
                .earlier
                .binary_search_by_key(&now.key(), Signal::key)
                .ok()?;
            let old = &mut self.earlier[place];
            old.carrier_m
                .take_if(|_| now.lost_lock || now.half_cycle != old.half_cycle);
            let turn_m = (now.direction - old.direction).dot(antenna_m);
            let mut change = (old.code == now.code && old.issue == now.issue).then_some(*now)?;
            change.range_m += turn_m - old.range_m;
            change.carrier_m = now
                .carrier_m
                .zip(old.carrier_m)
                .map(|(now, old)| now - old + turn_m);
            change.ionosphere_m -= old.ionosphere_m;
            Some(change)
        });
        let changes: Vec<Signal> = changes.collect();
        let (origin, drift_m) = (Vector3::zeros(), DRIFT_MPS * span_s);
        let fit = |rows| {
            Fit::new(rows, false, SLIPPED).filter(|fit| fit.is_sound && fit.spare >= FEWEST_SPARE)
        };
        let carrier = |bands| {
            Row::combining(
                bands,
                |band| band.carrier_m,
                &origin,
                CARRIER_SIGMA_M + drift_m,
            )
        };
        let by_carrier = fit(by_satellite(&changes).filter_map(carrier).collect());
        // Another antenna breaks all carriers. Ranges are too noisy to be asked at every epoch.
        let is_break = std::mem::replace(&mut self.was_locked, by_carrier.is_some());
        let range =
            |change: &Signal| Row::new(change, change.range_m, &origin, RANGE_SIGMA_M + drift_m);
        let by_range = || is_break.then(|| fit(changes.iter().map(range).collect()))?;
        let step = by_carrier
            .or_else(by_range)
            .filter(|fit| fit.significance(&fit.offset_m()) > REAL_STEP);
        if step.is_some() || span_s > SPAN_S {
            signals.clone_into(&mut self.earlier);
            self.time = time;
        }
        self.moved_m += step.map_or_else(Vector3::zeros, |fit| fit.offset_m());
        step.is_some() || self.moved_m.norm() > BACK_M
    }
}
