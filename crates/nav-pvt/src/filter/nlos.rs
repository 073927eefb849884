//! Weighs an epoch's rates by how likely each is to be of a reflection, by expectation propagation.
//!
//! Each rate is judged against its cavity: what the prior and all other rates say of it. So it
//! cannot vouch for itself, and one that nothing else can check shrinks the covariance only as far
//! as it is likely to be sound. A long range discredits its satellite's rates too.

use nav_core::{Gaussian, Vector};

use crate::model::errors::{ErrorModel, Reach};
use crate::model::measurement::{Kind, Measurements, Row, Rows};
use crate::model::motion::Step;
use crate::model::state::{Block, HALF, State};

/// The odds of a reflection count this many times. The error that one leaves in a rate goes on for
/// many epochs, so trusting it costs more than doubting a sound rate.
const CAUTION: f64 = 6.0;
/// With two, weak rates that agree can stay rejected, and the track stands while the car drives off.
const SWEEPS: usize = 3;
/// The least weight keeps a row valid, and a cavity finite.
const LEAST: f64 = 1e-9;

/// The odds of a reflection, given a range's residual at an estimate that has the variance `spread` there.
pub(super) fn nlos_odds(row: &Row, residual_m: f64, spread: f64) -> f64 {
    let variance = row.direct_variance() + spread;
    let [direct, reflected] =
        ErrorModel::FITTED.range_densities(residual_m, variance, row.nlos_delay_m);
    row.nlos_odds * reflected / direct
}

/// The factor on a rate's precision with which it moves the state as far as its mixture does.
/// `residual` and `spread` are those at a posterior that holds it with `precision`.
pub(super) fn rate_weight(
    row: &Row,
    (residual, spread): (f64, f64),
    precision: f64,
    reach: Reach,
    odds: f64,
) -> f64 {
    // Its noise hides what a reflection does.
    if row.kind == Kind::RangeChange {
        return 1.0;
    }
    let cavity = 1.0 / (1.0 - precision * spread).max(LEAST);
    let (residual, spread) = (residual * cavity, spread * cavity);
    let (_, pull) =
        ErrorModel::FITTED.rate_density(residual, row.variance + spread, reach, CAUTION * odds);
    let weight = row.variance * pull / (1.0 - spread * pull).max(LEAST);
    if weight > LEAST {
        weight.min(1.0)
    } else {
        LEAST
    }
}

/// What a reflection can do to a rate over a `step`, at the velocity in the half `rates`.
pub(super) fn reach(row: &Row, rates: &Vector<HALF>, step: &Step) -> Reach {
    let scale = if row.kind == Kind::Doppler {
        1.0
    } else {
        step.dt_s
    };
    let velocity = Block::Velocity.of(rates) * scale;
    Reach {
        square: velocity.norm_squared() * (1.0 - row.direction.dot(&step.up).powi(2)),
        towards: row.direction.dot(&velocity),
    }
}

/// A rate's part in the posterior.
#[derive(Clone, Copy, Debug)]
struct Factor {
    index: usize,
    odds: f64,
    reach: Reach,
    weight: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct NlosWeights {
    factors: Vec<Factor>,
    odds: Vec<f64>,
    rows: Rows,
}

impl NlosWeights {
    /// The rows with the rates' shares reduced. `predicted` must allow for any motion.
    pub(super) fn weigh(
        &mut self,
        predicted: &State,
        measurements: &Measurements,
        step: &Step,
    ) -> &Rows {
        let Self {
            factors,
            odds,
            rows,
        } = self;
        rows.ranges.clone_from(&measurements.rows.ranges);
        rows.rates.clone_from(&measurements.rows.rates);
        let (position, mut state) = (
            predicted.marginal::<0, HALF>(),
            predicted.marginal::<HALF, HALF>(),
        );
        odds.clear();
        odds.extend(rows.ranges.iter().map(|row| {
            let (residual_m, spread) = row.misfit(&position);
            nlos_odds(row, residual_m, spread)
        }));
        factors.clear();
        factors.extend(rows.rates.iter().enumerate().map(|(index, row)| {
            let range = rows.ranges.binary_search_by_key(&row.signal(), Row::signal);
            Factor {
                index,
                odds: range.map_or(row.nlos_odds, |place| odds[place]),
                reach: reach(row, &state.mean, step),
                weight: 0.0,
            }
        }));
        // The most trustworthy go first, and TDCP is too sharp to be judged by the prediction alone.
        factors.sort_unstable_by_key(|factor| {
            (rows.rates[factor.index].kind as u8, factor.odds.to_bits())
        });
        for _ in 0..SWEEPS {
            for factor in factors.iter_mut() {
                factor.revise(&rows.rates[factor.index], &mut state);
            }
        }
        for factor in factors {
            rows.rates[factor.index].share *= factor.weight;
        }
        rows
    }
}

impl Factor {
    /// Weighs the row anew, and changes its part in `state` to match.
    fn revise(&mut self, row: &Row, state: &mut Gaussian<HALF>) {
        let (residual, cross) = (row.residual(&state.mean), row.cross(&state.covariance));
        let (spread, precision) = (row.predict(&cross), row.share / row.variance);
        let weight = rate_weight(
            row,
            (residual, spread),
            self.weight * precision,
            self.reach,
            self.odds,
        );
        let added = (weight - std::mem::replace(&mut self.weight, weight)) * precision;
        let gain = cross * (added / (1.0 + added * spread).max(LEAST));
        state.mean += gain * residual;
        for (column, along) in state.covariance.data.0.iter_mut().zip(cross.data.0[0]) {
            column
                .iter_mut()
                .zip(gain.data.0[0])
                .for_each(|(cell, gain)| *cell -= gain * along);
        }
    }
}
