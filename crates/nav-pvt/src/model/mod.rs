//! What the filter assumes: its state and measurements, motion, clock, noise and loss.

pub(crate) mod clock;
pub(crate) mod errors;
pub(crate) mod fitted;
pub(crate) mod levels;
pub(crate) mod loss;
pub(crate) mod measurement;
pub(crate) mod motion;
pub(crate) mod noise;
pub(crate) mod state;
