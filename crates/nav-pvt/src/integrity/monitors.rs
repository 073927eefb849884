//! All monitors, and what their verdicts on an epoch add up to.

use nav_gnss::nalgebra::Matrix3;

use super::constellation::ConstellationMonitor;
use super::divergence::DivergenceMonitor;
use super::doppler_scale::DopplerScaleMonitor;
use super::faint::FaintMonitor;
use super::faults::FaultMonitor;
use super::monitor::{Evidence, Monitor, Verdict};
use super::time_tags::TimeTagMonitor;
use crate::observe::remedies::Remedy;

#[derive(Clone, Debug, Default)]
pub(crate) struct Monitors {
    pub(crate) faint: FaintMonitor,
    time_tags: TimeTagMonitor,
    constellation: ConstellationMonitor,
    doppler_scale: DopplerScaleMonitor,
    divergence: DivergenceMonitor,
    faults: FaultMonitor,
}

/// What is to be done about an epoch whose track goes on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    pub(crate) remedy: Option<Remedy>,
    /// To be added to the position's covariance in the fix, m².
    pub(crate) widening: Matrix3<f64>,
}

impl Monitors {
    /// After a repair, rates that had diverged may no longer do so.
    pub(crate) fn forget_symptoms(&mut self, remedy: Remedy) {
        if !matches!(remedy, Remedy::ExcludeRates { .. }) {
            self.divergence = DivergenceMonitor::default();
        }
    }

    /// An error ends the track, with the remedy that the next one needs.
    pub(crate) fn check(&mut self, evidence: &Evidence<'_>) -> Result<Findings, Option<Remedy>> {
        // Causes come before their symptoms.
        let monitors: [&mut dyn Monitor; _] = [
            &mut self.time_tags,
            &mut self.constellation,
            &mut self.doppler_scale,
            &mut self.divergence,
            &mut self.faults,
            &mut self.faint,
        ];
        let mut findings = Findings::default();
        for monitor in monitors {
            match monitor.check(evidence) {
                Verdict::Keep => {}
                Verdict::Remedy(remedy) if evidence.remedies.was_needed(remedy) => {
                    return Err(Some(remedy));
                }
                Verdict::Remedy(remedy) => findings.remedy = Some(remedy),
                Verdict::Widen(covariance) => findings.widening += covariance,
                Verdict::Restart => return Err(None),
            }
        }
        Ok(findings)
    }
}
