//! The motion modes, and the step that each takes.

use nav_core::{Matrix, Transition, Vector};
use nav_gnss::nalgebra::{Matrix3, Vector3};

use super::clock::ClockStep;
use super::state::{BIASES, Block, HALF, STATES};
use crate::config::tuning::ModelTuning;
use crate::config::{Config, Motion};

const POSITION: usize = Block::Position.start::<STATES>();
const VELOCITY: usize = Block::Velocity.start::<STATES>();
const MOVEMENT: usize = Block::Movement.start::<STATES>();
const CLOCK: usize = Block::Position.clock();
const DRIFT: usize = Block::Velocity.clock();
const CLOCK_CHANGE: usize = Block::Movement.clock();

/// In `auto`, ground limits give way to an aircraft's between these speeds, m/s.
const TAKE_OFF_MPS: std::ops::Range<f64> = 40.0..60.0;
/// They also give way to a climb that is steeper than any road.
const STEEPEST_SLOPE: f64 = 0.15;

/// How the antenna moves over one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    /// Known never to move.
    Fixed,
    Still,
    /// White acceleration with these densities, m²/s³, and the rate at which a climb levels off, 1/s.
    Moving {
        horizontal: f64,
        vertical: f64,
        levelling: f64,
    },
}

impl Mode {
    /// Still, cruising and manoeuvring, for an antenna at the given speed and rate of climb.
    pub(crate) fn all(config: &Config, speed_mps: f64, climb_mps: f64) -> [Self; 3] {
        let tuning = &config.tuning.model;
        let (cruise, manoeuvre) = (config.cruising_noise_m2ps3, config.manoeuvring_noise_m2ps3);
        let moving = |horizontal, vertical, levelling| Self::Moving {
            horizontal,
            vertical,
            levelling,
        };
        let flight = match config.motion {
            Motion::Static => return [Self::Fixed; 3],
            // Steps bob the antenna, but a walker turns and stops gently.
            Motion::Pedestrian => {
                return [
                    Self::Still,
                    moving(cruise, 0.1 * cruise, 1.0 / tuning.climb_time_s),
                    moving(
                        0.3 * manoeuvre,
                        0.03 * manoeuvre,
                        1.0 / tuning.manoeuvre_climb_time_s,
                    ),
                ];
            }
            Motion::Vehicle => 0.0,
            Motion::Airborne => 1.0,
            Motion::Auto => {
                let by_speed =
                    (speed_mps - TAKE_OFF_MPS.start) / (TAKE_OFF_MPS.end - TAKE_OFF_MPS.start);
                let by_climb = (climb_mps.abs() - STEEPEST_SLOPE * speed_mps - 0.5) / 2.0;
                by_speed.max(by_climb).clamp(0.0, 1.0)
            }
        };
        let lift = if config.motion == Motion::Auto {
            tuning.lift_share * manoeuvre
        } else {
            0.0
        };
        let ground = tuning.ground_vertical_noise
            + tuning.slope_noise * speed_mps.min(TAKE_OFF_MPS.end).powi(2);
        [
            Self::Still,
            moving(
                cruise * (1.0 + 4.0 * flight),
                ground + flight * cruise,
                (1.0 - flight) / tuning.climb_time_s,
            ),
            moving(
                manoeuvre * (1.0 + 15.0 * flight),
                3.0 * ground + lift + 10.0 * flight * manoeuvre,
                (1.0 - flight) / tuning.manoeuvre_climb_time_s,
            ),
        ]
    }

    /// One mode that stands for a mixture. It is still only where that is nearly sure, since a
    /// wrong stop cannot be made up for.
    pub(crate) fn blend(modes: &[Self], probabilities: &[f64]) -> Self {
        let (mut moving, mut sums) = (0.0, Vector3::zeros());
        for (mode, probability) in modes.iter().zip(probabilities) {
            if let Self::Moving {
                horizontal,
                vertical,
                levelling,
            } = *mode
            {
                moving += probability;
                sums += Vector3::new(horizontal, vertical, levelling) * *probability;
            }
        }
        if moving < 0.1 {
            return modes[0];
        }
        let [[horizontal, vertical, levelling]] = (sums / moving).data.0;
        Self::Moving {
            horizontal,
            vertical,
            levelling,
        }
    }
}

/// All that the step between two epochs depends on, but for the mode.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Step {
    pub(crate) dt_s: f64,
    /// The ECEF unit vector upward.
    pub(crate) up: Vector3<f64>,
    pub(crate) clock: ClockStep,
    /// Covariance that a moving antenna's position gains because errors in its rates last, m².
    pub(crate) moving_noise: Matrix3<f64>,
    /// The same for a still antenna, because it may be creeping, m².
    pub(crate) still_noise: Matrix3<f64>,
    /// Variance added to each coordinate and inter-system bias to let go of the past, m².
    pub(crate) reopened: f64,

    /// How far a recovery has just moved the position, clock and biases, m.
    pub(crate) jump: Vector<HALF>,
}

impl Step {
    /// The new velocity and the movement follow from the old velocity, and the position gains the
    /// movement. Drift, clock change and clock are linked in the same way.
    pub(crate) fn transition(
        &self,
        mode: Mode,
        state: &Vector<STATES>,
        tuning: &ModelTuning,
    ) -> Transition<STATES> {
        let mut transition = Transition::new(*state, Matrix::zeros(), Matrix::zeros());
        for index in POSITION..BIASES.end {
            transition.jacobian[(index, index)] = 1.0;
            transition.noise[(index, index)] = self.reopened;
        }
        if self.jump != Vector::<HALF>::zeros() {
            let across = tuning.jump_across * Block::Position.of(&self.jump).norm_squared();
            let mut noise = transition.noise.fixed_view_mut::<HALF, HALF>(0, 0);
            noise += self.jump * self.jump.transpose() * tuning.jump_along;
            (POSITION..=CLOCK).for_each(|index| noise[(index, index)] += across);
        }
        self.move_antenna(mode, tuning, &mut transition);
        self.move_clock(&mut transition);
        transition
    }

    fn move_antenna(&self, mode: Mode, tuning: &ModelTuning, transition: &mut Transition<STATES>) {
        let (dt, unit) = (self.dt_s, Matrix3::identity());
        let wander = unit * (tuning.position_density * dt);
        // The share of the velocity that is kept, the covariance that it gains, that of the movement
        // given both velocities, and that of the position given the movement.
        let (kept, gained, movement_noise, position_noise) = match mode {
            Mode::Fixed => (Matrix3::zeros(), unit * 1e-8, unit * 1e-8, Matrix3::zeros()),
            Mode::Still => (
                Matrix3::zeros(),
                unit * (tuning.sway_mps * tuning.sway_mps),
                unit * (tuning.settling_density * dt),
                wander + self.still_noise,
            ),
            Mode::Moving {
                horizontal,
                vertical,
                levelling,
            } => {
                let upward = self.up * self.up.transpose();
                let gained = (unit * horizontal + upward * (vertical - horizontal)) * dt;
                // Real acceleration is smooth, so over a short step the two velocities give the
                // movement better than white acceleration's q dt³/12.
                let roughness = dt * dt / (dt * dt + tuning.smoothness_s * tuning.smoothness_s);
                (
                    unit + upward * (-levelling * dt).exp_m1(),
                    gained,
                    gained * (roughness * dt * dt / 12.0) + unit * (tuning.vibration_density * dt),
                    wander + self.moving_noise,
                )
            }
        };
        let mut add = |row, column, block: Matrix3<f64>| {
            let mut sum = transition.noise.fixed_view_mut::<3, 3>(row, column);
            sum += block;
        };
        // A stop is at once, so its velocity has no part in the movement.
        let half = if matches!(mode, Mode::Moving { .. }) {
            dt / 2.0
        } else {
            0.0
        };
        let moved = gained * (half * half) + movement_noise;
        add(VELOCITY, VELOCITY, gained);
        add(POSITION, POSITION, position_noise);
        for row in [POSITION, MOVEMENT] {
            add(row, VELOCITY, gained * half);
            add(VELOCITY, row, gained * half);
            add(row, POSITION, moved);
            add(row, MOVEMENT, moved);
        }
        let (velocity, position) = (
            Block::Velocity.of(&transition.mean),
            Block::Position.of(&transition.mean),
        );
        let moving = (unit + kept) * half;
        for (row, start, slope) in [
            (VELOCITY, Vector3::zeros(), kept),
            (MOVEMENT, Vector3::zeros(), moving),
            (POSITION, position, moving),
        ] {
            transition
                .mean
                .fixed_rows_mut::<3>(row)
                .copy_from(&(start + slope * velocity));
            transition
                .jacobian
                .fixed_view_mut::<3, 3>(row, VELOCITY)
                .copy_from(&slope);
        }
    }

    fn move_clock(&self, transition: &mut Transition<STATES>) {
        let Transition {
            mean,
            jacobian,
            noise,
            ..
        } = transition;
        let (
            dt,
            ClockStep {
                drift,
                carrier,
                code,
                biases,
            },
        ) = (self.dt_s, self.clock);
        let integrated = (mean[DRIFT] + drift.jump / 2.0) * dt;
        mean[DRIFT] += drift.jump;
        mean[CLOCK_CHANGE] = integrated + carrier.jump;
        mean[CLOCK] += integrated + code.jump;
        (jacobian[(DRIFT, DRIFT)], noise[(DRIFT, DRIFT)]) = (1.0, drift.variance);
        noise[(CLOCK, CLOCK)] += code.variance;
        for (index, bias) in BIASES.zip(biases) {
            mean[index] += bias.jump;
            noise[(index, index)] += bias.variance;
        }
        for row in [CLOCK, CLOCK_CHANGE] {
            jacobian[(row, DRIFT)] = dt;
            (noise[(row, DRIFT)], noise[(DRIFT, row)]) =
                (drift.variance * dt / 2.0, drift.variance * dt / 2.0);
            for column in [CLOCK, CLOCK_CHANGE] {
                noise[(row, column)] += drift.variance * dt * dt / 4.0 + carrier.variance;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jacobian_is_the_derivative_of_the_mean() {
        let step = Step {
            dt_s: 0.7,
            up: Vector3::z(),
            ..Step::default()
        };
        let state = Vector::from_fn(|index, _| (index as f64).sin());
        let config = Config::default();
        for mode in Mode::all(&config, 5.0, 0.0) {
            let transition = step.transition(mode, &state, &config.tuning.model);
            for column in 0..STATES {
                let moved = step
                    .transition(
                        mode,
                        &(state + Vector::<STATES>::ith(column, 1.0)),
                        &config.tuning.model,
                    )
                    .mean
                    - transition.mean;
                assert!((moved - transition.jacobian.column(column)).amax() < 1e-12);
            }
            assert_eq!(transition.noise, transition.noise.transpose());
        }
    }
}
