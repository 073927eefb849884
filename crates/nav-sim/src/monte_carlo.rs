//! Many runs of a scenario, and their statistics.

use std::ops::Range;
use std::time::Duration;

use nav_gnss::nalgebra::Vector3;
use rayon::prelude::*;

use crate::{Run, RunError, Scenario, StudyFilter, Trace};

/// An estimate and its 95 % confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The estimate.
    pub value: f64,
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Interval {
    /// Student's interval for the mean of two or more independent samples.
    fn of_mean(samples: impl ExactSizeIterator<Item = f64> + Clone) -> Self {
        let count = samples.len();
        let value = samples.clone().sum::<f64>() / count as f64;
        let squares: f64 = samples.map(|sample| (sample - value).powi(2)).sum();
        let half = student_quantile(count - 1) * (squares / ((count - 1) * count) as f64).sqrt();
        Self {
            value,
            low: value - half,
            high: value + half,
        }
    }

    fn map(self, increasing: impl Fn(f64) -> f64) -> Self {
        Self {
            value: increasing(self.value),
            low: increasing(self.low),
            high: increasing(self.high),
        }
    }
}

/// The 97.5 % point of Student's t, to 0.1 %: a table, then Fisher's series in 1 / `freedom`.
fn student_quantile(freedom: usize) -> f64 {
    let n = freedom as f64;
    let series = 1.959_964 + (2.372_27 + (2.822_5 + 2.555_8 / n) / n) / n;
    *[12.706, 4.303, 3.182, 2.776, 2.571]
        .get(freedom - 1)
        .unwrap_or(&series)
}

/// One filter's root-mean-square errors over all epochs of all runs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The filter.
    pub filter: StudyFilter,
    /// East, north and up, m.
    pub enu_m: [Interval; 3],
    /// In three dimensions, m.
    pub total_m: Interval,
    /// The shortest time of one run, which other work on the machine disturbs least.
    pub elapsed: Duration,
}

/// What is kept of one filter's run.
#[derive(Clone, Copy, Debug)]
struct Outcome {
    mean_squares_m2: Vector3<f64>,
    elapsed: Duration,
}

impl Outcome {
    fn new(trace: &Trace) -> Self {
        let squares = trace
            .steps
            .iter()
            .map(|step| step.error_enu_m.map(|e| e * e));
        Self {
            mean_squares_m2: squares.sum::<Vector3<f64>>() / trace.steps.len() as f64,
            elapsed: trace.elapsed,
        }
    }
}

/// The errors of a scenario's filters over many seeds.
#[derive(Clone, Debug)]
pub struct MonteCarlo {
    filters: Vec<StudyFilter>,
    /// For each seed in order, one outcome for each filter.
    runs: Vec<Vec<Outcome>>,
}

impl MonteCarlo {
    /// Makes a [`Run`] for each of two or more `seeds`, on rayon's threads. The errors are the same
    /// at any number of threads.
    pub fn new(scenario: &Scenario, seeds: Range<u64>) -> Result<Self, RunError> {
        let run = |seed| {
            Ok(Run::new(scenario, seed)?
                .traces
                .iter()
                .map(Outcome::new)
                .collect())
        };
        let runs: Vec<_> = seeds.into_par_iter().map(run).collect::<Result<_, _>>()?;
        if runs.len() < 2 {
            return Err(RunError::TooFewSeeds);
        }
        let filters = scenario.file.filters.names.0.clone();
        Ok(Self { filters, runs })
    }

    fn outcomes(
        &self,
        filter: StudyFilter,
    ) -> Option<impl ExactSizeIterator<Item = Outcome> + Clone> {
        let column = self.filters.iter().position(|&kind| kind == filter)?;
        Some(self.runs.iter().map(move |run| run[column]))
    }

    /// The score of `filter`, if the scenario has it.
    pub fn score(&self, filter: StudyFilter) -> Option<Score> {
        let outcomes = self.outcomes(filter)?;
        let root_mean = |part: &dyn Fn(Vector3<f64>) -> f64| {
            Interval::of_mean(
                outcomes
                    .clone()
                    .map(|outcome| part(outcome.mean_squares_m2)),
            )
            .map(|square| square.max(0.0).sqrt())
        };
        Some(Score {
            filter,
            enu_m: [0, 1, 2].map(|axis| root_mean(&|squares| squares[axis])),
            total_m: root_mean(&|squares| squares.sum()),
            elapsed: outcomes.clone().map(|outcome| outcome.elapsed).min()?,
        })
    }

    /// The scores of all the scenario's filters, in its order.
    pub fn scores(&self) -> impl Iterator<Item = Score> {
        self.filters.iter().filter_map(|&filter| self.score(filter))
    }

    /// The 3D error of `first` less that of `second`, m, if the scenario has both.
    ///
    /// The interval comes from their mean squares' differences seed by seed, by
    /// a − b = (a² − b²) / (a + b). Luck that both filters share cancels.
    pub fn difference_m(&self, first: StudyFilter, second: StudyFilter) -> Option<Interval> {
        let sum_m = self.score(first)?.total_m.value + self.score(second)?.total_m.value;
        let pairs = self.outcomes(first)?.zip(self.outcomes(second)?);
        let squares = pairs.map(|(a, b)| a.mean_squares_m2.sum() - b.mean_squares_m2.sum());
        Some(Interval::of_mean(squares).map(|difference| difference / sum_m))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_printed_table() {
        for (freedom, printed) in [(6, 2.447), (10, 2.228), (30, 2.042), (99, 1.984)] {
            assert!((student_quantile(freedom) / printed - 1.0).abs() < 1e-3);
        }
    }

    #[test]
    fn interval_of_one_to_five() {
        // The standard error is √(2.5 / 5), and t is 2.776.
        let interval = Interval::of_mean([1.0, 2.0, 3.0, 4.0, 5.0].into_iter());
        assert_eq!(interval.value, 3.0);
        assert!((interval.high - 4.963).abs() < 1e-3 && (interval.low - 1.037).abs() < 1e-3);
    }
}
