//! Expectation propagation over rows whose errors are mixtures.
//!
//! Each row is judged against its cavity: what the prior and all other rows say of it. So a row
//! cannot vouch for itself, and one that nothing else can check shrinks the covariance only as far
//! as it is likely to be sound.

use nav_core::{Gaussian, Vector};

use crate::model::measurement::Row;
use crate::model::nlos::Cavity;
use crate::model::state::HALF;

/// Sweeps end when no weight changes by this much, or after this many.
const TOLERANCE: f64 = 0.1;
const MOST_SWEEPS: usize = 3;

/// A row's part in the posterior.
#[derive(Clone, Copy, Debug)]
struct Site {
    row: usize,
    rank: f64,
    jacobian: Vector<HALF>,
    innovation: f64,
    weight: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Propagation {
    sites: Vec<Site>,
}

impl Propagation {
    /// Begins with `rows` at the `mean` of a prior. They are taken in the order of `rank`, which
    /// should put the most trustworthy first.
    pub(crate) fn pose(&mut self, mean: &Vector<HALF>, rows: &[Row], rank: impl Fn(usize) -> f64) {
        self.sites.clear();
        self.sites
            .extend(rows.iter().enumerate().map(|(index, row)| {
                let measurement = row.measurement(mean);
                Site {
                    row: index,
                    rank: rank(index),
                    jacobian: measurement.jacobian,
                    innovation: measurement.innovation,
                    weight: 0.0,
                }
            }));
        self.sites
            .sort_unstable_by(|a, b| a.rank.total_cmp(&b.rank));
    }

    /// Turns the prior into the posterior. `weigh` gives a row's weight from its index and cavity.
    pub(crate) fn solve(
        &mut self,
        state: &mut Gaussian<HALF>,
        rows: &[Row],

        mut weigh: impl FnMut(usize, Cavity) -> f64,
    ) {
        let mut shift = Vector::<HALF>::zeros();
        for sweep in 0..MOST_SWEEPS {
            let mut largest_change = 0.0_f64;
            for site in &mut self.sites {
                let row = &rows[site.row];
                let full_precision = row.share / row.direct_variance();
                let cross = state.covariance * site.jacobian;
                let spread = site.jacobian.dot(&cross).max(1e-12);
                let residual = site.innovation - site.jacobian.dot(&shift);
                let weight = weigh(
                    site.row,
                    Cavity::of(residual, spread, site.weight * full_precision),
                );
                let change = weight - std::mem::replace(&mut site.weight, weight);
                largest_change = largest_change.max(change.abs());
                let gain =
                    change * full_precision / (1.0 + change * full_precision * spread).max(1e-9);
                shift += cross * (gain * residual);
                for (column, along) in state.covariance.data.0.iter_mut().zip(&cross) {
                    column
                        .iter_mut()
                        .zip(&cross)
                        .for_each(|(cell, across)| *cell -= gain * along * across);
                }
            }
            if sweep > 0 && largest_change < TOLERANCE {
                break;
            }
        }
        state.mean += shift;
    }

    /// Each row's index and weight, from 0 to 1.
    pub(crate) fn weights(&self) -> impl Iterator<Item = (usize, f64)> {
        self.sites.iter().map(|site| (site.row, site.weight))
    }
}
