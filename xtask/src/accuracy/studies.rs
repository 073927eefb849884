//! What each filter and each part of the navigator is worth, by stress.py.

use anyhow::Result;
use nav_pvt::FilterKind;

use super::scoring::{Scorer, geometric_mean, metres};
use crate::page::{Page, table};
use crate::recordings::{CANYON_PHONES, DRIVES};

/// Each takes one part out.
const PARTS: [&str; 7] = [
    "cn0_weighting = 0",
    "use_asymmetry = false",
    "multipath_time_s = 0",
    "use_doppler = false",
    "use_carrier = false",
    "use_second_frequency = false",
    "use_recovery = false",
];

pub(super) fn write(scorer: &Scorer, page: &mut Page) -> Result<()> {
    let filters = FilterKind::ALL
        .iter()
        .rev()
        .map(|filter| format!("filter = \"{filter}\""));
    let row = |setting: String| {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(file.path(), &setting)?;
        let mut row = vec![format!("`{setting}`")];
        for group in [&DRIVES[..], &CANYON_PHONES] {
            let stress =
                |name: &&str| scorer.stress(name, &["--config", &file.path().to_string_lossy()]);
            let scores: Vec<_> = group.iter().map(stress).collect::<Result<_>>()?;
            row.push(metres(geometric_mean(
                scores.iter().map(|score| score.h_rms),
            )));
            row.push(metres(geometric_mean(
                scores.iter().map(|score| score.worst),
            )));
        }
        Ok(row)
    };
    let rows: Vec<_> = filters
        .chain(PARTS.map(String::from))
        .map(row)
        .collect::<Result<_>>()?;
    let header = [
        "Setting",
        "The seven drives",
        "Their worst runs",
        "The three phones",
        "Their worst runs",
    ];
    page.set("parts", &table(&header, rows))
}
