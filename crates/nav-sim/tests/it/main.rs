//! Integration tests.

mod base;
mod files;
mod filters;
mod simulation;

use nav_sim::{Scenario, SimulatedEpoch};

const STORED: &str = include_str!("../fixtures/scenario-0.1.toml");

fn built_in(name: &str) -> Scenario {
    Scenario::built_in(name).unwrap()
}

fn epochs(scenario: &Scenario, seed: u64) -> Vec<SimulatedEpoch> {
    scenario.simulate(seed).collect()
}
