//! Finds a constellation whose orbits or ranges are wrong throughout, and readmits it when they are
//! right again.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{GpsTime, Navigation, System};

use super::monitor::{Evidence, Monitor, Schedule, Verdict};
use super::snapshot::Snapshot;
use crate::config::Config;
use crate::model::measurement::{FAULT_M, is_fault, sound_satellites};
use crate::model::state::{Block, FEWEST_SATELLITES};
use crate::observe::remedies::Remedy;
use crate::observe::selection::Transmission;
use crate::observe::signal::{Site, by_satellite};
use crate::statistics::Sample;

const CHECK_INTERVAL_S: f64 = 5.0;
/// The fewest satellites that speak for a constellation.
const FEWEST_OWN: usize = 3;
/// The fewest of the others that give a position to judge it by.
const FEWEST_OTHERS: usize = FEWEST_SATELLITES + 2;

/// Whether most of a constellation's ranges agree, up to a bias, with the antenna being at `site`.
/// `None` if there are too few to tell.
fn agrees(
    system: System,
    transmissions: &[Transmission],
    site: &Site,
    config: &Config,
) -> Option<bool> {
    let mut signals = Vec::new();
    site.reduce(transmissions, &mut signals);
    // A faint signal may be a false lock, which is no fault of its constellation.
    signals.retain(|signal| signal.satellite.system == system && config.is_clear(signal.cn0_dbhz));
    let errors_m = by_satellite(&signals)
        .map(|bands| bands[0].range_m + bands[0].direction.dot(&site.position_m));
    let count = errors_m.clone().count();
    let bias_m = Sample::default().median(errors_m.clone())?;
    let faults = errors_m
        .filter(|error_m| (error_m - bias_m).abs() > FAULT_M)
        .count();
    (count >= FEWEST_OWN).then_some(2 * faults <= count)
}

/// A constellation that contradicts the position which all others agree on.
pub(super) fn find_faulty(
    transmissions: &[Transmission],
    time: GpsTime,
    navigation: &Navigation,
    config: &Config,
) -> Option<System> {
    let systems = transmissions.chunk_by(|a, b| a.satellite().system == b.satellite().system);
    let candidates = systems.filter(|own| own.len() >= FEWEST_OWN);
    candidates
        .map(|own| own[0].satellite().system)
        .find(|&system| {
            let mut others = transmissions.to_vec();
            others.retain(|transmission| transmission.satellite().system != system);
            let site = |position_m: Vector3<f64>| Site::new(position_m, time, navigation);
            Snapshot::solve_whole(&others, time, navigation).is_some_and(|fit| {
                fit.satellites >= FEWEST_OTHERS
                    && agrees(system, transmissions, &site(fit.position_m()), config) == Some(false)
            })
        })
}

#[derive(Clone, Debug, Default)]
pub(super) struct ConstellationMonitor {
    schedule: Schedule,
}

impl Monitor for ConstellationMonitor {
    fn check(&mut self, evidence: &Evidence<'_>) -> Verdict {
        let Evidence {
            observed,
            estimate,
            fits,
            remedies,
            navigation,
            config,
        } = evidence;
        let (selection, ranges) = (&observed.selection, &observed.measurements.rows.ranges);
        let faults = fits
            .ranges
            .iter()
            .filter(|fit| is_fault(fit.residual, fit.weight));
        let has_cause = faults.count() >= FEWEST_OWN - 1 || !selection.set_aside.is_empty();
        if !has_cause || !self.schedule.is_due(evidence.time(), CHECK_INTERVAL_S) {
            return Verdict::Keep;
        }
        let site = Site::new(
            Block::Position.of(&estimate.mean),
            evidence.time(),
            navigation,
        );
        let remedy = config.systems.iter().find_map(|system| {
            if remedies.excluded_systems.contains(system) {
                return agrees(system, &selection.set_aside, &site, config)?
                    .then_some(Remedy::ReadmitSystem(system));
            }
            let others =
                sound_satellites(ranges, fits.ranges).filter(|row| row.satellite.system != system);
            let is_faulty = others.count() >= FEWEST_OTHERS
                && !agrees(system, &selection.transmissions, &site, config)?;
            is_faulty.then_some(Remedy::ExcludeSystem(system))
        });
        remedy.map_or(Verdict::Keep, Verdict::Remedy)
    }
}
