//! What the filter assumes: its state, motion, clock, noise and loss.

pub(crate) mod clock;
pub(crate) mod loss;
pub(crate) mod motion;
pub(crate) mod noise;
pub(crate) mod state;
