//! Starts in the middle of each recording, and runs on altered data.

use anyhow::Result;
use nav_pvt::nav_gnss::{Fix, Quality};
use rayon::prelude::*;

use super::alterations::ALTERATIONS;
use super::recording::{Recording, place};
use super::report::Misses;
use crate::page::table;

/// A fixed solution that is further off is wrong, m, as in trust.py.
const RIGHT_M: f64 = 0.3;
const STARTS: usize = 30;
/// A start is followed for this many epochs, or until it has this many fixed solutions.
const MOST_EPOCHS: usize = 120;
const ENOUGH_FIXED: usize = 10;
/// Of all starts together, and of all alterations of one recording.
const WRONG_PER_RIGHT: f64 = 0.01;
const ALTERED_WRONG_PER_RIGHT: f64 = 0.02;
/// An altered recording is started afresh after each run of this many.
const ALTERED_EPOCHS: usize = 600;

/// The 95 % point of chi-square with two degrees of freedom.
const ELLIPSE: f64 = 5.991;
/// A solution that is this far off, m, and outside twice its ellipse, misleads, as in trust.py.
const MISLEADING_M: f64 = 10.0;
const MOST_MISLEADING: f64 = 0.002;

#[derive(Clone, Copy, Default)]
struct Count {
    right: usize,
    wrong: usize,
    /// The solutions that are not fixed, and their horizontal errors.
    float: usize,
    float_m2: f64,
    inside: usize,
    misleading: usize,
}

impl Count {
    fn add(&mut self, fix: &Fix, recording: &Recording) {
        let Some(error) = recording
            .truth
            .as_ref()
            .and_then(|truth| truth.error_of(fix))
        else {
            return;
        };
        if fix.quality == Quality::Fixed {
            let is_near = error.enu_m.norm() <= RIGHT_M;
            self.right += usize::from(is_near);
            self.wrong += usize::from(!is_near);
            return;
        }
        let (error_m, covariance) = (
            error.enu_m.xy(),
            fix.local_frame()
                .covariance_to_enu(&fix.position_covariance),
        );
        let inverse = covariance.fixed_view::<2, 2>(0, 0).try_inverse();
        let square = inverse.map_or(f64::INFINITY, |inverse| error_m.dot(&(inverse * error_m)));
        self.float += 1;
        self.float_m2 += error_m.norm_squared();
        self.inside += usize::from(square <= ELLIPSE);
        self.misleading += usize::from(error_m.norm() > MISLEADING_M && square > 4.0 * ELLIPSE);
    }

    fn plus(self, other: &Self) -> Self {
        Self {
            right: self.right + other.right,
            wrong: self.wrong + other.wrong,
            float: self.float + other.float,
            float_m2: self.float_m2 + other.float_m2,
            inside: self.inside + other.inside,
            misleading: self.misleading + other.misleading,
        }
    }

    fn with_truth(&self) -> usize {
        self.right + self.wrong + self.float
    }

    /// The RMS of the solutions that are not fixed, and the share of them inside the ellipse.
    fn float_cell(&self) -> String {
        let count = self.float as f64;
        match self.float {
            0 => String::new(),
            _ => format!(
                "{:.2} m, {:.0} %",
                (self.float_m2 / count).sqrt(),
                100.0 * self.inside as f64 / count
            ),
        }
    }

    fn judge(&self, name: &str, wrong_per_right: f64, misses: &mut Misses) {
        misses.require(
            name,
            "the number of wrong fixes",
            self.wrong as f64,
            0.0..=wrong_per_right * self.right as f64,
        );
        misses.require(
            name,
            "the number of misleading fixes",
            self.misleading as f64,
            0.0..=MOST_MISLEADING * self.with_truth() as f64,
        );
    }
}

/// The time to the first fixed solution, s, which is infinite if there was none, and how they fared.
fn start_at(recording: &Recording, first: usize) -> Result<(f64, Count)> {
    let (mut waited_s, mut fixed, mut count) = (f64::INFINITY, 0, Count::default());
    for (fix, _) in recording.solve(first)?.take(MOST_EPOCHS) {
        count.add(&fix, recording);
        if fix.quality == Quality::Fixed {
            waited_s = waited_s.min((fix.time - recording.rover[first].time).abs());
            fixed += 1;
        }
        if fixed == ENOUGH_FIXED {
            break;
        }
    }
    Ok((waited_s, count))
}

pub(super) fn fresh_starts(recordings: &[Recording], misses: &mut Misses) -> Result<String> {
    let (mut rows, mut all) = (Vec::new(), Count::default());
    for recording in recordings {
        let stride = recording.rover.len() * 9 / 10 / STARTS;
        let starts = (0..STARTS)
            .into_par_iter()
            .map(|start| start_at(recording, start * stride));
        let mut starts: Vec<_> = starts.collect::<Result<_>>()?;
        starts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let waited = |rank: usize| match starts[rank].0 {
            f64::INFINITY => "none".to_owned(),
            seconds => format!("{seconds:.0} s"),
        };
        let total = starts
            .iter()
            .map(|start| &start.1)
            .fold(Count::default(), Count::plus);
        all = all.plus(&total);
        rows.push(vec![
            place(recording.name).to_owned(),
            waited(STARTS / 2),
            waited(STARTS * 9 / 10 - 1),
            starts
                .iter()
                .filter(|start| start.0.is_infinite())
                .count()
                .to_string(),
            format!("{} / {}", total.wrong, total.right),
            total.float_cell(),
        ]);
    }
    all.judge("fresh starts", WRONG_PER_RIGHT, misses);
    let header = [
        "Recording",
        "First fix, median",
        "90th percentile",
        "Starts without one",
        "Wrong / right fixes",
        "Float: RMS, inside the ellipse",
    ];
    Ok(table(&header, rows))
}

/// The tables of the fixed solutions and of the others.
pub(super) fn altered(recordings: &[Recording], misses: &mut Misses) -> Result<[String; 2]> {
    let mut rows = Vec::new();
    for (name, alter) in ALTERATIONS {
        let count = |recording: &Recording| {
            let (mut recording, mut count) = (recording.clone(), Count::default());
            alter(&mut recording);
            for first in (0..recording.rover.len()).step_by(ALTERED_EPOCHS) {
                let fixes = recording.solve(first)?.take(ALTERED_EPOCHS);
                fixes.for_each(|(fix, _)| count.add(&fix, &recording));
            }
            Ok(count)
        };
        let counts: Vec<Count> = recordings.par_iter().map(count).collect::<Result<_>>()?;
        rows.push((name, counts));
    }
    let places = recordings.iter().map(|recording| place(recording.name));
    for (column, place) in places.clone().enumerate() {
        let total = rows
            .iter()
            .map(|row| &row.1[column])
            .fold(Count::default(), Count::plus);
        total.judge(
            &format!("altering {place}"),
            ALTERED_WRONG_PER_RIGHT,
            misses,
        );
    }
    let fixed_cell = |count: &Count| match count.with_truth() {
        0 => String::new(),
        all => format!(
            "{:.0} % ({})",
            100.0 * count.right as f64 / all as f64,
            count.wrong
        ),
    };
    let header: Vec<_> = ["Alteration"].into_iter().chain(places).collect();
    Ok(
        [fixed_cell, Count::float_cell].map(|cell: fn(&Count) -> String| {
            let row = |(name, counts): &(&str, Vec<Count>)| {
                [(*name).to_owned()]
                    .into_iter()
                    .chain(counts.iter().map(cell))
                    .collect()
            };
            table(&header, rows.iter().map(row))
        }),
    )
}
