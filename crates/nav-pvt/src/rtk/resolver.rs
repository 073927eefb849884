//! Accepts integers, holds them, and lets them go.

use nav_gnss::NotFixed;
use nav_gnss::nalgebra::Vector3;

use super::carriers::Carriers;
use super::fit::Fit;
use super::float::FloatFilter;
use super::leader::Leader;
use super::noise::ATMOSPHERE_TIME_S;
use super::search::{Candidates, Search};
use super::solution::{Position, Solution};

/// How many sets of integers are tried where the prior leaves room for many.
const CANDIDATES: usize = 10;
/// Within a prior that is tighter than this, two are enough, m.
const TIGHT_M: f64 = 0.1;
/// The probability that no set is right, because the model is wrong. It shrinks with the volume of
/// a prior that is tighter than `LOOSE_M`, down to the share `LEAST_LOOSENESS`.
const MISLED: f64 = 0.05;
const LOOSE_M: f64 = 0.3;
const LEAST_LOOSENESS: f64 = 0.005;
/// How often a search without the anchor is made, s.
const CHECK_EVERY_S: f64 = 5.0;
/// That search has this factor on the float position's covariance, and this much more error, m.
/// A slip among five satellites, or a forest, can leave that position a metre off unawares.
const WIDE_FACTOR: f64 = 4.0;
const WIDE_M: f64 = 0.5;
/// Searches this far apart give independent evidence for a rival, s, and this much ends a fix.
const RIVAL_TIME_S: f64 = 20.0;
const MOST_OUTDONE: f64 = 10.0;
/// The same time for evidence towards a fix, s. With 40 s, Rosalia's forest gives wrong ones.
const LEADER_TIME_S: f64 = 150.0;
/// The ionosphere lasts this many times as long as multipath.
const IONOSPHERE_SLOWNESS: f64 = ATMOSPHERE_TIME_S / LEADER_TIME_S;
/// Epochs this far apart give independent evidence against an anchor, s. Each unit of that widens
/// it by `WIDENING_M`, until it is dropped.
const EVIDENCE_TIME_S: f64 = 3.0;
const WIDENING_M: f64 = 0.005;
const MOST_MISFIT: f64 = 200.0;
/// The factor on the filters' covariances, since errors are partly the same on all bands.
const CAUTION: f64 = 2.0;
/// What no model covers on each axis, such as phase centres and slow creep, m.
const FIXED_FLOOR_M: f64 = 0.004;
const CARRIED_FLOOR_M: f64 = 0.01;
/// A solution is called fixed only if its 3D standard deviation is within this, m.
const PRECISE_M: f64 = 0.12;
/// One more than a position needs, so that the integers can be tested.
pub(super) const FEWEST_SATELLITES: usize = 5;

/// The last fixed position, which the float filter carries along with the carriers.
#[derive(Clone, Copy, Debug)]
struct Anchor {
    position_m: Vector3<f64>,
    support: f64,
    /// The time since the last search without it, s.
    unchecked_s: f64,
    /// The evidence against it since it last fitted, as a logarithm.
    misfit: f64,
    /// The same for the evidence by which other places have fitted better.
    outdone: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Resolver {
    anchor: Option<Anchor>,
    /// Only while there is no anchor.
    leader: Option<Leader>,
}

/// What one epoch's searches rest on.
pub(super) struct Attempt<'a> {
    pub(super) carriers: &'a Carriers<'a>,
    /// The code navigator's position.
    pub(super) by_code: &'a Position,
    pub(super) dt_s: f64,
    /// What the float filter does not know of its own error, on each axis, m.
    pub(super) float_floor_m: f64,
    pub(super) failure_rate: f64,
}

impl Attempt<'_> {
    /// What `dt_s` is worth of an independent look, if multipath gives one every `independent_s`.
    fn share(&self, dt_s: f64, independent_s: f64) -> f64 {
        let slowness = if self.carriers.is_long_baseline {
            IONOSPHERE_SLOWNESS
        } else {
            1.0
        };
        (dt_s / (slowness * independent_s)).min(1.0)
    }
}

impl Resolver {
    /// Takes up the integers that another pass has found, unless its own fit.
    pub(super) fn adopt(&mut self, known: &Solution, filter: &mut FloatFilter) {
        if known.is_fixed() && self.anchor.is_none_or(|anchor| anchor.misfit > 0.0) {
            self.anchor = None;
            self.hold(&known.position, known.support, filter);
        }
    }

    /// The epoch's solution, and its fit if integers were accepted.
    pub(super) fn resolve(
        &mut self,
        filter: &mut FloatFilter,
        attempt: &Attempt<'_>,
    ) -> (Solution, Option<Fit>) {
        self.leader = self.leader.and_then(|leader| leader.carried(filter));
        let free = filter
            .position()
            .scaled(CAUTION)
            .widened(attempt.float_floor_m)
            .intersected(attempt.by_code);
        let carried = self.anchor.map(|anchor| {
            let position = filter.position_from(&anchor.position_m);
            position
                .widened(WIDENING_M * anchor.misfit)
                .scaled(CAUTION)
                .widened(CARRIED_FLOOR_M)
        });
        let mut solution = Solution {
            position: carried.map_or(free, |carried| carried.intersected(&free)),
            not_fixed: Some(NotFixed::Ambiguous),
            ratio: None,
            support: 0.0,
        };
        if attempt.carriers.by_satellite().count() < FEWEST_SATELLITES {
            self.leader = None;
            return (solution, None);
        }
        let mut accepted =
            carried.and_then(|prior| self.continue_from(&prior, attempt, &mut solution));
        let is_due = self
            .anchor
            .is_some_and(|anchor| anchor.unchecked_s >= CHECK_EVERY_S);
        accepted = match accepted {
            Some(held) if is_due => self.check(held, &free, attempt, &mut solution),
            Some(held) => Some(held),
            None => self.search_afresh(&free, attempt, filter, &mut solution),
        };
        self.anchor
            .take_if(|anchor| accepted.is_none() && anchor.misfit > MOST_MISFIT);
        if let Some(fit) = &accepted {
            solution.support =
                self.anchor.map_or(0.0, |anchor| anchor.support) + fit.evidence.max(0.0);
            self.hold(&fit.position, solution.support, filter);
            solution.position = fit.position.scaled(CAUTION).widened(FIXED_FLOOR_M);
            solution.not_fixed =
                (solution.position.sigma_m() > PRECISE_M).then_some(NotFixed::WeakGeometry);
        } else if self.anchor.is_none() {
            solution.position = free;
        }
        (solution, accepted)
    }

    /// Searches near where the carriers have carried the anchor.
    fn continue_from(
        &mut self,
        prior: &Position,
        attempt: &Attempt<'_>,
        solution: &mut Solution,
    ) -> Option<Fit> {
        // How much room the prior leaves for other integers.
        let looseness = (prior.sigma_m() / LOOSE_M).powi(3).min(1.0);
        let count = if prior.sigma_m() < TIGHT_M {
            2
        } else {
            CANDIDATES
        };
        let candidates = Candidates::new(attempt.carriers, prior, count)?;
        let mut search = Search::new(attempt.carriers, prior, candidates, Some(prior.mean_m))?;
        let anchor = self.anchor.as_mut()?;
        anchor.unchecked_s += attempt.dt_s;
        solution.ratio = Some(search.ratio);
        let failure = search.failure(MISLED * looseness.max(LEAST_LOOSENESS), 0.0);
        if failure <= attempt.failure_rate {
            return Some(search.fits.swap_remove(0));
        }
        anchor.misfit = (anchor.misfit
            - (attempt.dt_s / EVIDENCE_TIME_S).min(1.0) * search.fits[0].evidence)
            .max(1e-3);
        None
    }

    /// Tests the `held` fit against places farther off. It stays unless they lastingly fit better.
    fn check(
        &mut self,
        held: Fit,
        free: &Position,
        attempt: &Attempt<'_>,
        solution: &mut Solution,
    ) -> Option<Fit> {
        let anchor = self.anchor.as_mut()?;
        let share = attempt.share(std::mem::take(&mut anchor.unchecked_s), RIVAL_TIME_S);
        let Some((mut search, margin)) = challenge(&held, free, attempt) else {
            anchor.outdone = 0.0;
            return Some(held);
        };
        anchor.outdone = (anchor.outdone - share * margin).max(0.0);
        if margin < 0.0 && search.failure(MISLED, 0.0) <= attempt.failure_rate {
            (self.anchor, solution.ratio) = (None, Some(search.ratio));
            return Some(search.fits.swap_remove(0));
        }
        self.anchor.take_if(|anchor| anchor.outdone > MOST_OUTDONE);
        self.anchor.map(|_| held)
    }

    /// Searches as if nothing had been fixed.
    fn search_afresh(
        &mut self,
        free: &Position,
        attempt: &Attempt<'_>,
        filter: &mut FloatFilter,
        solution: &mut Solution,
    ) -> Option<Fit> {
        let leader = self.leader.take();
        let candidates = Candidates::new(attempt.carriers, free, CANDIDATES)?;
        let leader_m = leader.map(|leader| leader.position_m());
        let mut search = Search::new(attempt.carriers, free, candidates, leader_m)?;
        let mut lead = 0.0;
        if self.anchor.is_none() {
            let followed = Leader::follow(
                leader,
                &search,
                free,
                attempt.share(attempt.dt_s, LEADER_TIME_S),
                filter,
            );
            (self.leader, lead) = (Some(followed.0), followed.1);
        }
        solution.ratio = Some(search.ratio);
        if search.failure(MISLED, lead) > attempt.failure_rate {
            if search.fits[0].evidence < 0.0 && search.is_exhaustive() {
                solution.not_fixed = Some(NotFixed::Residuals);
            }
            return None;
        }
        let fit = search.fits.swap_remove(0);
        if challenge(&fit, free, attempt).is_some_and(|(_, margin)| margin < 0.0) {
            return None;
        }
        // Integers that are not the anchor's do not inherit its support.
        self.anchor
            .take_if(|_| solution.position.misfit(&fit.position.mean_m) > 4.0 * 4.0);
        Some(fit)
    }

    fn hold(&mut self, fixed: &Position, support: f64, filter: &mut FloatFilter) {
        filter.drop_anchor(fixed);
        self.leader = None;
        self.anchor = Some(Anchor {
            position_m: fixed.mean_m,
            support,
            unchecked_s: self.anchor.map_or(0.0, |anchor| anchor.unchecked_s),
            misfit: 0.0,
            outdone: self.anchor.map_or(0.0, |anchor| anchor.outdone),
        });
    }
}

/// Searches far more widely than the `free` position allows, in case that is wrong. Returns the
/// search and by how much `fit`'s place beats all others in it, unless it plainly has no rival.
fn challenge(fit: &Fit, free: &Position, attempt: &Attempt<'_>) -> Option<(Search, f64)> {
    let wide = free.scaled(WIDE_FACTOR).widened(WIDE_M);
    let candidates = Candidates::new(attempt.carriers, &wide, CANDIDATES)
        .filter(|candidates| !candidates.agree_with(&fit.position))?;
    let position_m = fit.position.mean_m;
    let search = Search::new(attempt.carriers, &wide, candidates, Some(position_m))?;
    let margin = search.margin(search.place_of(&position_m)?);
    margin.is_finite().then_some((search, margin))
}
