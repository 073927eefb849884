//! The receiver clock: its steps, and its noise as learnt.
//!
//! Receivers differ by orders of magnitude here, and in phones the clock of the pseudoranges need
//! not even follow that of the carrier. So there are three noises: of the drift, of the carrier's
//! clock around the integrated drift, and of the pseudoranges' clock around the carrier's.

use nav_core::Vector;
use nav_gnss::constants::SPEED_OF_LIGHT;

use super::levels::learning_gain;
use super::measurement::{Change, Measurements, Row};
use super::state::{BIASES, Block, FEWEST_SATELLITES, STATES, State, halves};
use crate::statistics::{Centre, OUTLIER_SIGMAS, Sample};

const DRIFT: usize = Block::Velocity.clock();

const MILLISECOND_M: f64 = SPEED_OF_LIGHT * 1e-3;
/// A common shift is a step from this many standard deviations on.
const STEP_SIGMAS: f64 = 4.0;
/// How far reflections may shift the median range, m.
const REFLECTED_M: f64 = 50.0;
/// The fewest signals whose median is taken for a sharp test.
const FEWEST_GAPS: usize = 3;

/// The pseudoranges' clock is left loose, m²/s. A tight one gains a few per cent with a good
/// receiver, and drags the position along in a phone.
const CODE_DENSITY: f64 = 15.0;
/// How fast an inter-system bias wanders, m²/s.
const BIAS_DENSITY: f64 = 1e-4;

/// The jump and the random walk of one part of the clock, over one step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wander {
    pub(crate) jump: f64,
    pub(crate) variance: f64,
}

impl Wander {
    /// Adds the shift that a sample of signals has in common, if it stands out from their scatter,
    /// from the usual wander and from `reference_sigma`, the standard deviation of its reference. Whole
    /// milliseconds are exact, and cost no certainty.
    fn allow(&mut self, shift: Option<Centre>, reference_sigma: f64) {
        let Some(Centre {
            median,
            spread,
            count,
        }) = shift
        else {
            return;
        };
        let rest = median - (median / MILLISECOND_M).round() * MILLISECOND_M;
        let scatter = 2.0 * spread * spread / count as f64 + reference_sigma * reference_sigma;
        self.jump += median - rest;
        if rest * rest > STEP_SIGMAS * STEP_SIGMAS * (self.variance + scatter) {
            self.jump += rest;
            self.variance += (rest * rest).min(100.0 * scatter + 1e4);
        }
    }
}

/// How the clock moves over one step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ClockStep {
    pub(crate) drift: Wander,
    pub(crate) carrier: Wander,
    /// Its jump is the whole one, not that beyond the carrier's.
    pub(crate) code: Wander,
    /// The variance that each inter-system bias gains.
    pub(crate) biases: [f64; BIASES.end - BIASES.start],
}

/// The variance that something gains in a second, as learnt.
#[derive(Clone, Copy, Debug)]
struct Density {
    value: f64,
    steps: f64,
}

impl Density {
    fn over(self, dt_s: f64) -> Wander {
        Wander {
            jump: 0.0,
            variance: self.value * dt_s,
        }
    }

    fn learn(&mut self, moved: f64, dt_s: f64) {
        self.steps += 1.0;
        let gain = learning_gain(self.steps + 1.0, dt_s);
        // One large move must not set the level.
        let seen = (moved * moved / dt_s).min(STEP_SIGMAS * STEP_SIGMAS * self.value);
        self.value = (self.value + gain * (seen - self.value)).clamp(1e-3, 1e6);
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Clock {
    drift: Density,
    carrier: Density,
    sample: Sample,
}

impl Clock {
    pub(crate) fn new() -> Self {
        let density = Density {
            value: 0.1,
            steps: 0.0,
        };
        Self {
            drift: density,
            carrier: density,
            sample: Sample::default(),
        }
    }

    /// The step from `before` to the epoch of `measurements`.
    pub(crate) fn step(&mut self, before: &State, measurements: &Measurements) -> ClockStep {
        let dt_s = measurements.conditions.dt_s;
        let Measurements { rows, changes, .. } = measurements;
        let (mut drift, mut carrier) = (self.drift.over(dt_s), self.carrier.over(dt_s));
        let mut code = Wander {
            jump: 0.0,
            variance: CODE_DENSITY * dt_s,
        };
        let (ranges, rates) = halves(&before.mean);
        let velocity = Block::Velocity.of(&before.mean);
        let rate_variance =
            Block::Velocity.covariance(before).trace() + before.covariance[(DRIFT, DRIFT)];
        let rate_sigma_mps = dt_s.min(10.0) + rate_variance.sqrt();
        let expected_m = |row: &Row| (before.mean[DRIFT] - row.direction.dot(&velocity)) * dt_s;
        let enough = |centre: &Centre| centre.count >= FEWEST_GAPS;
        let sample = &mut self.sample;

        let (dopplers, measured_changes) = rows.dopplers_and_changes();
        drift.allow(
            sample
                .centre(dopplers.iter().map(|row| row.residual(&rates)))
                .filter(enough),
            rate_sigma_mps,
        );

        // Between two measures of one signal's change the geometry cancels, and the test is sharp.
        match sample
            .centre(changes.iter().filter_map(Change::carrier_gap_m))
            .filter(enough)
        {
            Some(gap) => carrier.allow(Some(gap), 0.05 * dt_s * dt_s),
            None => carrier.allow(
                sample.centre(
                    measured_changes
                        .iter()
                        .map(|row| row.value - expected_m(row)),
                ),
                rate_sigma_mps * dt_s,
            ),
        }
        let code_gap_m = |change: &Change| {
            let smooth_m = change
                .by_carrier_m
                .map(|change_m| change_m - carrier.jump)
                .or(change.by_doppler_m);
            Some(change.by_range_m? - smooth_m? - carrier.jump)
        };
        code.jump = carrier.jump;
        code.allow(
            sample
                .centre(changes.iter().filter_map(code_gap_m))
                .filter(enough),
            0.0,
        );

        // With no history to compare, only a shift beyond any reflection tells of a step.
        let innovation_m = |row: &Row| row.residual(&ranges) - expected_m(row);
        let range_sigma_m = REFLECTED_M + (rate_sigma_mps + drift.variance.sqrt()) * dt_s;
        code.allow(
            sample.centre(rows.ranges.iter().map(|row| innovation_m(row) - code.jump)),
            range_sigma_m,
        );
        // A bias is wrong if most of its ranges are too short, or longer than reflections make them.
        let spread = code.variance
            + Block::Position.covariance(before).trace()
            + (range_sigma_m - REFLECTED_M).powi(2);
        let biases = std::array::from_fn(|offset| {
            let own = rows
                .ranges
                .iter()
                .filter(|row| row.bias == Some((BIASES.start + offset) as u8));
            let misfit = sample.median(own.map(|row| {
                let shift_m = innovation_m(row) - code.jump;
                let unexplained_m = shift_m - shift_m.clamp(0.0, 2.0 * REFLECTED_M);
                unexplained_m.powi(2)
                    - OUTLIER_SIGMAS.powi(2) * (row.variance_at(shift_m, row.variance) + spread)
            }));
            BIAS_DENSITY * dt_s
                + misfit.unwrap_or(0.0).max(0.0) * learning_gain(f64::INFINITY, dt_s)
        });
        ClockStep {
            drift,
            carrier,
            code,
            biases,
        }
    }

    /// Learns from how far the update with `measurements` moved the clock from where `step` put it.
    pub(crate) fn learn(
        &mut self,
        before: &Vector<STATES>,
        after: &Vector<STATES>,
        step: &ClockStep,
        measurements: &Measurements,
    ) {
        let (rows, dt_s) = (&measurements.rows, measurements.conditions.dt_s);
        if rows.rates.len() >= FEWEST_SATELLITES {
            self.drift
                .learn(after[DRIFT] - before[DRIFT] - step.drift.jump, dt_s);
        }
        if rows.dopplers_and_changes().1.len() >= FEWEST_SATELLITES {
            self.carrier.learn(
                Block::Movement.clock_of(after)
                    - (before[DRIFT] + after[DRIFT]) / 2.0 * dt_s
                    - step.carrier.jump,
                dt_s,
            );
        }
    }
}
