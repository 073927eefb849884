//! One simulation, passed through each of a scenario's filters.

use std::time::{Duration, Instant};

use nav_core::{Gaussian, Measurement, MeasurementModel, Vector};
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Fix, LineOfSight, Satellite};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::filters::{self, STATES};
use crate::{Scenario, SimulatedEpoch, StudyFilter};

/// Standard deviations of the error that the filters start with, which they are told.
const START_SIGMAS: [f64; STATES] = [5.0, 5.0, 5.0, 5.0, 1.0, 1.0, 1.0, 1.0];
/// What the oracle assumes of a perfect measurement, m².
const SMALLEST_VARIANCE_M2: f64 = 1e-6;

/// Why there are no results.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// A filter's numbers broke down.
    #[error("{filter} failed with seed {seed}: {cause}")]
    #[non_exhaustive]
    Filter {
        /// The filter.
        filter: StudyFilter,
        /// The seed of the run.
        seed: u64,
        /// What went wrong.
        cause: nav_core::Error,
    },
    /// A confidence interval needs at least two runs.
    #[error("a Monte Carlo study needs at least two seeds")]
    TooFewSeeds,
}

/// One filter at one epoch.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// Estimated minus true position: east, north and up, m.
    pub error_enu_m: Vector3<f64>,
    /// The standard deviation that it assumed or had learnt for each observation, m, before any
    /// Huber weight. An IMM gives those of its more probable mode.
    pub sigmas_m: Vec<f64>,
    /// In an IMM, the probability of the disturbed mode.
    pub disturbed_probability: Option<f64>,
}

/// One filter over one simulation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The filter.
    pub filter: StudyFilter,
    /// One entry for each epoch.
    pub steps: Vec<Step>,
    /// How long the filter took, without the simulation.
    pub elapsed: Duration,
}

/// One simulation and what each of the scenario's filters made of it.
///
/// The filters use pseudoranges only, less the errors that differential corrections remove.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The measurements that every filter saw, and their truth.
    pub epochs: Vec<SimulatedEpoch>,
    /// One entry for each filter, in the scenario's order.
    pub traces: Vec<Trace>,
}

impl Run {
    /// Simulates `scenario` with `seed` and filters the result.
    pub fn new(scenario: &Scenario, seed: u64) -> Result<Self, RunError> {
        let epochs: Vec<_> = scenario.simulate(seed).collect();
        let start = first_guess(
            &epochs.first().map(|e| e.truth.clone()).unwrap_or_default(),
            seed,
        );
        let to_enu: Vec<_> = epochs
            .iter()
            .map(|e| *e.truth.local_frame().rotation())
            .collect();
        let mut traces = Vec::new();
        for &filter in &scenario.file.filters.names.0 {
            let began = Instant::now();
            let mut steps =
                follow(scenario, filter, start, &epochs).map_err(|cause| RunError::Filter {
                    filter,
                    seed,
                    cause,
                })?;
            let elapsed = began.elapsed();
            for (step, rotation) in steps.iter_mut().zip(&to_enu) {
                step.error_enu_m = rotation * step.error_enu_m;
            }
            traces.push(Trace {
                filter,
                steps,
                elapsed,
            });
        }
        Ok(Self { epochs, traces })
    }

    /// The trace of `filter`, if the scenario has it.
    pub fn trace(&self, filter: StudyFilter) -> Option<&Trace> {
        self.traces.iter().find(|trace| trace.filter == filter)
    }
}

fn first_guess(truth: &Fix, seed: u64) -> Gaussian<STATES> {
    // The complement gives a stream apart from the simulation's.
    let mut random = StdRng::seed_from_u64(!seed);
    let places = truth.position_m.push(truth.clock_bias_m);
    let rates = truth.velocity_mps.push(truth.clock_drift_mps);
    let mean = places.iter().chain(&rates).zip(START_SIGMAS);
    let mean = mean.map(|(value, sigma)| value + sigma * random.sample::<f64, _>(StandardNormal));
    Gaussian::from_sigmas(Vector::from_iterator(mean), START_SIGMAS)
}

/// The filter's steps, with their errors still on the ECEF axes.
fn follow(
    scenario: &Scenario,
    kind: StudyFilter,
    start: Gaussian<STATES>,
    epochs: &[SimulatedEpoch],
) -> Result<Vec<Step>, nav_core::Error> {
    let settings = &scenario.file.filters;
    let stated_variance_m2 =
        (kind != StudyFilter::Oracle).then(|| settings.pseudorange_sigma_m.0.powi(2));
    let mut filter = filters::build(kind, settings, start)?;
    let mut steps = Vec::with_capacity(epochs.len());
    for epoch in epochs {
        if !steps.is_empty() {
            filter.predict(scenario.interval_s())?;
        }
        let update = filter.update(&Pseudoranges {
            epoch,
            stated_variance_m2,
        })?;
        let sigmas_m = update.residuals.iter().map(|r| r.variance.sqrt()).collect();
        steps.push(Step {
            error_enu_m: filter.estimate().mean.xyz() - epoch.truth.position_m,
            sigmas_m,
            disturbed_probability: filter.disturbed_probability(),
        });
    }
    Ok(steps)
}

/// An epoch's pseudoranges after perfect differential corrections: z = range + clock bias + noise.
struct Pseudoranges<'a> {
    epoch: &'a SimulatedEpoch,
    /// `None` tells the filter the true variances.
    stated_variance_m2: Option<f64>,
}

impl MeasurementModel<STATES> for Pseudoranges<'_> {
    fn linearize(&self, state: &Vector<STATES>, measurements: &mut Vec<Measurement<STATES>>) {
        let SimulatedEpoch { epoch, signals, .. } = self.epoch;
        for (observation, truth) in epoch.observations.iter().zip(signals) {
            let corrected_m =
                observation.pseudorange_m.unwrap_or(f64::NAN) - truth.ideal.common_error_m;
            let path = LineOfSight::new(&truth.ideal.satellite, &state.xyz(), &Vector3::zeros());
            let away = -path.direction;
            let jacobian = [away.x, away.y, away.z, 1.0, 0.0, 0.0, 0.0, 0.0];
            let variance_m2 = self
                .stated_variance_m2
                .unwrap_or(truth.error.variance_m2.max(SMALLEST_VARIANCE_M2));
            let Satellite { system, number } = observation.satellite;
            measurements.push(
                Measurement::new(corrected_m - path.range_m - state[3], jacobian, variance_m2)
                    .on_channel((system as u64) << 8 | u64::from(number)),
            );
        }
    }
}
