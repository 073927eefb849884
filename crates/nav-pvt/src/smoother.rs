//! The whole-trajectory smoother, which weighs every measurement again with hindsight.

use std::collections::BTreeMap;

use nav_core::{Error, Loss, Residual, Updater};
use nav_gnss::Fix;

use crate::Config;
use crate::dynamics::{Mode, Step};
use crate::estimator::update_half;
use crate::loss::FadingHuber;
use crate::navigator::{describe_signal, describe_state};
use crate::state::{HALF, Row, Rows, State, halves};

/// What the filter saw and concluded at one epoch.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// The step from the previous epoch and its motion. Unused for the first.
    pub(crate) step: Step,
    pub(crate) mode: Mode,
    pub(crate) rows: Rows,
    /// For each range and then each rate.
    pub(crate) trust: Vec<Trust>,
    pub(crate) fix: Fix,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Trust {
    variance: f64,
    weight: f64,
}

impl From<&Residual> for Trust {
    fn from(residual: &Residual) -> Self {
        Self {
            variance: residual.variance,
            weight: residual.weight,
        }
    }
}

/// The epochs from one start of the filter to the next.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub(crate) start: State,
    pub(crate) records: Vec<Record>,
}

impl Segment {
    /// The smoothed fixes, or the filter's own should the algebra fail.
    pub(crate) fn smooth(mut self, config: &Config) -> impl Iterator<Item = Fix> {
        let mut states = Vec::with_capacity(self.records.len());
        let solved = (0..k!("passes", 10.0) as usize).try_for_each(|pass| {
            if pass > 0 {
                self.reweigh(&states, config);
            }
            self.solve(&mut states)
        });
        if solved.is_ok() {
            for (record, state) in self.records.iter_mut().zip(&states) {
                describe_state(&mut record.fix, state, config);
                let (ranges, _) = halves(&state.mean);
                for (row, trust) in record.rows.ranges.iter().zip(&record.trust) {
                    describe_signal(
                        &mut record.fix.signals[row.report],
                        row.residual(&ranges),
                        trust.variance,
                        trust.weight,
                    );
                }
            }
        }
        self.records.into_iter().map(|record| record.fix)
    }

    /// Filters forward with the current weights, and smooths backward.
    fn solve(&self, states: &mut Vec<State>) -> Result<(), Error> {
        let (mut updater, mut measurements, mut weighted) =
            (Updater::default(), Vec::new(), Vec::new());
        states.clear();
        for record in &self.records {
            let mut state = match states.last() {
                Some(before) => {
                    before.predicted(&record.step.transition(record.mode, &before.mean))?
                }
                None => self.start,
            };
            weighted.clear();
            let rows = record.rows.ranges.iter().chain(&record.rows.rates);
            weighted.extend(rows.zip(&record.trust).map(|(row, trust)| Row {
                variance: trust.variance / trust.weight,
                ..*row
            }));
            let (ranges, rates) = weighted.split_at(record.rows.ranges.len());
            update_half::<HALF>(&mut updater, &mut state, rates, &mut measurements)?;
            update_half::<0>(&mut updater, &mut state, ranges, &mut measurements)?;
            states.push(state);
        }
        nav_core::smooth(states, |before, mean| {
            let next = &self.records[before + 1];
            next.step.transition(next.mode, mean)
        })
    }

    /// Learns each signal's noise from its smoothed residuals on both sides of an epoch, and
    /// weighs each measurement by its own.
    fn reweigh(&mut self, states: &[State], config: &Config) {
        let mut series: BTreeMap<u64, Vec<(usize, usize, f64, f64, f64, f64)>> = BTreeMap::new();
        let mut t = 0.0;
        for (epoch, (record, state)) in self.records.iter().zip(states).enumerate() {
            t += record.step.dt_s;
            let (a, b) = (state.marginal::<0, HALF>(), state.marginal::<HALF, HALF>());
            let rows = record
                .rows
                .ranges
                .iter()
                .map(|row| (row, &a))
                .chain(record.rows.rates.iter().map(|row| (row, &b)));
            for (index, (row, half)) in rows.enumerate() {
                let m = row.measurement(&half.mean);
                let fitted = m.jacobian.dot(&(half.covariance * m.jacobian)) * k!("sfit", 1.0);
                series.entry(m.channel.unwrap()).or_default().push((
                    epoch,
                    index,
                    t,
                    m.innovation,
                    (m.innovation.powi(2) + fitted) / row.variance,
                    row.share,
                ));
            }
        }
        for (channel, points) in series {
            let range = channel >> 24 == 0;
            let (alpha, rho, loss): (f64, f64, _) = if range {
                (k!("sar", 1.0), k!("sfr", 0.9), FadingHuber::for_ranges())
            } else {
                (k!("sad", 3.0), k!("sfd", 0.7), FadingHuber::for_rates())
            };
            let mut sums = vec![(0.0, 0.0); points.len()];
            let (mut a, mut b, mut last) = (0.0, 0.0, points[0].2);
            for (p, sum) in points.iter().zip(&mut sums) {
                let kept = rho.powf(p.2 - last);
                last = p.2;
                a = a * kept + p.5 / 2.0;
                b = b * kept + p.5 * p.4 / 2.0;
                *sum = (a, b);
            }
            let (mut a, mut b) = (0.0, 0.0);
            for (p, sum) in points.iter().zip(&sums).rev() {
                let kept = rho.powf(last - p.2);
                last = p.2;
                a *= kept;
                b *= kept;
                let factor = if config.filter.learns_noise() {
                    (alpha + b + sum.1) / (alpha + a + sum.0)
                } else {
                    1.0
                };
                a += p.5 / 2.0;
                b += p.5 * p.4 / 2.0;
                let record = &mut self.records[p.0];
                let row = record
                    .rows
                    .ranges
                    .get(p.1)
                    .unwrap_or_else(|| &record.rows.rates[p.1 - record.rows.ranges.len()]);
                let variance = row.variance * factor;
                record.trust[p.1] = Trust {
                    variance,
                    weight: config
                        .filter
                        .is_robust()
                        .then_some(loss)
                        .weight(p.3 / variance.sqrt()),
                };
            }
        }
    }
}
