//! Keeps a fix from standing on a few satellites while the filter takes the rest for faults.

use nav_gnss::nalgebra::Matrix3;

use super::monitor::{Evidence, Monitor, Verdict};
use crate::model::measurement::{Measurements, is_fault, sound_satellites};
use crate::model::state::{Block, FEWEST_SATELLITES};

/// A correction this large leaves the models linearised too far away, m.
const LARGEST_CORRECTION_M: f64 = 1e3;
/// Channels that lose their signals are dropped sooner than this, s.
const LASTING_S: f64 = 5.0;

#[derive(Clone, Debug, Default)]
pub(super) struct FaultMonitor {
    /// For how long the faults have been at least as many as the satellites that check the fix.
    outnumbered_s: f64,
}

impl Monitor for FaultMonitor {
    fn check(&mut self, evidence: &Evidence<'_>) -> Verdict {
        let (estimate, fits) = (evidence.estimate, evidence.fits);
        let Measurements {
            conditions, rows, ..
        } = &evidence.observed.measurements;
        if (Block::Position.of(&estimate.mean) - conditions.position_m).norm()
            > LARGEST_CORRECTION_M
        {
            return Verdict::Restart;
        }
        let sound = sound_satellites(&rows.ranges, fits.ranges).count();
        let faults = fits
            .ranges
            .iter()
            .filter(|fit| is_fault(fit.residual, fit.weight));
        let smallest_fault_m = faults.map(|fit| fit.residual.abs()).reduce(f64::min);
        let faulty = rows
            .ranges
            .chunk_by(|a, b| a.satellite == b.satellite)
            .count()
            - sound;
        let is_outnumbered = faulty >= sound.saturating_sub(FEWEST_SATELLITES).max(2);
        let Some(fault_m) = smallest_fault_m.filter(|_| is_outnumbered) else {
            self.outnumbered_s = 0.0;
            return Verdict::Keep;
        };
        self.outnumbered_s += if conditions.first {
            LASTING_S
        } else {
            conditions.dt_s
        };
        if self.outnumbered_s < LASTING_S {
            return Verdict::Keep;
        }
        Verdict::Widen(Matrix3::identity() * (fault_m * fault_m))
    }
}
