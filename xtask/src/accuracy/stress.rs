//! The city recordings over many runs each, by stress.py: one run can be lucky.

use anyhow::Result;

use super::peers::Peers;
use super::scoring::{Scorer, Stress, geometric_mean, metres, percent};
use super::targets::{LEAST_COVERAGE, MOST_MISLEADING, Targets};
use crate::page::{Page, table};
use crate::recordings::{CANYON_PHONES, DRIVES};

const GROUPS: [(&str, &[&str]); 2] = [
    ("**the seven drives**", &DRIVES),
    ("**the three phones**", &CANYON_PHONES),
];
const ERRORS: [&str; 7] = [
    "Recording",
    "Forward",
    "Worst run",
    "Smoothed",
    "Worst run, smoothed",
    "RTKLIB",
    "Best peer",
];
const ELLIPSES: [&str; 6] = [
    "Recording",
    "Radius",
    "Inside",
    "Inside, smoothed",
    "Misleading",
    "Misleading, smoothed",
];

pub(super) fn measure(
    scorer: &Scorer,
    peers: &Peers,
    page: &mut Page,
    targets: &mut Targets,
) -> Result<()> {
    let (mut errors, mut ellipses) = (Vec::new(), Vec::new());
    for (group, recordings) in GROUPS {
        let (mut figures, mut radii) = (Vec::new(), Vec::new());
        for &name in recordings {
            // stress.py uses every core by itself.
            let [forward, smoothed] = [
                scorer.stress(name, &[])?,
                scorer.stress(name, &["--smooth"])?,
            ];
            for (way, found) in [("forward", &forward), ("smoothed", &smoothed)] {
                targets.at_least(
                    &format!("{name}, {way}: the share inside the ellipse"),
                    found.inside95,
                    LEAST_COVERAGE,
                );
                targets.at_most(
                    &format!("{name}, {way}: the share of misleading fixes"),
                    found.misleading,
                    MOST_MISLEADING,
                );
            }
            let (rtklib, best) = peers.of(name, false)?;
            let own = [
                forward.h_rms,
                forward.worst,
                smoothed.h_rms,
                smoothed.worst,
                rtklib.h_rms,
                best.h_rms,
            ];
            let mut row = labelled(name, own.map(metres));
            row[ERRORS.len() - 1] = best.to_string();
            errors.push(row);
            ellipses.push(ellipse_row(name, &forward, &smoothed));
            figures.push(own);
            radii.push(forward.radius95);
        }
        let means: [f64; 6] =
            std::array::from_fn(|column| geometric_mean(figures.iter().map(|own| own[column])));
        let radius_m = geometric_mean(radii);
        targets.near_page(page, "stress", group, &ERRORS[1..5], &means);
        targets.near_page(page, "ellipses", group, &ELLIPSES[1..2], &[radius_m]);
        errors.push(labelled(group, means.map(metres)));
        let mut row = labelled(group, [metres(radius_m)]);
        row.resize(ELLIPSES.len(), String::new());
        ellipses.push(row);
    }
    page.set("stress", &table(&ERRORS, errors))?;
    page.set("ellipses", &table(&ELLIPSES, ellipses))
}

fn labelled(name: &str, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    [name.to_owned()].into_iter().chain(cells).collect()
}

fn ellipse_row(name: &str, forward: &Stress, smoothed: &Stress) -> Vec<String> {
    let rare = |share: f64| format!("{:.2} %", 100.0 * share);
    labelled(
        name,
        [
            metres(forward.radius95),
            percent(forward.inside95),
            percent(smoothed.inside95),
            rare(forward.misleading),
            rare(smoothed.misleading),
        ],
    )
}
