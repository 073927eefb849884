//! Tests of the navigator on simulated recordings with faults put into them, and on real ones.

mod allocation;
mod base;
mod causes;
mod city;
mod config;
mod faults;
mod held;
mod motion;
mod rates;
mod real;
mod recovery;
mod rtk;
mod smoothing;
mod support;
