//! Collects the targets that are missed.

use anyhow::{Result, ensure};

use crate::page::Page;

/// A figure has regressed when it is this many times the documented one, and a printed digit more.
const ROOM: f64 = 1.15;
const DIGIT: f64 = 0.01;
/// The least share of fixes inside their 95 % ellipse, and the largest share of misleading ones.
pub(super) const LEAST_COVERAGE: f64 = 0.85;
pub(super) const MOST_MISLEADING: f64 = 0.002;

#[derive(Default)]
pub(super) struct Targets {
    /// Whether the page is being rewritten, so that its old figures bind nothing.
    pub(super) rewrites: bool,
    pub(super) missed: Vec<String>,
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

    /// Holds `values` to the `columns` that follow the label in a row of one of the page's tables.
    pub(super) fn near_page(
        &mut self,
        page: &Page,
        table: &str,
        label: &str,
        columns: &[&str],
        values: &[f64],
    ) {
        if self.rewrites {
            return;
        }
        let rows = page.rows(table).unwrap_or_default();
        let row = rows.iter().find(|row| row[0] == label);
        for (index, (column, &value)) in columns.iter().zip(values).enumerate() {
            // A figure that the page lacks is missed.
            let documented = row
                .and_then(|row| row.get(index + 1)?.parse().ok())
                .unwrap_or(f64::NAN);
            self.at_most(
                &format!("{label}: \"{column}\""),
                value,
                documented * ROOM + DIGIT,
            );
        }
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
