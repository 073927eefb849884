//! Tests of nav-core against closed forms, adskalman and its own invariants.

mod bad_input;
mod closed_form;
#[cfg(feature = "faer")]
mod dynamic;
mod invariants;
#[cfg(feature = "faer")]
mod keyed;
mod losses;
mod motion;
mod relinearization;
mod support;
mod unscented;
