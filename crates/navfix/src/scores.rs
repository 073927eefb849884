//! Scores as a table.

use nav_job::Figures;

use crate::console;

const LABELS: [&str; 6] = ["h RMS", "mean", "median", "95th", "v RMS", "in ellipse"];

/// A table with a row for each named score.
pub(crate) fn table(heading: &str, rows: impl IntoIterator<Item = (String, Figures)>) -> String {
    let header = [heading, "fixes"].into_iter().chain(LABELS);
    let mut cells = vec![header.map(str::to_owned).collect()];
    cells.extend(rows.into_iter().map(|(name, figures)| {
        let start = [name, figures.fixes.to_string()];
        start.into_iter().chain(figures.texts()).collect()
    }));
    console::table(&cells)
}
