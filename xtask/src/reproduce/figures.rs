//! The paper's five figures, and two that show what the filters learn. Each draws one seed.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use nav_report::{Chart, Series, figure_svg};
use nav_sim::StudyFilter::{
    self, Best, Ekf, Hekf, ImmEkf, ImmHekf, ImmVbekfPrinted, ImmVbhekf, ImmVbhekfPrinted, Vbekf,
    Vbhekf,
};
use nav_sim::{Run, Step};

use super::paper::{PaperTable, Reading, TABLES};

const SINGLE: [StudyFilter; 4] = [Ekf, Hekf, Vbekf, Vbhekf];
const INTERACTING: [StudyFilter; 4] = [ImmEkf, ImmHekf, ImmVbekfPrinted, ImmVbhekfPrinted];
const TIME_LABEL: &str = "Time (s)";

struct Case {
    paper: &'static PaperTable,
    run: Run,
}

/// File names and their SVG text.
pub(super) fn all(seed: u64) -> Result<Vec<(&'static str, String)>> {
    let case = |paper: &'static PaperTable| {
        let run = Run::new(&paper.scenario(Reading::Adopted)?, seed)?;
        Ok(Case { paper, run })
    };
    let cases: Vec<_> = TABLES.iter().map(case).collect::<Result<_>>()?;
    let (first, second) = cases.split_at(1);
    let each =
        |chart: fn(&Case) -> Result<Chart>| cases.iter().map(chart).collect::<Result<Vec<_>>>();
    let figures = [
        (
            "figure-1-trajectory-and-sky.svg",
            "Trajectory and sky",
            2,
            first[0].trajectory_and_sky(),
        ),
        (
            "figure-2-outliers.svg",
            "Scenario 1: the EKF and its variants",
            1,
            errors(first, SINGLE)?,
        ),
        (
            "figure-3-outliers-imm.svg",
            "Scenario 1 with the IMM",
            1,
            errors(first, INTERACTING)?,
        ),
        (
            "figure-4-varying.svg",
            "Scenario 2: the EKF and its variants",
            2,
            errors(second, SINGLE)?,
        ),
        (
            "figure-5-varying-imm.svg",
            "Scenario 2 with the IMM",
            2,
            errors(second, INTERACTING)?,
        ),
        (
            "learnt-noise.svg",
            "Learnt and true noise",
            1,
            each(Case::noise)?,
        ),
        (
            "mode-probabilities.svg",
            "Probability of the disturbed mode",
            1,
            each(Case::modes)?,
        ),
    ];
    let draw = |(name, heading, columns, charts): (_, _, _, Vec<_>)| {
        Ok((
            name,
            figure_svg(
                &format!("{heading} (simulated, seed {seed})"),
                columns,
                &charts,
            )?,
        ))
    };
    figures.into_iter().map(draw).collect()
}

/// A row for each axis and a column for each case.
fn errors(cases: &[Case], filters: [StudyFilter; 4]) -> Result<Vec<Chart>> {
    let mut charts = Vec::new();
    for (axis, name) in ["East", "North", "Up"].into_iter().enumerate() {
        for case in cases {
            let mut chart = Chart::new(case.title(), TIME_LABEL, format!("{name} error (m)"));
            for filter in filters {
                chart = chart.with(case.line(filter, |step| step.error_enu_m[axis])?);
            }
            charts.push(chart);
        }
    }
    Ok(charts)
}

impl Case {
    fn title(&self) -> String {
        format!("Table {}: {}", self.paper.number, self.paper.title)
    }

    fn times_s(&self) -> impl Iterator<Item = f64> {
        let epochs = &self.run.epochs;
        epochs
            .iter()
            .map(|each| each.epoch.time - epochs[0].epoch.time)
    }

    fn line(&self, filter: StudyFilter, value: impl Fn(&Step) -> f64) -> Result<Series> {
        let trace = self.run.trace(filter).context("a filter was not run")?;
        Ok(Series::line(
            filter.name(),
            self.times_s().zip(trace.steps.iter().map(value)),
        ))
    }

    fn trajectory_and_sky(&self) -> Vec<Chart> {
        let start = self.run.epochs[0].truth.local_frame();
        let track = self
            .run
            .epochs
            .iter()
            .map(|each| start.to_enu(&each.truth.position_m));
        let track: Vec<_> = track.map(|enu| (enu.x, enu.y)).collect();
        let mut paths = BTreeMap::<_, Vec<_>>::new();
        for signal in self.run.epochs.iter().flat_map(|each| &each.signals) {
            let direction = start.rotation().tr_mul(&signal.ideal.direction_enu);
            let name = signal.ideal.observation.satellite.to_string();
            paths
                .entry(name)
                .or_default()
                .push(start.look_angles(&direction));
        }
        vec![
            Chart::track("Uniform acceleration from the origin")
                .with(Series::line("path", track.iter().copied()))
                .with(Series::dots(
                    "every 60 s",
                    track.iter().copied().step_by(60),
                )),
            Chart::sky("Satellites", paths),
        ]
    }

    /// Follows the satellite that was disturbed most. The paper's sky keeps each in its row.
    fn noise(&self) -> Result<Chart> {
        let variances = |row: usize| {
            self.run
                .epochs
                .iter()
                .map(move |each| each.signals[row].error.variance_m2)
        };
        let signals = &self.run.epochs[0].signals;
        let row = (0..signals.len())
            .max_by(|&a, &b| variances(a).sum::<f64>().total_cmp(&variances(b).sum()))
            .context("no satellites")?;
        let title = format!(
            "{}, {}",
            self.title(),
            signals[row].ideal.observation.satellite
        );
        let mut chart = Chart::log_y(title, TIME_LABEL, "Standard deviation (m)");
        for filter in [Vbhekf, ImmVbhekf, Best] {
            chart = chart.with(self.line(filter, |step| step.sigmas_m[row])?);
        }
        Ok(chart.with(Series::dashed(
            "true",
            self.times_s().zip(variances(row).map(f64::sqrt)),
        )))
    }

    fn modes(&self) -> Result<Chart> {
        let probability = |step: &Step| step.disturbed_probability.unwrap_or(f64::NAN);
        Ok(Chart::new(self.title(), TIME_LABEL, "Probability")
            .with(self.line(ImmEkf, probability)?)
            .with(self.line(ImmVbhekf, probability)?)
            .with(self.line(ImmVbhekfPrinted, probability)?))
    }
}
