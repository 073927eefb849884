//! Weighs each measurement again, by its smoothed residual.

use nav_core::Loss;

use super::nlos::{nlos_odds, rate_weight, reach};
use crate::model::loss::Losses;
use crate::model::measurement::{Kind, Row};
use crate::model::motion::Step;
use crate::model::state::{HALF, State};

/// A range's share is multiplied by this power of the probability that it is direct. The loss acts
/// on it too.
const DIRECT_POWER: f64 = 0.3;

/// One epoch's rows, and the step that led to it.
pub(super) struct Instant {
    pub(super) step: Step,
    pub(super) rows: Vec<Weighed>,
}

/// A row, and how it fared in the last pass.
#[derive(Clone, Copy, Debug)]
pub(super) struct Weighed {
    pub(super) row: Row,
    pub(super) precision: f64,
    /// The odds of a reflection, given the residual.
    odds: f64,
}

impl Weighed {
    pub(super) const fn new((row, precision): (Row, f64)) -> Self {
        Self {
            row,
            precision,
            odds: row.nlos_odds,
        }
    }

    /// The row for a filter that neither weighs nor learns.
    pub(super) fn as_plain(&self) -> Row {
        Row {
            variance: 1.0 / self.precision,
            share: 1.0,
            skew: 1.0,
            ..self.row
        }
    }
}

impl Instant {
    /// Sets every row's precision anew from the smoothed `state`.
    pub(super) fn reweigh(&mut self, state: &State, losses: &Losses) {
        let (position, motion) = (state.marginal::<0, HALF>(), state.marginal::<HALF, HALF>());
        let count = self
            .rows
            .partition_point(|weighed| weighed.row.kind == Kind::Range);
        let (ranges, rates) = self.rows.split_at_mut(count);
        for Weighed {
            row,
            precision,
            odds,
        } in ranges.iter_mut()
        {
            let (residual, spread) = row.misfit(&position);
            let variance = row.variance_at(residual, row.variance);
            *odds = nlos_odds(row, residual, spread);
            let weight =
                losses.ranges.weight(residual / variance.sqrt()) / (1.0 + *odds).powf(DIRECT_POWER);
            *precision = row.share * weight / variance;
        }
        for Weighed {
            row,
            precision,
            odds,
        } in rates
        {
            let range = ranges.binary_search_by_key(&row.signal(), |range| range.row.signal());
            let odds = range.map_or(*odds, |place| ranges[place].odds);
            let (misfit, reach) = (row.misfit(&motion), reach(row, &motion.mean, &self.step));
            let weight = losses.rates.weight(misfit.0 / row.variance.sqrt())
                * rate_weight(row, misfit, *precision, reach, odds);
            *precision = row.share * weight / row.variance;
        }
    }
}
