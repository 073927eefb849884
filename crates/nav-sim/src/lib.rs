//! GNSS scenarios, Monte Carlo runs and error statistics.

mod scenario;
mod simulation;
mod trajectory;

pub use nav_gnss;
pub use scenario::{Scenario, ScenarioError};
pub use simulation::{SignalTruth, SimulatedEpoch, Simulation};
