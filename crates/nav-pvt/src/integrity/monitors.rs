//! All monitors, in the order in which they are asked.

use super::divergence::DivergenceMonitor;
use super::monitor::{Evidence, Monitor, Verdict};
use super::outvoted::OutvotedMonitor;
use super::position::PositionMonitor;
use crate::outcome::Notices;

#[derive(Clone, Debug, Default)]
pub(crate) struct Monitors {
    divergence: DivergenceMonitor,
    position: PositionMonitor,
}

impl Monitor for Monitors {
    /// The first verdict other than to keep. Causes come before their symptoms.
    fn check(&mut self, evidence: &Evidence<'_>, notices: &mut Notices) -> Verdict {
        let monitors: [&mut dyn Monitor; _] = [
            &mut self.divergence,
            &mut OutvotedMonitor,
            &mut self.position,
        ];
        let mut verdicts = monitors
            .into_iter()
            .map(|monitor| monitor.check(evidence, notices));
        verdicts
            .find(|verdict| *verdict != Verdict::Keep)
            .unwrap_or(Verdict::Keep)
    }
}
