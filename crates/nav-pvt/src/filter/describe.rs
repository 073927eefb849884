//! Writes an estimate into a fix.

use nav_gnss::Fix;
use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::Matrix3;

use crate::model::state::{Block, State};

/// Sets the fix's time, position, velocity, clock and covariances.
pub(crate) fn describe_state(fix: &mut Fix, state: &State, lasting_error: &Matrix3<f64>) {
    let clock_m = Block::Position.clock_of(&state.mean);
    fix.time = fix.time.plus((fix.clock_bias_m - clock_m) / SPEED_OF_LIGHT);
    (fix.clock_bias_m, fix.clock_drift_mps) = (clock_m, Block::Velocity.clock_of(&state.mean));
    fix.position_m = Block::Position.of(&state.mean);
    fix.velocity_mps = Block::Velocity.of(&state.mean);
    fix.position_covariance = Block::Position.covariance(state) + lasting_error;
    fix.velocity_covariance = Block::Velocity.covariance(state);
}
