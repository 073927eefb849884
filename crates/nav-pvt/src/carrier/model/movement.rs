//! The antenna's movement between two epochs, by the navigator's motion modes.

use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Fix, ModeProbabilities};

use super::position::Position;
use crate::model::motion::Mode;
use crate::{Config, Motion};

/// The time over which real acceleration changes, s.
const SMOOTHNESS_S: f64 = 3.0;
/// What no velocity shows, such as a walker's steps, m²/s.
const SWAY: f64 = 1e-3;
/// How fast an antenna that stands still may settle or sway, m²/s.
const SETTLING: f64 = 2e-7;
/// The factor on the covariance of a movement, for the jolts that no mode foresees.
const JOLT: f64 = 4.0;
/// How fast a moving antenna turns, cycles²/s: 20° in a second.
const TURNING: f64 = 0.003;
/// The step between two code fixes is taken to be good to this on each axis, m.
const LONGEST_GUESS_M: f64 = 30.0;
/// A wrong stop cannot be made up for, so it takes these odds.
const ODDS_OF_A_STOP: f64 = 20.0;

/// What the code navigator knows of the motion at one epoch.
#[derive(Clone, Copy, Debug)]
pub(in crate::carrier) struct CodeFix {
    pub(in crate::carrier) position: Position,
    pub(in crate::carrier) velocity_mps: Vector3<f64>,
    covariance: Matrix3<f64>,
    modes: ModeProbabilities,
}

impl CodeFix {
    pub(in crate::carrier) fn of(fix: &Fix) -> Self {
        Self {
            position: Position {
                mean_m: fix.position_m,
                covariance: fix.position_covariance,
            },
            velocity_mps: fix.velocity_mps,
            covariance: fix.velocity_covariance,
            modes: fix.modes.unwrap_or(ModeProbabilities::new(0.0, 0.5, 0.5)),
        }
    }
}

/// The step from one epoch to the next, which is back in time when smoothing.
#[derive(Clone, Copy, Debug)]
pub(in crate::carrier) struct Movement {
    /// If the antenna moved.
    pub(in crate::carrier) moving: Position,
    /// If it stood still.
    pub(in crate::carrier) still: Position,
    still_probability: f64,
    /// The variance of its turn about the vertical, cycles².
    pub(in crate::carrier) turn: f64,
}

impl Movement {
    pub(in crate::carrier) fn new(
        from: &CodeFix,
        to: &CodeFix,
        dt_s: f64,
        config: &Config,
    ) -> Self {
        let span_s = dt_s.abs();
        let at_rest = |variance_m2: f64| Position {
            mean_m: Vector3::zeros(),
            covariance: Matrix3::identity() * variance_m2,
        };
        if config.motion == Motion::Static {
            let still = at_rest(0.0);
            return Self {
                moving: still,
                still,
                still_probability: 0.0,
                turn: 0.0,
            };
        }
        // White acceleration between two known velocities, and their change if one of them lags.
        let change_m = (to.velocity_mps - from.velocity_mps) * (0.5 * span_s);
        let up = to.position.mean_m.normalize();
        let manoeuvring = from.modes.manoeuvring.max(to.modes.manoeuvring);
        let modes = Mode::all(config, to.velocity_mps.norm(), to.velocity_mps.dot(&up));
        let density = match Mode::blend(&modes, &[0.0, 1.0 - manoeuvring, manoeuvring]) {
            Mode::Moving {
                horizontal,
                vertical,
                ..
            } => Matrix3::identity() * horizontal + up * up.transpose() * (vertical - horizontal),
            _ => Matrix3::zeros(),
        };
        // Real acceleration is smooth, so over a short step it strays less than that.
        let roughness = span_s * span_s / (span_s * span_s + SMOOTHNESS_S * SMOOTHNESS_S);
        let still_probability = from.modes.still.min(to.modes.still).min(0.99);
        let moving = Position {
            mean_m: (from.velocity_mps + to.velocity_mps) * (0.5 * dt_s),
            covariance: (from.covariance + to.covariance) * (span_s * span_s.max(1.0))
                + density * (roughness * span_s.powi(3) / 12.0)
                + Matrix3::identity() * (SWAY * span_s)
                + change_m * change_m.transpose(),
        };
        // Over a long step, the two fixes say more than the velocities do.
        let by_fixes = Position {
            mean_m: to.position.mean_m - from.position.mean_m,
            ..at_rest(LONGEST_GUESS_M * LONGEST_GUESS_M)
        };
        let moving = moving.scaled(JOLT);
        Self {
            moving: if by_fixes.sigma_m() < moving.sigma_m() {
                by_fixes
            } else {
                moving
            },
            still: at_rest(SETTLING * span_s),
            still_probability,
            turn: TURNING * span_s * (1.0 - still_probability),
        }
    }

    /// Whether the antenna stood still, given what the carriers have `measured` of `moving`.
    pub(in crate::carrier) fn is_stop(&self, measured: &Position) -> bool {
        // Savage and Dickey: the Bayes factor of a nested model is the posterior over the prior.
        let log_density = |of: &Position| {
            let covariance = of.covariance + self.still.covariance;
            Position { covariance, ..*of }.log_density(&self.still.mean_m)
        };
        let factor = (log_density(measured) - log_density(&self.moving)).exp();
        factor * self.still_probability > ODDS_OF_A_STOP * (1.0 - self.still_probability)
    }
}
