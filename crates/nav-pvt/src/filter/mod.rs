//! The estimators: the bank of motion modes, its standstill test, and the smoother.

mod bank;
pub(crate) mod describe;
pub(crate) mod estimator;
pub(crate) mod smoother;
mod standstill;
