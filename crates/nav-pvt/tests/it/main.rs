//! Tests of the navigator on simulated recordings with faults put into them, and on real ones.

mod allocation;
mod base;
mod config;
mod faults;
mod motion;
mod real;
mod recovery;
mod smoothing;
mod support;
