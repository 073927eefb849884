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

/// A smaller change of one weight is not worth an update of the state.
const NEGLIGIBLE: f64 = 0.02;

/// A row's part in the posterior.
#[derive(Clone, Copy, Debug)]
struct Site {
    jacobian: Vector<HALF>,
    innovation: f64,
    /// At full weight.
    precision: f64,
    weight: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Propagation {
    /// One for each row.
    sites: Vec<Site>,
    /// The rows' ranks and indices, sorted.
    order: Vec<(i32, u32)>,
}

impl Propagation {
    /// Begins with `rows` at the `mean` of a prior. They are taken in the order of `rank`, which
    /// should put the most trustworthy first.
    pub(crate) fn pose(&mut self, mean: &Vector<HALF>, rows: &[Row], rank: impl Fn(usize) -> f64) {
        self.sites.clear();
        self.sites.extend(rows.iter().map(|row| {
            let measurement = row.measurement(mean);
            Site {
                jacobian: measurement.jacobian,
                innovation: measurement.innovation,
                precision: row.share / row.direct_variance(),
                weight: 0.0,
            }
        }));
        self.order.clear();
        self.order
            .extend((0..rows.len()).map(|index| ((rank(index) * 1e3) as i32, index as u32)));
        self.order.sort_unstable();
    }

    /// Turns the prior into the posterior. `weigh` gives a row's weight from its index and cavity.
    pub(crate) fn solve(
        &mut self,
        state: &mut Gaussian<HALF>,
        mut weigh: impl FnMut(usize, Cavity) -> f64,
    ) {
        let mut shift = Vector::<HALF>::zeros();
        for sweep in 0..MOST_SWEEPS {
            let mut largest_change = 0.0_f64;
            for &(_, index) in &self.order {
                let site = &mut self.sites[index as usize];
                // A Jacobian has at most five entries.
                let mut cross = Vector::<HALF>::zeros();
                for (column, &slope) in state
                    .covariance
                    .data
                    .0
                    .iter()
                    .zip(&site.jacobian.data.0[0])
                    .filter(|(_, slope)| **slope != 0.0)
                {
                    cross.data.0[0]
                        .iter_mut()
                        .zip(column)
                        .for_each(|(sum, cell)| *sum += slope * cell);
                }
                let spread = site.jacobian.dot(&cross).max(1e-12);
                let residual = site.innovation - site.jacobian.dot(&shift);
                let weight = weigh(
                    index as usize,
                    Cavity::of(residual, spread, site.weight * site.precision),
                );
                let change = weight - site.weight;
                if change.abs() < NEGLIGIBLE * site.weight {
                    continue;
                }
                site.weight = weight;
                largest_change = largest_change.max(change.abs());
                let gain =
                    change * site.precision / (1.0 + change * site.precision * spread).max(1e-9);
                shift += cross * (gain * residual);
                for (column, along) in state.covariance.data.0.iter_mut().zip(cross.data.0[0]) {
                    column
                        .iter_mut()
                        .zip(cross.data.0[0])
                        .for_each(|(cell, across)| *cell -= gain * along * across);
                }
            }
            if sweep > 0 && largest_change < TOLERANCE {
                break;
            }
        }
        state.mean += shift;
    }

    /// Each row's weight, from 0 to 1.
    pub(crate) fn weights(&self) -> impl Iterator<Item = f64> {
        self.sites.iter().map(|site| site.weight)
    }
}
