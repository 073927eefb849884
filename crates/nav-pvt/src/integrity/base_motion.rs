//! Follows a base station's antenna by the change in its carrier phase.

use nav_gnss::GpsTime;
use nav_gnss::nalgebra::Vector3;

use super::base_fit::{Fit, Row};
use crate::observe::signal::{Signal, by_satellite};

/// A carrier's change is good to this at once, m, and then drifts with the satellite's clock and
/// the atmosphere, m/s.
const CHANGE_SIGMA_M: f64 = 0.008;
const DRIFT_MPS: f64 = 0.002;
/// In standard deviations: a carrier that has slipped, and a step that is real.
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
    /// The carriers that have been locked since `time`, with their ephemerides.
    earlier: Vec<(Row, (GpsTime, u64))>,
    time: GpsTime,
    moved_m: Vector3<f64>,
}

impl BaseMotion {
    /// Whether the antenna has left its place. The `signals` are modelled at `at_m`, which is
    /// `offset_m` short of it.
    pub(super) fn has_left(
        &mut self,
        signals: &[Signal],
        time: GpsTime,
        at_m: &Vector3<f64>,
        offset_m: &Vector3<f64>,
    ) -> bool {
        let span_s = (time - self.time).abs();
        let sigma_m = CHANGE_SIGMA_M + DRIFT_MPS * span_s;
        let (mut now, mut changes) = (Vec::new(), Vec::new());
        for bands in by_satellite(signals) {
            let carrier_m = |band: &Signal| band.carrier_m.filter(|_| !band.half_cycle);
            let Some(mut row) = Row::combining(bands, carrier_m, at_m, sigma_m) else {
                continue;
            };
            now.push((row, bands[0].issue));
            if bands
                .iter()
                .any(|band| band.lost_lock && row.codes.contains(&band.code))
            {
                self.earlier
                    .retain(|(old, _)| old.satellite != row.satellite);
            }
            let key = (row.satellite, row.codes, bands[0].issue);
            let mut earlier = self.earlier.iter();
            if let Some((old, _)) =
                earlier.find(|(old, issue)| (old.satellite, old.codes, *issue) == key)
            {
                row.value_m += (row.direction - old.direction).dot(offset_m) - old.value_m;
                row.ionosphere_m -= old.ionosphere_m;
                changes.push(row);
            }
        }
        let step = Fit::new(changes, false, SLIPPED).filter(|fit| {
            fit.is_sound
                && fit.spare >= FEWEST_SPARE
                && fit.significance(&fit.offset_m()) > REAL_STEP
        });
        if step.is_some() || span_s > SPAN_S {
            (self.earlier, self.time) = (now, time);
        }
        self.moved_m += step.map_or_else(Vector3::zeros, |fit| fit.offset_m());
        step.is_some() || self.moved_m.norm() > BACK_M
    }
}
