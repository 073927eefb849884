//! What Jwo and Chang printed, and the scenarios that stand for their experiments.

use anyhow::{Context, Result};
use nav_sim::{Scenario, StudyFilter};
use toml::{Table, Value};

/// The paper's eight filters as it prints them, in the order of its tables.
pub(super) const PRINTED: [StudyFilter; 8] = [
    StudyFilter::Ekf,
    StudyFilter::Vbekf,
    StudyFilter::Hekf,
    StudyFilter::Vbhekf,
    StudyFilter::ImmEkf,
    StudyFilter::ImmVbekfPrinted,
    StudyFilter::ImmHekf,
    StudyFilter::ImmVbhekfPrinted,
];

pub(super) struct PaperTable {
    pub(super) number: u8,
    pub(super) title: &'static str,
    pub(super) built_in: &'static str,
    /// East, north and up RMSE, m, and run time, s, in the order of [`PRINTED`].
    rows: [[f64; 4]; 8],
}

pub(super) static TABLES: [PaperTable; 3] = [
    PaperTable {
        number: 2,
        title: "bursts of outliers",
        built_in: "paper-outliers",
        rows: [
            [24.9574, 10.1414, 23.3127, 0.4464],
            [21.3190, 9.0180, 17.4244, 0.4889],
            [8.8551, 3.6399, 6.0042, 0.3972],
            [6.0428, 2.5904, 4.5892, 0.5572],
            [10.4150, 4.9168, 6.1790, 0.4460],
            [4.0782, 2.2945, 3.6771, 0.6029],
            [2.0101, 1.0970, 2.0286, 0.4919],
            [1.2295, 0.8531, 1.8404, 0.8357],
        ],
    },
    PaperTable {
        number: 4,
        title: "noise that changes",
        built_in: "paper-varying",
        rows: [
            [8.7067, 7.0195, 15.6741, 0.4596],
            [6.3071, 5.2332, 10.2613, 0.4898],
            [8.2652, 7.3182, 13.9135, 0.4111],
            [6.7526, 5.9117, 11.8122, 0.5032],
            [6.6508, 5.5016, 10.7573, 0.4091],
            [5.9463, 4.9362, 9.8693, 0.5859],
            [6.4686, 5.4700, 11.4178, 0.4727],
            [6.1650, 5.1060, 10.1491, 0.7092],
        ],
    },
    PaperTable {
        number: 5,
        title: "noise that changes, and outliers",
        built_in: "paper-both",
        rows: [
            [16.5063, 9.9475, 19.4980, 0.4527],
            [12.4294, 8.1668, 13.5671, 0.4978],
            [9.4764, 8.2973, 14.2675, 0.3770],
            [7.3703, 6.3576, 12.1168, 0.5099],
            [12.6755, 8.3834, 13.9264, 0.4239],
            [11.1040, 7.3914, 12.1122, 0.5917],
            [7.1228, 5.7870, 11.8990, 0.4838],
            [6.8739, 5.4466, 10.9299, 0.7238],
        ],
    },
];

/// A way to fill in what the paper leaves open.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// The built-in scenarios as they are.
    Adopted,
    /// Table 3's numbers are variances, as it says.
    LiteralVariances,
    /// The vehicle and its clock have the random acceleration that the filters allow for.
    MatchedMotion,
}

impl Reading {
    pub(super) fn applies_to(self, table: &PaperTable) -> bool {
        self != Self::LiteralVariances || table.number != 2
    }
}

impl PaperTable {
    /// East, north and up RMSE, m, and the run time relative to the EKF's. A filter of ours gets
    /// those of the paper's that has its name.
    pub(super) fn printed(&self, filter: StudyFilter) -> Option<([f64; 3], f64)> {
        let filter = match filter {
            StudyFilter::ImmVbekf => StudyFilter::ImmVbekfPrinted,
            StudyFilter::ImmVbhekf => StudyFilter::ImmVbhekfPrinted,
            other => other,
        };
        let row = PRINTED.iter().position(|&kind| kind == filter)?;
        let &[east, north, up, time_s] = self.rows.get(row)?;
        Some(([east, north, up], time_s / self.rows[0][3]))
    }

    pub(super) fn printed_total_m(&self, filter: StudyFilter) -> Option<f64> {
        let ([east, north, up], _) = self.printed(filter)?;
        Some(east.hypot(north).hypot(up))
    }

    pub(super) fn scenario(&self, reading: Reading) -> Result<Scenario> {
        let mut file: Table = Scenario::built_in_toml(self.built_in)
            .context("no such scenario")?
            .parse()?;
        match reading {
            Reading::Adopted => {}
            Reading::LiteralVariances => {
                for level in file["noise"].as_array_mut().context("no noise levels")? {
                    let variance = level["sigma_m"].clone().try_into::<f64>()?;
                    level["sigma_m"] = Value::Float(variance.sqrt());
                }
            }
            Reading::MatchedMotion => {
                for (table, key) in [
                    ("trajectory", "velocity_walk_mps"),
                    ("receiver", "clock_walk_mps"),
                ] {
                    let table = file[table].as_table_mut().context("no such table")?;
                    table.insert(key.into(), Value::Float(1.0));
                }
            }
        }
        Ok(Scenario::from_toml(&file.to_string())?)
    }
}
