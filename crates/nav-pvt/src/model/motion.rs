//! The motion modes, and the step that each takes.

use nav_core::{Matrix, Transition, Vector};
use nav_gnss::nalgebra::{Matrix3, Vector2, Vector3};

use super::clock::ClockStep;
use super::state::{BIASES, Block, STATES};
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
/// An aircraft manoeuvres with this many times a car's acceleration noise, in every direction.
const FLIGHT_FACTOR: f64 = 15.0;
/// A walker does so with this share of it, and has this share of its own upward.
const WALKING_SHARE: f64 = 0.3;
const BOBBING_SHARE: f64 = 0.1;
/// Vertical acceleration noise on the ground at rest, m²/s³.
const GROUND_VERTICAL_NOISE: f64 = 0.003;
/// Its growth with the square of the speed, as the slope changes, 1/s.
const SLOPE_NOISE: f64 = 0.0002;
/// In `auto`, this share of the manoeuvring noise is upward, so that a climb can begin.
const LIFT_SHARE: f64 = 0.05;
/// Keeps the covariance of a fixed antenna's velocity and movement regular.
const FIXED_VARIANCE: f64 = 1e-8;
/// How much a still antenna sways, m/s.
const SWAY_MPS: f64 = 0.005;
/// The time over which real acceleration changes, s.
const SMOOTHNESS_S: f64 = 3.0;

/// How the antenna moves over one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    /// Known never to move.
    Fixed,
    Still,
    /// White acceleration with these densities, m²/s³.
    Moving {
        horizontal: f64,
        vertical: f64,
    },
}

impl Mode {
    /// Still, cruising and manoeuvring, for an antenna at the given speed and rate of climb.
    pub(crate) fn all(config: &Config, speed_mps: f64, climb_mps: f64) -> [Self; 3] {
        let (cruise, manoeuvre) = (config.cruising_noise_m2ps3, config.manoeuvring_noise_m2ps3);
        let moving = |horizontal, vertical| Self::Moving {
            horizontal,
            vertical,
        };
        let flight = match config.motion {
            Motion::Static => return [Self::Fixed; 3],
            // Steps bob the antenna, but a walker turns and stops gently.
            Motion::Pedestrian => {
                let [cruising, manoeuvring] = [cruise, WALKING_SHARE * manoeuvre]
                    .map(|level| moving(level, BOBBING_SHARE * level));
                return [Self::Still, cruising, manoeuvring];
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
            LIFT_SHARE * manoeuvre
        } else {
            0.0
        };
        let ground = GROUND_VERTICAL_NOISE + SLOPE_NOISE * speed_mps.min(TAKE_OFF_MPS.end).powi(2);
        let aloft = flight * FLIGHT_FACTOR * manoeuvre;
        [
            Self::Still,
            moving(cruise + flight * manoeuvre / 2.0, ground + flight * cruise),
            moving(manoeuvre + aloft, ground + lift + aloft),
        ]
    }

    /// One mode that stands for a mixture. It is still only where that is nearly sure, since a
    /// wrong stop cannot be made up for.
    pub(crate) fn blend(modes: &[Self], probabilities: &[f64]) -> Self {
        let (mut moving, mut sums) = (0.0, Vector2::zeros());
        for (mode, probability) in modes.iter().zip(probabilities) {
            if let Self::Moving {
                horizontal,
                vertical,
            } = *mode
            {
                moving += probability;
                sums += Vector2::new(horizontal, vertical) * *probability;
            }
        }
        if moving < 0.1 {
            return modes[0];
        }
        let [[horizontal, vertical]] = (sums / moving).data.0;
        Self::Moving {
            horizontal,
            vertical,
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
}

impl Step {
    /// The new velocity and the movement follow from the old velocity, and the position gains the
    /// movement. Drift, clock change and clock are linked in the same way.
    pub(crate) fn transition(&self, mode: Mode, state: &Vector<STATES>) -> Transition<STATES> {
        let mut transition = Transition::new(*state, Matrix::zeros(), Matrix::zeros());
        for index in POSITION..BIASES.end {
            transition.jacobian[(index, index)] = 1.0;
            transition.noise[(index, index)] = self.reopened;
        }
        self.move_antenna(mode, &mut transition);
        self.move_clock(&mut transition);
        transition
    }

    fn move_antenna(&self, mode: Mode, transition: &mut Transition<STATES>) {
        let (dt, unit) = (self.dt_s, Matrix3::identity());
        // The share of the velocity that is kept, the covariance that it gains, that of the movement
        // given both velocities, and that of the position given the movement.
        let (kept, gained, movement_noise, position_noise) = match mode {
            Mode::Fixed => (
                Matrix3::zeros(),
                unit * FIXED_VARIANCE,
                unit * FIXED_VARIANCE,
                Matrix3::zeros(),
            ),
            Mode::Still => (
                Matrix3::zeros(),
                unit * (SWAY_MPS * SWAY_MPS),
                unit * (SWAY_MPS * SWAY_MPS * dt),
                self.still_noise,
            ),
            Mode::Moving {
                horizontal,
                vertical,
            } => {
                let upward = self.up * self.up.transpose();
                let gained = (unit * horizontal + upward * (vertical - horizontal)) * dt;
                // Real acceleration is smooth, so over a short step the two velocities give the
                // movement better than white acceleration's q dt³/12.
                let roughness = dt * dt / (dt * dt + SMOOTHNESS_S * SMOOTHNESS_S);
                (
                    unit,
                    gained,
                    gained * (roughness * dt * dt / 12.0),
                    self.moving_noise,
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
            noise[(index, index)] += bias;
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
            let transition = step.transition(mode, &state);
            for column in 0..STATES {
                let moved = step
                    .transition(mode, &(state + Vector::<STATES>::ith(column, 1.0)))
                    .mean
                    - transition.mean;
                assert!((moved - transition.jacobian.column(column)).amax() < 1e-12);
            }
            assert_eq!(transition.noise, transition.noise.transpose());
        }
    }
}
