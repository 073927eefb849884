//! The motion modes, and the step that each takes.

use nav_core::{Matrix, Transition, Vector};
use nav_gnss::nalgebra::{Matrix3, Vector3};

use crate::Motion;
use crate::clock::ClockStep;
use crate::state::{BIASES, CLOCK, CLOCK_CHANGE, DRIFT, MOVEMENT, POSITION, STATES, VELOCITY};

/// How the antenna moves over one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    Still,
    /// White acceleration with these densities, m²/s³.
    Moving {
        horizontal: f64,
        vertical: f64,
    },
}

impl Mode {
    /// Still, cruising and manoeuvring, for a carrier at the given speed and rate of climb.
    pub(crate) fn all(motion: Motion, speed_mps: f64, climb_mps: f64) -> [Self; 3] {
        let (cruise, manoeuvre) = (k!("qc", 0.1), k!("qm", 3.0));
        // A road's slope changes little, so vertical acceleration grows with speed.
        let road = k!("qv0", 0.001) + k!("qv", 0.0002) * speed_mps * speed_mps;
        let flight = match motion {
            Motion::Auto => ((speed_mps - 40.0) / 20.0)
                .max((climb_mps.abs() - 0.15 * speed_mps - 0.5) / 2.0)
                .clamp(0.0, 1.0),
            Motion::Airborne => 1.0,
            _ => 0.0,
        };
        let moving = |horizontal, vertical| Self::Moving {
            horizontal,
            vertical,
        };
        match motion {
            Motion::Static => [Self::Still; 3],
            Motion::Pedestrian => [
                Self::Still,
                moving(cruise, 0.1 * cruise),
                moving(0.3 * manoeuvre, 0.03 * manoeuvre),
            ],
            _ => [
                Self::Still,
                moving(cruise * (1.0 + 4.0 * flight), road + flight * cruise),
                moving(
                    manoeuvre * (1.0 + 15.0 * flight),
                    k!("qvm", 3.0) * road + k!("qvm0", 0.01) + 10.0 * flight * manoeuvre,
                ),
            ],
        }
    }

    /// One mode that stands for a mixture.
    pub(crate) fn blend(modes: &[Self], probabilities: &[f64]) -> Self {
        let (mut moving, mut densities) = (0.0, (0.0, 0.0));
        for (mode, probability) in modes.iter().zip(probabilities) {
            if let Self::Moving {
                horizontal,
                vertical,
            } = mode
            {
                moving += probability;
                densities = (
                    densities.0 + probability * horizontal,
                    densities.1 + probability * vertical,
                );
            }
        }
        if moving < k!("blend", 0.1) {
            Self::Still
        } else {
            Self::Moving {
                horizontal: densities.0 / moving,
                vertical: densities.1 / moving,
            }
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
    /// Variance added to each coordinate and inter-system bias, when the past is in doubt.
    pub(crate) doubt: f64,
    /// Whether the antenna is known never to move.
    pub(crate) fixed: bool,
}

impl Step {
    /// The new velocity and the movement follow from the old velocity, and the position gains the
    /// movement. Drift, clock change and clock are linked in the same way.
    pub(crate) fn transition(&self, mode: Mode, state: &Vector<STATES>) -> Transition<STATES> {
        let dt = self.dt_s;
        let (mut f, mut q) = (Matrix::<STATES>::zeros(), Matrix::<STATES>::zeros());
        let vertical_part = self.up * self.up.transpose();
        let (kept, gained, stray) = match mode {
            Mode::Still => (
                0.0,
                Matrix3::identity() * k!("vs", 0.005).powi(2),
                Matrix3::identity() * (if self.fixed { 1e-8 } else { k!("qs", 1e-5) } * dt),
            ),
            Mode::Moving {
                horizontal,
                vertical,
            } => {
                let gained = (Matrix3::identity() * horizontal
                    + vertical_part * (vertical - horizontal))
                    * dt;
                // Real acceleration is smooth, so over a short step the two end velocities give
                // the movement better than white acceleration would allow.
                let roughness = dt * dt / (dt * dt + k!("tsm", 3.0).powi(2));
                (
                    1.0,
                    gained,
                    gained * (roughness * dt * dt / 12.0)
                        + Matrix3::identity() * (k!("qp", 1e-4) * dt),
                )
            }
        };
        let half = if mode == Mode::Still { 0.0 } else { dt / 2.0 };
        let moved = gained * (half * half) + stray;
        for row in [POSITION, MOVEMENT] {
            q.fixed_view_mut::<3, 3>(row, VELOCITY)
                .copy_from(&(gained * half));
            q.fixed_view_mut::<3, 3>(VELOCITY, row)
                .copy_from(&(gained * half));
            q.fixed_view_mut::<3, 3>(row, POSITION).copy_from(&moved);
            q.fixed_view_mut::<3, 3>(row, MOVEMENT).copy_from(&moved);
            f.fixed_view_mut::<3, 3>(row, VELOCITY)
                .fill_diagonal(kept * dt);
        }
        q.fixed_view_mut::<3, 3>(VELOCITY, VELOCITY)
            .copy_from(&gained);
        f.fixed_view_mut::<3, 3>(VELOCITY, VELOCITY)
            .fill_diagonal(kept);

        let ClockStep {
            drift,
            carrier,
            code,
        } = self.clock;
        let changed = drift.variance * dt * dt / 4.0 + carrier.variance;
        for row in [CLOCK, CLOCK_CHANGE] {
            (q[(row, DRIFT)], q[(DRIFT, row)]) =
                (drift.variance * dt / 2.0, drift.variance * dt / 2.0);
            (q[(row, CLOCK)], q[(row, CLOCK_CHANGE)]) = (changed, changed);
            f[(row, DRIFT)] = dt;
        }
        (f[(DRIFT, DRIFT)], q[(DRIFT, DRIFT)]) = (1.0, drift.variance);
        q[(CLOCK, CLOCK)] += code.variance;
        for index in POSITION..BIASES.end {
            f[(index, index)] = 1.0;
            q[(index, index)] += self.doubt
                + dt * if BIASES.contains(&index) {
                    k!("qi", 1e-3)
                } else if self.fixed {
                    0.0
                } else {
                    k!("qpos", 1e-4)
                };
        }

        let mut transition = Transition::linear(state, f, q);
        transition.mean[DRIFT] += drift.jump;
        transition.mean[CLOCK_CHANGE] += carrier.jump + drift.jump * dt / 2.0;
        transition.mean[CLOCK] += code.jump + drift.jump * dt / 2.0;
        transition
    }
}
