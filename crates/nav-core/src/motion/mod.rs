//! How the state moves between measurements.

mod embedded;
mod kinematic;
mod model;
mod turn;

pub use embedded::{Either, Embedded};
pub use kinematic::{ConstantAcceleration, ConstantVelocity, RandomWalk};
pub use model::{MotionModel, Transition};
pub use turn::CoordinatedTurn;
