//! Collects the targets that are missed.

use anyhow::{Result, ensure};

#[derive(Default)]
pub(super) struct Targets {
    missed: Vec<String>,
}

impl Targets {
    pub(super) fn at_most(&mut self, what: &str, value: f64, limit: f64) {
        self.require(value <= limit, || {
            format!("{what} is {value:.3}, above {limit:.3}")
        });
    }

    pub(super) fn at_least(&mut self, what: &str, value: f64, limit: f64) {
        self.require(value >= limit, || {
            format!("{what} is {value:.3}, below {limit:.3}")
        });
    }

    pub(super) fn require(&mut self, holds: bool, otherwise: impl FnOnce() -> String) {
        self.missed.extend((!holds).then(otherwise));
    }

    pub(super) fn conclude(self) -> Result<()> {
        ensure!(
            self.missed.is_empty(),
            "accuracy falls short:\n{}",
            self.missed.join("\n")
        );
        println!("Every target is met.");
        Ok(())
    }
}
