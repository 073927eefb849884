//! What the summary says of RTK.

use std::collections::BTreeMap;

use nav_gnss::{Epoch, Fix, NotFixed, Quality};
use nav_pvt::Motion;

use crate::plan::Plan;

/// Below this share of fixed solutions, the summary says why.
const LOW_SHARE: f64 = 0.9;
const HINT: &str = "both receivers have carrier phase: add --rtk for centimetres";

#[derive(Default)]
pub(super) struct RtkTally {
    pub(super) fixed: u64,
    pub(super) float: u64,
    reasons: BTreeMap<NotFixed, u64>,
    /// The last fixed solution or, without one, the last of any kind.
    best: Option<Fix>,
}

impl RtkTally {
    pub(super) fn add(&mut self, fix: &Fix) {
        let is_fixed = fix.quality == Quality::Fixed;
        if !is_fixed && fix.not_fixed.is_none() {
            return;
        }
        self.fixed += u64::from(is_fixed);
        self.float += u64::from(fix.quality == Quality::Float);
        if let Some(reason) = fix.not_fixed {
            *self.reasons.entry(reason).or_default() += 1;
        }
        let is_surer =
            |best: &Fix| fix.position_covariance.trace() <= best.position_covariance.trace();
        if is_fixed || (self.fixed == 0 && self.best.as_ref().is_none_or(is_surer)) {
            self.best = Some(fix.clone());
        }
    }

    /// The share that is fixed, and the main reason if that is low.
    pub(super) fn shares(&self) -> Option<String> {
        let all = self.fixed + self.reasons.values().sum::<u64>();
        let percent = |count: u64| 100.0 * count as f64 / all as f64;
        let mut text = format!(
            "RTK: {:.1} % fixed, {:.1} % float",
            percent(self.fixed),
            percent(self.float)
        );
        let commonest = self.reasons.iter().max_by_key(|&(_, count)| count);
        if let Some((reason, _)) = commonest.filter(|_| percent(self.fixed) < 100.0 * LOW_SHARE) {
            text += &format!("; not fixed most often because: {reason}");
        }
        (all > 0).then_some(text)
    }

    /// The one position of a static run, and which point the positions are of.
    pub(super) fn remarks(&self, plan: &Plan<'_>) -> Vec<String> {
        let Some(best) = &self.best else {
            return Vec::new();
        };
        let is_static = plan.job.options.config.motion == Motion::Static;
        Vec::from_iter(is_static.then(|| describe_position(best)))
    }
}

pub(super) fn describe_position(fix: &Fix) -> String {
    let place = fix.geodetic();
    let sigmas_m = fix
        .local_frame()
        .covariance_to_enu(&fix.position_covariance)
        .diagonal()
        .map(f64::sqrt);
    format!(
        "static position ({}): {:.9},{:.9},{:.4} above the ellipsoid; \
         standard deviations {:.4} m east, {:.4} m north, {:.4} m up",
        fix.quality,
        place.latitude_rad.to_degrees(),
        place.longitude_rad.to_degrees(),
        place.height_m,
        sigmas_m.x,
        sigmas_m.y,
        sigmas_m.z,
    )
}

/// Whether each receiver has been seen with carrier phase.
#[derive(Default)]
pub(super) struct Carriers {
    pub(super) rover: bool,
    pub(super) base: bool,
}

impl Carriers {
    pub(super) fn are_in(epoch: &Epoch) -> bool {
        epoch
            .observations
            .iter()
            .any(|signal| signal.carrier_cycles.is_some())
    }

    /// For a run with a base that could have been RTK.
    pub(super) fn hint(&self, plan: &Plan<'_>) -> Option<String> {
        (self.rover && self.base && !plan.job.options.config.use_rtk).then(|| HINT.to_owned())
    }
}
