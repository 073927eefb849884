//! Weighs each measurement again, by its smoothed residual and by the epochs on both sides of it.

use std::collections::BTreeMap;

use nav_core::{Error, Loss};
use nav_gnss::Satellite;
use nav_vb::InverseGamma;

use super::bank::learning;
use crate::config::Config;
use crate::model::loss::Losses;
use crate::model::measurement::{Kind, Row};
use crate::model::motion::Step;
use crate::model::nlos::{Cavity, Course, Mixture, odds, share_factor};
use crate::model::state::{HALF, State};
use crate::statistics::fading_gain;

const NO_EVIDENCE: InverseGamma = InverseGamma::new(0.0, 0.0);

/// One epoch's rows, and the step that led to it.
pub(super) struct Instant {
    pub(super) step: Step,
    pub(super) rows: Vec<Weighed>,
}

/// A row, and how it fared in the last pass.
#[derive(Clone, Copy, Debug)]
pub(super) struct Weighed {
    pub(super) row: Row,
    /// As learnt.
    pub(super) variance: f64,
    /// By the robust loss.
    pub(super) weight: f64,
    /// The row's share, reduced as far as it may be reflected.
    share: f64,
    precision: f64,
    residual: f64,
    /// The expected squared error over the row's stated variance.
    square: f64,
    mixture: Mixture,
    /// The evidence of a reflection from the epochs before this one.
    earlier_path: f64,
    /// What the epochs up to this one say of the noise.
    earlier: InverseGamma,
}

impl Weighed {
    pub(super) fn new((row, precision): (Row, f64)) -> Self {
        Self {
            row,
            variance: row.variance,
            weight: (precision * row.variance / row.share).min(1.0),
            share: row.share,
            precision,
            residual: 0.0,
            square: 0.0,
            mixture: Mixture::default(),
            earlier_path: 0.0,
            earlier: NO_EVIDENCE,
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

/// Sets every row's precision anew from the smoothed `states`.
pub(super) fn reweigh(
    instants: &mut [Instant],
    states: &[State],
    config: &Config,
) -> Result<(), Error> {
    measure(instants, states, config);
    if config.filter.is_robust() {
        weigh_paths(instants, config);
    }
    if config.filter.learns_noise() {
        learn_noise(instants, config);
    }
    let losses = Losses::new(config)?;
    for weighed in instants.iter_mut().flat_map(|instant| &mut instant.rows) {
        let loss = if weighed.row.kind == Kind::Range {
            losses.ranges
        } else {
            losses.rates
        };
        let variance = weighed.row.variance_at(weighed.residual, weighed.variance);
        weighed.weight = loss.weight(weighed.residual / variance.sqrt());
        weighed.precision = weighed.share * weighed.weight / variance;
    }
    Ok(())
}

fn measure(instants: &mut [Instant], states: &[State], config: &Config) {
    let tuning = &config.tuning.model;
    for (Instant { step, rows }, state) in instants.iter_mut().zip(states) {
        let (ranges, rates) = (state.marginal::<0, HALF>(), state.marginal::<HALF, HALF>());
        let course = Course::new(&rates, step.up, step.dt_s);
        for weighed in rows {
            let row = &weighed.row;
            let (residual, spread) = row.misfit(if row.kind == Kind::Range {
                &ranges
            } else {
                &rates
            });
            (weighed.residual, weighed.square) =
                (residual, (residual * residual + spread) / row.variance);
            weighed.mixture = Mixture::new(
                row,
                Cavity::of(residual, spread, weighed.precision),
                &course,
                tuning,
            );
        }
    }
}

/// Reduces each row's share by the evidence that its satellite is reflected.
fn weigh_paths(instants: &mut [Instant], config: &Config) {
    let tuning = &config.tuning.model;
    let evidence = |weighed: &Weighed| {
        if weighed.row.kind == Kind::Tdcp {
            0.0
        } else {
            weighed.mixture.evidence(tuning)
        }
    };
    // Each satellite's fading mean of the epochs passed, and its sum in the present one.
    let pass = |instant: &mut Instant,
                paths: &mut BTreeMap<Satellite, (f64, Option<f64>)>,
                visit: &dyn Fn(&mut Weighed, f64, f64)| {
        let gain = fading_gain(instant.step.dt_s, tuning.nlos_memory_s);
        for (passed, now) in paths.values_mut() {
            *passed += now.take().map_or(0.0, |now| (now - *passed) * gain);
        }
        for weighed in &instant.rows {
            *paths
                .entry(weighed.row.satellite)
                .or_default()
                .1
                .get_or_insert(0.0) += evidence(weighed);
        }
        for weighed in &mut instant.rows {
            let (passed, now) = paths[&weighed.row.satellite];
            visit(weighed, passed, now.unwrap_or_default());
        }
    };
    let mut paths = BTreeMap::new();
    for instant in instants.iter_mut() {
        pass(instant, &mut paths, &|weighed, earlier, _| {
            weighed.earlier_path = earlier
        });
    }
    paths.clear();
    for instant in instants.iter_mut().rev() {
        pass(instant, &mut paths, &|weighed, later, now| {
            let odds = odds(
                &weighed.row,
                now - evidence(weighed),
                (weighed.earlier_path + later) / 2.0,
                tuning,
            );
            weighed.share = weighed.row.share
                * share_factor(
                    weighed.row.kind,
                    weighed.mixture.weight(odds),
                    config.tuning.filter.hindsight_weight_power,
                );
        });
    }
}

/// Learns each signal's noise from its residuals on both sides of an epoch.
fn learn_noise(instants: &mut [Instant], config: &Config) {
    let mut forward = NoiseEvidence::new(config);
    for Instant { step, rows } in instants.iter_mut() {
        forward.elapsed_s += step.dt_s;
        for weighed in rows {
            weighed.earlier = forward.add(weighed).observed(weighed.square, weighed.share);
        }
    }
    let (mut backward, prior) = (NoiseEvidence::new(config), learning(config, 1.0).prior);
    for Instant { step, rows } in instants.iter_mut().rev() {
        for weighed in rows {
            let (earlier, later) = (weighed.earlier, backward.add(weighed));
            let whole = InverseGamma::new(
                prior.alpha + earlier.alpha + later.alpha,
                prior.beta + earlier.beta + later.beta,
            );
            weighed.variance = weighed.row.variance * whole.factor();
        }
        backward.elapsed_s += step.dt_s;
    }
}

/// What each channel's measurements so far say of its noise, going through time in one direction.
struct NoiseEvidence<'a> {
    config: &'a Config,
    elapsed_s: f64,
    /// With the time at which each was last added to.
    channels: BTreeMap<u64, (InverseGamma, f64)>,
}

impl<'a> NoiseEvidence<'a> {
    const fn new(config: &'a Config) -> Self {
        Self {
            config,
            elapsed_s: 0.0,
            channels: BTreeMap::new(),
        }
    }

    /// Adds a measurement, and returns the evidence as it was just before.
    fn add(&mut self, weighed: &Weighed) -> InverseGamma {
        let memory_s = if weighed.row.kind == Kind::Range {
            self.config.range_noise_memory_s
        } else {
            self.config.rate_noise_memory_s
        };
        let (evidence, added_s) = self
            .channels
            .entry(weighed.row.channel())
            .or_insert((NO_EVIDENCE, self.elapsed_s));
        let kept = ((*added_s - self.elapsed_s)
            / (memory_s * self.config.tuning.filter.one_side_memory))
            .exp();
        let before = evidence.faded(kept, &NO_EVIDENCE);
        (*evidence, *added_s) = (
            before.observed(weighed.square, weighed.share),
            self.elapsed_s,
        );
        before
    }
}
