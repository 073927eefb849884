//! The estimators: the weights of reflections, the bank of motion modes, its standstill test, and
//! the smoother.

mod bank;
pub(crate) mod describe;
pub(crate) mod estimator;
mod hindsight;
pub(crate) mod history;
mod nlos;
mod record;
mod smoother;
mod standstill;
