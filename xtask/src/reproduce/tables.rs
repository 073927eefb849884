//! The results as Markdown that also reads well on a terminal, and as CSV.

use anyhow::Result;
use nav_sim::{Interval, Score, StudyFilter};

use super::Study;
use super::paper::PRINTED;

/// The paper's filters, and then ours.
fn in_order() -> impl Iterator<Item = StudyFilter> {
    let ours = StudyFilter::ALL
        .iter()
        .filter(|filter| !PRINTED.contains(filter));
    PRINTED.iter().chain(ours).copied()
}

/// A section with one table, whose first row is its header.
pub(super) fn section(title: &str, rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<_> = (0..rows[0].len()).filter_map(width).collect();
    let line = |cells: &[String]| {
        let padded = cells
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("| {cell:width$} "));
        padded.collect::<String>() + "|\n"
    };
    let rule: Vec<_> = widths.iter().map(|&width| "-".repeat(width)).collect();
    let body: String = rows[1..].iter().map(|row| line(row)).collect();
    format!("\n## {title}\n\n{}{}{body}", line(&rows[0]), line(&rule))
}

pub(super) fn plus_or_minus(interval: Interval) -> String {
    format!(
        "{:5.2} ± {:.2}",
        interval.value,
        0.5 * (interval.high - interval.low)
    )
}

fn beside(ours: String, printed: Option<f64>) -> String {
    match printed {
        Some(printed) => format!("{ours} ({printed:.2})"),
        None => ours,
    }
}

fn relative_time(study: &Study, score: &Score) -> Result<f64> {
    Ok(score
        .elapsed
        .div_duration_f64(study.score(StudyFilter::Ekf)?.elapsed))
}

fn total(study: &Study, score: &Score) -> String {
    beside(
        plus_or_minus(score.total_m),
        study.paper.printed_total_m(score.filter),
    )
}

pub(super) fn beside_the_paper(study: &Study) -> Result<String> {
    let mut rows = vec![
        ["Filter", "East", "North", "Up", "3D", "Time"]
            .map(String::from)
            .to_vec(),
    ];
    for filter in in_order() {
        let score = study.score(filter)?;
        let printed = study.paper.printed(filter);
        let axis = |axis: usize| {
            beside(
                plus_or_minus(score.enu_m[axis]),
                printed.map(|row| row.0[axis]),
            )
        };
        let time = format!("{:.1}", relative_time(study, &score)?);
        rows.push(vec![
            score.filter.to_string(),
            axis(0),
            axis(1),
            axis(2),
            total(study, &score),
            beside(time, printed.map(|row| row.1)),
        ]);
    }
    Ok(section(
        &format!("Table {}: {}", study.paper.number, study.paper.title),
        &rows,
    ))
}

/// The 3D errors of several studies side by side.
pub(super) fn totals(title: &str, studies: &[Study]) -> Result<String> {
    let mut rows = vec![vec!["Filter".to_owned()]];
    rows[0].extend(
        studies
            .iter()
            .map(|study| format!("Table {}, 3D", study.paper.number)),
    );
    for filter in in_order() {
        let mut row = vec![filter.to_string()];
        for study in studies {
            row.push(total(study, &study.score(filter)?));
        }
        rows.push(row);
    }
    Ok(section(title, &rows))
}

pub(super) fn csv(studies: &[Study]) -> Result<String> {
    let mut text = String::from(
        "table,filter,east_m,north_m,up_m,total_m,\
         east_low_m,east_high_m,north_low_m,north_high_m,up_low_m,up_high_m,total_low_m,total_high_m,\
         paper_east_m,paper_north_m,paper_up_m,relative_time\n",
    );
    for study in studies {
        for score in study.results.scores() {
            let [east, north, up] = score.enu_m;
            let parts = [east, north, up, score.total_m];
            let bounds = parts.iter().flat_map(|part| [part.low, part.high]);
            let ours = parts.iter().map(|part| part.value).chain(bounds).map(Some);
            let printed = study.paper.printed(score.filter);
            let printed = printed.map_or([None; 3], |row| row.0.map(Some));
            let cells = ours
                .chain(printed)
                .map(|cell| cell.map_or(",".into(), |m| format!(",{m:.4}")));
            text += &format!(
                "{},{}{},{:.2}\n",
                study.paper.number,
                score.filter,
                cells.collect::<String>(),
                relative_time(study, &score)?
            );
        }
    }
    Ok(text)
}
