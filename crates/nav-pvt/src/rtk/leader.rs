//! Gathers evidence over time for integers that no single epoch can prove.
//!
//! With few signals many places fit one epoch. As multipath changes and the satellites move, only
//! the right one goes on fitting best. Its lead is a cumulative sum of log-likelihood ratios.

use nav_gnss::nalgebra::Vector3;

use super::float::FloatFilter;
use super::search::Search;
use super::solution::Position;

/// Far more than a fix needs. Without a limit, even a failure rate of zero would be met.
const LONGEST_LEAD: f64 = 20.0;
/// If the carriers cannot follow the place this well, its lead is lost, m.
const FOLLOWED_M: f64 = 0.3;
/// The room that one set of integers leaves for the position, m.
const CELL_M: f64 = 0.1;

/// The place that has lately fitted best. It rides on the float filter's anchor while that is free.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leader {
    position_m: Vector3<f64>,
    lead: f64,
}

impl Leader {
    /// Where the carriers have taken it since the last epoch.
    pub(super) fn carried(self, filter: &FloatFilter) -> Option<Self> {
        let carried = filter.position_from(&self.position_m);
        (carried.sigma_m() < FOLLOWED_M).then_some(Self {
            position_m: carried.mean_m,
            ..self
        })
    }

    pub(super) const fn position_m(&self) -> Vector3<f64> {
        self.position_m
    }

    /// The leader after a `search` around the `free` position, and the lead of the search's best fit.
    /// The epoch is worth this `share` of an independent one.
    pub(super) fn follow(
        last: Option<Self>,
        search: &Search,
        free: &Position,
        share: f64,
        filter: &mut FloatFilter,
    ) -> (Self, f64) {
        let goes_on = |last: Self| {
            let place = search.place_of(&last.position_m)?;
            // Random fractions are a rival too. The price of a wide prior is paid only once.
            let price = 3.0 * (free.sigma_m() / CELL_M).max(1.0).ln();
            let over_random = search.fits[place].evidence + price - search.wide_lanes.max(0.0);
            let margin = search.margin(place).min(over_random);
            let lead = last.lead + share * margin;
            (lead > 0.0).then_some((place, lead.min(LONGEST_LEAD)))
        };
        let (place, lead) = last.and_then(goes_on).unwrap_or((0, 0.0));
        let position = &search.fits[place].position;
        filter.drop_anchor(position);
        let leader = Self {
            position_m: position.mean_m,
            lead,
        };
        (leader, if place == 0 { lead } else { 0.0 })
    }
}
