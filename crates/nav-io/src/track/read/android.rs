//! The Fix rows of a GnssLogger log: the phone's own positions.

use super::columns::Columns;
use super::records::{Point, Records};
use super::table::Table;
use super::{TrackError, numbered_lines, position, quoted};

/// The chipset's positions are preferred to those fused with other sensors. Any other provider,
/// such as the network, comes last.
const PROVIDERS: [&str; 3] = ["gps", "flp", "fused"];
/// Android's accuracy is the radius that holds 68 %: √(−2 ln 0.32) times the sigma of each axis.
const ACCURACY_SIGMAS: f64 = 1.5096;

/// The line number and cells of the comment that names the columns of Fix rows.
pub(super) fn header(text: &str) -> Option<(usize, Vec<String>)> {
    let mut comments = numbered_lines(text)
        .map_while(|(line, content)| Some((line, content.strip_prefix('#')?.trim_start())));
    let (line, names) = comments.find(|(_, comment)| comment.starts_with("Fix,"))?;
    Some((line, cells(names)))
}

pub(super) fn has_fixes(text: &str) -> bool {
    rows(text).next().is_some()
}

fn rows(text: &str) -> impl Iterator<Item = (usize, Vec<String>)> {
    let fixes = numbered_lines(text).filter(|(_, content)| content.starts_with("Fix,"));
    fixes.map(|(line, content)| (line, cells(content)))
}

fn cells(line: &str) -> Vec<String> {
    let cells = line.split(',').map(str::trim);
    let known = cells.map(|cell| {
        if matches!(cell, "null" | "NaN") {
            ""
        } else {
            cell
        }
    });
    known.map(str::to_owned).collect()
}

pub(super) fn read(
    text: &str,
    (line, header): (usize, Vec<String>),
) -> Result<Records, TrackError> {
    let invalid = |cause| TrackError::Invalid { line, cause };
    let columns = Columns::find(&header).ok_or(TrackError::UnknownFormat)?;
    let rank = |provider: &str| {
        let known = PROVIDERS
            .iter()
            .position(|p| p.eq_ignore_ascii_case(provider));
        known.unwrap_or(PROVIDERS.len())
    };
    let providers = rows(text).map(|(_, mut cells)| cells.swap_remove(1));
    let provider = providers
        .min_by_key(|provider| rank(provider))
        .ok_or_else(|| {
            invalid("the log has no Fix rows: switch on Location in GnssLogger".to_owned())
        })?;
    let mut records = Records::default();
    if rank(&provider) > 0 {
        let provider = quoted(&provider);
        records.warn(format!(
            "no Fix row is from GPS, so those of {provider} are read"
        ));
    }
    let accuracy_columns = [
        &["Accuracy", "AccuracyMeters"][..],
        &["VerticalAccuracyMeters"],
    ]
    .map(|names| {
        header
            .iter()
            .position(|name| names.contains(&name.as_str()))
    });
    let mut table = Table::new(columns.map_err(invalid)?, usize::MAX);
    for (line, cells) in rows(text).filter(|(_, cells)| cells[1] == provider) {
        let value = |column: Option<usize>| cells.get(column?)?.parse::<f64>().ok();
        let accuracies_m = accuracy_columns.map(|column| value(column).filter(|m| m.is_finite()));
        let point = table.row(&cells);
        records.add(line, point.map(|point| with_accuracy(point, accuracies_m)));
    }
    Ok(records)
}

fn with_accuracy(mut point: Point, [horizontal_m, vertical_m]: [Option<f64>; 2]) -> Point {
    if let Some(radius_m) = horizontal_m {
        let sigma_m = radius_m / ACCURACY_SIGMAS;
        let sigmas = [sigma_m, sigma_m, vertical_m.unwrap_or(0.0)];
        position::set_local_covariance(&mut point.fix, &position::covariance(sigmas, [0.0; 3]));
    }
    point
}
