//! A GNSS navigator for places where signals bounce: push an epoch, get a fix.

macro_rules! k {
    ($name:literal, $default:expr) => {{
        static V: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| {
            std::env::var($name).map_or($default, |v| v.parse().unwrap())
        });
        *V
    }};
}

mod base;
mod clock;
mod config;
mod dual_frequency;
mod dynamics;
mod estimator;
mod loss;
mod measurements;
mod navigator;
mod noise;
mod outcome;
mod preparation;
mod report;
mod selection;
mod signal;
mod smoother;
mod snapshot;
mod state;
mod statistics;
mod track;
mod watchdog;

pub use config::{Config, ConfigError, FilterKind, Motion};
pub use nav_gnss;
pub use nav_gnss::nalgebra;
pub use navigator::Navigator;
pub use outcome::{NoFix, Notice};
