//! The whole-trajectory smoother, which weighs every measurement again with hindsight.

use std::collections::BTreeMap;

use nav_core::{Error, Loss, Residual, Updater};
use nav_gnss::Fix;
use nav_gnss::nalgebra::Matrix3;
use nav_vb::{InverseGamma, VbConfig};

use super::bank::{learning, update_half};
use super::describe::{describe_signal, describe_state};
use super::estimator::Estimator;
use crate::config::Config;
use crate::model::loss::Losses;
use crate::model::measurement::{Kind, Measurements, Row, Rows};
use crate::model::motion::{Mode, Step};
use crate::model::state::{HALF, State, halves};

/// What the filter saw and concluded at one epoch.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// The step from the previous epoch, and its motion. Unused for the first.
    pub(crate) step: Step,
    pub(crate) mode: Mode,
    pub(crate) rows: Rows,
    /// For each range and then each rate.
    pub(crate) trust: Vec<Trust>,
    pub(crate) lasting_error: Matrix3<f64>,
    pub(crate) fix: Fix,
}

/// How a row fared in the last pass.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trust {
    residual: f64,
    variance: f64,
    weight: f64,
    /// The expected squared error over the row's stated variance.
    square: f64,
    /// What the epochs up to this one say of the noise.
    earlier: InverseGamma,
}

impl From<&Residual> for Trust {
    fn from(fit: &Residual) -> Self {
        Self {
            residual: fit.residual,
            variance: fit.variance,
            weight: fit.weight,
            square: 0.0,
            earlier: InverseGamma::new(0.0, 0.0),
        }
    }
}

impl Record {
    pub(crate) fn new(
        measurements: &Measurements,
        estimator: &Estimator,
        lasting_error: Matrix3<f64>,
        fix: &Fix,
    ) -> Self {
        let ((step, mode), fits) = (estimator.last_step(), estimator.fits());
        Self {
            step,
            mode,
            rows: measurements.rows.clone(),
            trust: fits
                .ranges
                .iter()
                .chain(fits.rates)
                .map(Into::into)
                .collect(),
            lasting_error,
            fix: fix.clone(),
        }
    }

    fn measurements(&mut self) -> impl Iterator<Item = (&Row, &mut Trust)> {
        self.rows
            .ranges
            .iter()
            .chain(&self.rows.rates)
            .zip(&mut self.trust)
    }
}

/// The epochs of every track so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct History(Vec<Segment>);

impl History {
    /// Adds an epoch of the track that began at `start`.
    pub(crate) fn push(&mut self, record: Record, start: &State) {
        match self.0.last_mut().filter(|_| record.step.dt_s > 0.0) {
            Some(segment) => segment.records.push(record),
            None => self.0.push(Segment {
                start: *start,
                records: vec![record],
            }),
        }
    }

    pub(crate) fn smooth(self, config: &Config) -> impl Iterator<Item = Fix> {
        self.0
            .into_iter()
            .flat_map(|segment| segment.smooth(config))
    }
}

/// The epochs of one track.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub(crate) start: State,
    pub(crate) records: Vec<Record>,
}

impl Segment {
    /// The smoothed fixes, or the filter's own should the algebra fail.
    pub(crate) fn smooth(mut self, config: &Config) -> impl Iterator<Item = Fix> {
        let mut states = Vec::with_capacity(self.records.len());
        let solved = (0..config.smoothing_passes).try_for_each(|pass| {
            if pass > 0 {
                self.reweigh(&states, config)?;
            }
            self.solve(&mut states, config)
        });
        for (record, state) in self
            .records
            .iter_mut()
            .zip(&states)
            .filter(|_| solved.is_ok())
        {
            describe_state(&mut record.fix, state, &record.lasting_error);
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
        self.records.into_iter().map(|record| record.fix)
    }

    /// Filters forward with the current weights, and smooths backward.
    fn solve(&mut self, states: &mut Vec<State>, config: &Config) -> Result<(), Error> {
        let (mut updater, mut measurements, mut weighted) =
            (Updater::default(), Vec::new(), Vec::new());
        let mut state = self.start;
        states.clear();
        for record in &mut self.records {
            if !states.is_empty() {
                state.predict(&record.step.transition(
                    record.mode,
                    &state.mean,
                    &config.tuning.model,
                ))?;
            }
            weighted.clear();
            weighted.extend(record.measurements().map(|(row, trust)| Row {
                variance: row.variance_at(trust.residual, trust.variance) / trust.weight,
                skew: 1.0,
                ..*row
            }));
            let (ranges, rates) = weighted.split_at(record.rows.ranges.len());
            update_half::<HALF>(&mut updater, &mut state, rates, &mut measurements)?;
            update_half::<0>(&mut updater, &mut state, ranges, &mut measurements)?;
            states.push(state);
        }
        nav_core::smooth(states, |before, mean| {
            let next = &self.records[before + 1];
            next.step.transition(next.mode, mean, &config.tuning.model)
        })
    }

    /// Learns each signal's noise from its smoothed residuals on both sides of an epoch, and weighs
    /// each measurement by its own.
    fn reweigh(&mut self, states: &[State], config: &Config) -> Result<(), Error> {
        let losses = Losses::new(config)?;
        let mut forward = Evidence::new(config);
        for (record, state) in self.records.iter_mut().zip(states) {
            forward.elapsed_s += record.step.dt_s;
            let (ranges, rates) = (state.marginal::<0, HALF>(), state.marginal::<HALF, HALF>());
            for (row, trust) in record.measurements() {
                let half = if row.kind == Kind::Range {
                    &ranges
                } else {
                    &rates
                };
                let fit = row.measurement(&half.mean);
                trust.residual = fit.innovation;
                trust.square = (fit.innovation.powi(2)
                    + fit.jacobian.dot(&(half.covariance * fit.jacobian)))
                    / row.variance;
                trust.earlier = forward
                    .add(row, trust.square)
                    .observed(trust.square, row.share);
            }
        }
        let mut backward = Evidence::new(config);
        for record in self.records.iter_mut().rev() {
            for (row, trust) in record.measurements() {
                let (later, prior) = (
                    backward.add(row, trust.square),
                    backward.settings(row).prior,
                );
                let whole = InverseGamma::new(
                    prior.alpha + trust.earlier.alpha + later.alpha,
                    prior.beta + trust.earlier.beta + later.beta,
                );
                trust.variance = row.variance
                    * if config.filter.learns_noise() {
                        whole.factor()
                    } else {
                        1.0
                    };
                let loss = if row.kind == Kind::Range {
                    losses.ranges
                } else {
                    losses.rates
                };
                trust.weight = loss.weight(row.standardised(trust.residual, trust.variance));
            }
            backward.elapsed_s += record.step.dt_s;
        }
        Ok(())
    }
}

/// What each channel's measurements so far say of its noise, going through time in one direction.
struct Evidence {
    elapsed_s: f64,
    ranges: VbConfig,
    rates: VbConfig,
    /// With the time at which each was last added to.
    channels: BTreeMap<u64, (InverseGamma, f64)>,
}

impl Evidence {
    fn new(config: &Config) -> Self {
        // The two directions share the memory.
        let learning = |memory_s| learning(config, memory_s / 2.0);
        Self {
            elapsed_s: 0.0,
            ranges: learning(config.range_noise_memory_s),
            rates: learning(config.rate_noise_memory_s),
            channels: BTreeMap::new(),
        }
    }

    fn settings(&self, row: &Row) -> VbConfig {
        if row.kind == Kind::Range {
            self.ranges
        } else {
            self.rates
        }
    }

    /// Adds a measurement, and returns the evidence as it was just before.
    fn add(&mut self, row: &Row, square: f64) -> InverseGamma {
        const NONE: InverseGamma = InverseGamma::new(0.0, 0.0);
        let forgetting = self.settings(row).forgetting;
        let (evidence, added_s) = self
            .channels
            .entry(row.channel())
            .or_insert((NONE, self.elapsed_s));
        let before = evidence.faded(forgetting.powf(self.elapsed_s - *added_s), &NONE);
        (*evidence, *added_s) = (before.observed(square, row.share), self.elapsed_s);
        before
    }
}
