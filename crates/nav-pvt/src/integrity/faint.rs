//! Tells faint signals from false locks.
//!
//! A receiver that has lost its signals may go on to track noise, with ranges that drift off by
//! kilometres, and any four of those fit a position. A phone in a deep street is as faint. But its
//! channels have been tracked without a break since they last agreed with a sound fix.

use nav_gnss::{GpsTime, Navigation, Satellite};

use super::monitor::{Evidence, Monitor, Verdict};
use super::snapshot::Snapshot;
use crate::config::Config;
use crate::model::measurement::FAULT_M;
use crate::observe::selection::Transmission;

/// This many faint signals do not agree on a position by chance.
const CONVINCING_SATELLITES: usize = 8;
/// Nor this many on the predicted position and velocity.
const CONFIRMING_SATELLITES: usize = 6;
/// This many real signals show that the antenna receives.
const FEWEST_REAL: usize = 2;
/// A false lock drifts faster than this, m/s. In town a reflection seldom does.
const FALSE_LOCK_MPS: f64 = 5.0;
/// For how long a faint signal that agreed with a sound fix counts as real, s.
const CONFIRMATION_S: f64 = 30.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct FaintMonitor {
    /// The satellites that agree, each with when that was last in a sound fix. Sorted.
    confirmed: Vec<(Satellite, GpsTime)>,
    spare: Vec<(Satellite, GpsTime)>,
}

impl FaintMonitor {
    /// Whether the epoch may hold nothing but false locks.
    pub(crate) fn suspects(
        &mut self,
        transmissions: &[Transmission],
        time: GpsTime,
        navigation: &Navigation,
        config: &Config,
    ) -> bool {
        let satellites = transmissions.chunk_by(|a, b| a.satellite() == b.satellite());
        self.confirmed.retain(|&(satellite, at)| {
            (time - at).abs() <= CONFIRMATION_S
                && transmissions
                    .binary_search_by_key(&satellite, Transmission::satellite)
                    .is_ok()
        });
        let is_real = |transmission: &Transmission| {
            config.is_clear(transmission.observation.cn0_dbhz)
                || self.confirmed_at(transmission.satellite()).is_some()
        };
        let real = satellites.clone().filter(|bands| bands.iter().any(is_real));
        let count = satellites.count();
        let agree = || {
            Snapshot::solve(transmissions, time, navigation)
                .is_ok_and(|own| own.satellites >= CONVINCING_SATELLITES)
        };
        real.take(FEWEST_REAL).count() < count.min(FEWEST_REAL)
            && !(count >= CONVINCING_SATELLITES && agree())
    }

    fn confirmed_at(&self, satellite: Satellite) -> Option<GpsTime> {
        let place = self
            .confirmed
            .binary_search_by_key(&satellite, |entry| entry.0);
        place.ok().map(|place| self.confirmed[place].1)
    }
}

impl Monitor for FaintMonitor {
    fn check(&mut self, evidence: &Evidence<'_>) -> Verdict {
        let Evidence {
            observed,
            fits,
            config,
            ..
        } = evidence;
        let rows = &observed.measurements.rows;
        let (dopplers, _) = rows.dopplers_and_changes();
        let drifts = |satellite: Satellite| {
            let place = dopplers.binary_search_by_key(&satellite, |row| row.satellite);
            place.is_ok_and(|place| fits.rates[place].residual.abs() > FALSE_LOCK_MPS)
        };
        let mut agreeing = std::mem::take(&mut self.spare);
        agreeing.clear();
        let mut clear = 0;
        for (row, fit) in rows.ranges.iter().zip(fits.ranges) {
            let is_new = agreeing.last().is_none_or(|last| last.0 != row.satellite);
            if is_new && fit.residual.abs() < FAULT_M / 2.0 && !drifts(row.satellite) {
                agreeing.push((row.satellite, evidence.time()));
                clear +=
                    usize::from(config.is_clear(observed.selection.reports[row.report].cn0_dbhz));
            }
        }
        if clear == 0 && agreeing.len() < CONFIRMING_SATELLITES {
            agreeing.retain_mut(|(satellite, at)| {
                self.confirmed_at(*satellite)
                    .inspect(|&earlier| *at = earlier)
                    .is_some()
            });
        }
        self.spare = std::mem::replace(&mut self.confirmed, agreeing);
        Verdict::Keep
    }
}
