//! The receiver clock: its steps, and its noise as learnt.
//!
//! Receivers differ by orders of magnitude here, and in phones the clock of the pseudoranges need
//! not even follow that of the carrier. So there are three noises: of the drift, of the carrier's
//! clock around the integrated drift, and of the pseudoranges' clock around the carrier's.

use nav_core::Vector;
use nav_gnss::constants::SPEED_OF_LIGHT;

use crate::measurements::Measurements;
use crate::state::{CLOCK, CLOCK_CHANGE, DRIFT, Kind, STATES, State, VELOCITY, halves, triple};
use crate::statistics::{Centre, Sample, fading_gain};

const MILLISECOND_M: f64 = SPEED_OF_LIGHT * 1e-3;

/// The jump and the random walk of one part of the clock, over one step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wander {
    pub(crate) jump: f64,
    pub(crate) variance: f64,
}

impl Wander {
    /// Allows for the shift that a sample of signals has in common, if it stands out from their
    /// scatter, from the usual wander and from `doubt`, the standard deviation of its reference.
    fn allow(&mut self, shift: Option<Centre>, doubt: f64) {
        let Some(Centre {
            median,
            spread,
            count,
        }) = shift.filter(|shift| shift.count >= 3)
        else {
            return;
        };
        let whole_steps = (median / MILLISECOND_M).round() * MILLISECOND_M;
        let rest = median - whole_steps;
        let scatter = spread * spread * 2.0 / count as f64 + doubt * doubt;
        self.jump = whole_steps;
        if rest * rest > k!("jump", 4.0).powi(2) * (self.variance + scatter) {
            self.jump = median;
            self.variance += (rest * rest).min(100.0 * scatter + 1e4);
        }
    }
}

/// How the clock moves over one step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ClockStep {
    pub(crate) drift: Wander,
    pub(crate) carrier: Wander,
    /// Its jump includes the carrier's.
    pub(crate) code: Wander,
}

#[derive(Clone, Debug)]
pub(crate) struct Clock {
    /// Variance gained in a second by the drift, the carrier's clock and the pseudoranges' clock.
    densities: [f64; 3],
    steps_seen: f64,
    sample: Sample,
}

impl Clock {
    pub(crate) fn new() -> Self {
        Self {
            densities: [k!("qf0", 0.1), k!("qd0", 0.1), k!("qb0", 0.3)],
            steps_seen: 0.0,
            sample: Sample::default(),
        }
    }

    /// The step from `before` to the epoch of `measurements`.
    pub(crate) fn step(
        &mut self,
        before: &State,
        measurements: &Measurements,
        dt_s: f64,
    ) -> ClockStep {
        let [drift, carrier, code] = self.densities.map(|density| Wander {
            jump: 0.0,
            variance: density * dt_s,
        });
        let mut step = ClockStep {
            drift,
            carrier,
            code,
        };
        let (ranges, rates) = halves(&before.mean);
        let velocity = triple(&before.mean, VELOCITY);
        let manoeuvre_mps = dt_s.min(10.0)
            + before
                .covariance
                .fixed_view::<4, 4>(VELOCITY, VELOCITY)
                .trace()
                .sqrt();
        let expected_m =
            |direction: &Vector<3>| (before.mean[DRIFT] - direction.dot(&velocity)) * dt_s;

        let dopplers = measurements
            .rows
            .rates
            .iter()
            .filter(|row| row.kind == Kind::Doppler);
        step.drift.allow(
            self.sample.centre(dopplers.map(|row| row.residual(&rates))),
            manoeuvre_mps,
        );

        // Where Doppler gives the change, geometry cancels and the test is sharp.
        let changes = || measurements.signals.iter().zip(&measurements.changes);
        let carrier_gap = self
            .sample
            .centre(
                changes()
                    .filter_map(|(_, change)| Some(change.by_carrier_m? - change.by_doppler_m?)),
            )
            .filter(|gap| gap.count >= 3);
        if carrier_gap.is_some() {
            step.carrier.allow(carrier_gap, 0.05 * dt_s * dt_s);
        } else {
            let measured = measurements
                .rows
                .rates
                .iter()
                .filter(|row| row.kind != Kind::Doppler);
            let shift = self
                .sample
                .centre(measured.map(|row| row.value - expected_m(&row.direction)));
            step.carrier.allow(
                shift.map(|shift| Centre {
                    count: shift.count.max(3),
                    ..shift
                }),
                manoeuvre_mps * dt_s,
            );
        }

        let carrier_jump = step.carrier.jump;
        let measured_change = |change: &crate::measurements::Change| {
            change
                .by_carrier_m
                .map(|change| change - carrier_jump)
                .or(change.by_doppler_m)
        };
        let code_gap = self
            .sample
            .centre(changes().filter_map(|(_, change)| {
                Some(change.by_range_m? - measured_change(change)? - carrier_jump)
            }))
            .filter(|gap| gap.count >= 3);
        step.code.allow(code_gap, k!("cdoubt", 0.5));
        step.code.jump += carrier_jump;

        // With no history to compare, only a shift beyond any reflection tells of a step.
        let jump = step.code.jump;
        let shift = self.sample.centre(
            measurements
                .rows
                .ranges
                .iter()
                .map(|row| row.residual(&ranges) - expected_m(&row.direction) - jump),
        );
        let mut rest = Wander::default();
        rest.allow(
            shift.map(|shift| Centre {
                count: shift.count.max(3),
                ..shift
            }),
            50.0 + manoeuvre_mps * dt_s + step.drift.variance.sqrt() * dt_s,
        );
        step.code = Wander {
            jump: jump + rest.jump,
            variance: step.code.variance + rest.variance,
        };
        step
    }

    /// Learns from how far the update moved the clock from where `step` put it.
    pub(crate) fn learn(
        &mut self,
        before: &Vector<STATES>,
        after: &Vector<STATES>,
        step: &ClockStep,
        dt_s: f64,
        measured: [bool; 3],
    ) {
        let moves = [
            after[DRIFT] - before[DRIFT] - step.drift.jump,
            after[CLOCK_CHANGE] - (before[DRIFT] + after[DRIFT]) / 2.0 * dt_s - step.carrier.jump,
            after[CLOCK] - before[CLOCK] - after[CLOCK_CHANGE] + step.carrier.jump - step.code.jump,
        ];
        self.steps_seen += 1.0;
        let gain = fading_gain(dt_s.min(5.0), k!("qmem", 30.0)).max(1.0 / (self.steps_seen + 5.0));
        let floors = [k!("qf", 0.003), k!("qd", 0.001), k!("qb", 0.001)];
        let boost = [k!("bf", 1.0), k!("bd", 1.5), k!("bb", 1.0)];
        for i in (0..3).filter(|&i| measured[i]) {
            let density = &mut self.densities[i];
            let seen = (boost[i] * moves[i] * moves[i] / dt_s).min(k!("qclip", 16.0) * *density);
            *density = (*density + gain * (seen - *density)).clamp(floors[i], 1e6);
        }
    }
}
