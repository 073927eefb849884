//! Starts in the middle of each recording, and runs on altered data.

use anyhow::Result;
use nav_pvt::nav_gnss::{Fix, Quality};
use rayon::prelude::*;

use super::alterations::ALTERATIONS;
use super::recording::{Recording, place};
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

#[derive(Default)]
struct Count {
    with_truth: usize,
    right: usize,
    wrong: usize,
}

impl Count {
    fn add(&mut self, fix: &Fix, recording: &Recording) {
        let Some(error) = recording.truth.error_of(fix) else {
            return;
        };
        let (is_fixed, is_near) = (fix.quality == Quality::Fixed, error.enu_m.norm() <= RIGHT_M);
        self.with_truth += 1;
        self.right += usize::from(is_fixed && is_near);
        self.wrong += usize::from(is_fixed && !is_near);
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

/// The table, and a complaint if there were too many wrong fixes.
pub(super) fn fresh_starts(recordings: &[Recording]) -> Result<(String, Option<String>)> {
    let (mut rows, mut wrong, mut right) = (Vec::new(), 0, 0);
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
        let total = |of: fn(&(f64, Count)) -> usize| starts.iter().map(of).sum::<usize>();
        let wrong_starts = total(|start| usize::from(start.1.wrong > 0));
        wrong += total(|start| start.1.wrong);
        right += total(|start| start.1.right);
        rows.push(vec![
            place(recording.name).to_owned(),
            waited(STARTS / 2),
            waited(STARTS * 9 / 10 - 1),
            total(|start| usize::from(start.0.is_infinite())).to_string(),
            wrong_starts.to_string(),
            format!(
                "{} / {}",
                total(|start| start.1.wrong),
                total(|start| start.1.right)
            ),
        ]);
    }
    let header = [
        "Recording",
        "First fix, median",
        "90th percentile",
        "Starts without one",
        "Starts with a wrong fix",
        "Wrong / right fixes",
    ];
    Ok((
        table(&header, rows),
        complaint("fresh starts", wrong, right, WRONG_PER_RIGHT),
    ))
}

fn complaint(trial: &str, wrong: usize, right: usize, most: f64) -> Option<String> {
    (wrong as f64 > most * right as f64)
        .then(|| format!("RTK: {trial} gave {wrong} wrong fixes for {right} right ones"))
}

/// The table, and a complaint for each recording with too many wrong fixes.
pub(super) fn altered(recordings: &[Recording]) -> Result<(String, Vec<String>)> {
    let (mut rows, mut totals) = (Vec::new(), vec![(0, 0); recordings.len()]);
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
        let mut row = vec![name.to_owned()];
        let counts: Vec<Count> = recordings.par_iter().map(count).collect::<Result<_>>()?;
        for (count, (wrong, right)) in counts.iter().zip(&mut totals) {
            (*wrong, *right) = (*wrong + count.wrong, *right + count.right);
            row.push(match count.with_truth {
                0 => String::new(),
                all => format!(
                    "{:.0} % ({})",
                    100.0 * count.right as f64 / all as f64,
                    count.wrong
                ),
            });
        }
        rows.push(row);
    }
    let places = recordings.iter().map(|recording| place(recording.name));
    let header: Vec<_> = ["Alteration"].into_iter().chain(places.clone()).collect();
    let complaints = places.zip(totals).filter_map(|(place, (wrong, right))| {
        complaint(
            &format!("altering {place}"),
            wrong,
            right,
            ALTERED_WRONG_PER_RIGHT,
        )
    });
    Ok((table(&header, rows), complaints.collect()))
}
