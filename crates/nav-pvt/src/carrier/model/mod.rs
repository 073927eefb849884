//! What the filter assumes: its states, how they enter a signal, the motion and the noise.

pub(super) mod level;
pub(super) mod movement;
pub(super) mod noise;
pub(super) mod position;
pub(super) mod states;
