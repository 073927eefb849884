//! The estimators: the bank of motion modes, its standstill test, and the smoother.

pub(crate) mod bank;
pub(crate) mod smoother;
pub(crate) mod standstill;
