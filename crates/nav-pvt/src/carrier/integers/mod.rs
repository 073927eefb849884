//! Integer ambiguities, from the float filter's own covariance.

pub(super) mod hold;
mod hypothesis;
mod lambda;
mod search;
