//! Ends a track that is so far off that the filter takes sound ranges for faults.

use super::monitor::{Evidence, Monitor, Verdict};
use super::snapshot::Snapshot;
use crate::model::measurement::{is_fault, sound_satellites};
use crate::model::state::{Block, FEWEST_SATELLITES};
use crate::outcome::{Notice, Notices};

/// A correction this large leaves the models linearised too far away, m.
const LARGEST_CORRECTION_M: f64 = 1e3;

pub(super) struct OutvotedMonitor;

impl Monitor for OutvotedMonitor {
    fn check(&mut self, evidence: &Evidence<'_>, notices: &mut Notices) -> Verdict {
        let Evidence {
            observed,
            estimate,
            fits,
            navigation,
            config,
            ..
        } = evidence;
        let (conditions, ranges) = (
            &observed.measurements.conditions,
            &observed.measurements.rows.ranges,
        );
        if (Block::Position.of(&estimate.mean) - conditions.position_m).norm()
            > LARGEST_CORRECTION_M
        {
            return Verdict::Restart;
        }
        // The satellites agree with each other, with two to spare.
        let agree = || {
            Snapshot::solve(&observed.selection.sightings, conditions.time, navigation)
                .is_ok_and(|own| own.satellites >= FEWEST_SATELLITES + 2 && own.is_close())
        };
        if !conditions.first
            && config.use_recovery
            && fits
                .ranges
                .iter()
                .any(|fit| is_fault(fit.residual, fit.weight))
            && sound_satellites(ranges, fits.ranges).count() < FEWEST_SATELLITES
            && agree()
        {
            notices.add(Notice::Recovered);
            return Verdict::Restart;
        }
        Verdict::Keep
    }
}
