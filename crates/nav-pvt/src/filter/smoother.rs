//! The whole-trajectory smoother, which weighs every measurement again with hindsight.
//!
//! A long track is taken in windows, from its end to its beginning. Each starts from the filter's
//! own state some way before it, and ends on the smoothed state of the window after it.

use std::ops::Range;

use nav_core::{Error, Loss, Updater};
use nav_gnss::Fix;

use super::bank::update_half;
use super::describe::describe_state;
use super::hindsight::{Instant, Weighed};
use super::record::Record;
use crate::config::Config;
use crate::model::loss::Losses;
use crate::model::measurement::{Kind, Row};
use crate::model::state::{HALF, State, halves};

/// The filter's state is kept after every so many epochs.
pub(super) const CHECKPOINT_INTERVAL: usize = 128;
/// A window begins this many checkpoints early, so that it has hindsight on its own past.
const LEAD_CHECKPOINTS: usize = 2;
/// About how many rows are unpacked at a time, with each epoch's state counted as some more.
const WINDOW_ROWS: usize = 80_000;
const ROWS_PER_STATE: usize = size_of::<State>() / size_of::<Weighed>();

/// Room for smoothing a track of so many rows, and for whatever else goes on meanwhile.
pub(super) fn working_bytes(rows: usize) -> usize {
    2 * size_of::<Weighed>() * rows.min(WINDOW_ROWS) + (8 << 20)
}

/// The epochs of one track.
#[derive(Clone, Debug)]
pub(super) struct Segment {
    /// The state before each run of [`CHECKPOINT_INTERVAL`] records.
    pub(super) checkpoints: Vec<State>,
    pub(super) records: Vec<Record>,
}

impl Segment {
    /// The smoothed fixes, or the filter's own where the algebra fails.
    pub(super) fn smooth(mut self, config: &Config) -> impl Iterator<Item = Fix> + use<> {
        let (mut end, mut after) = (self.records.len(), None);
        while end > 0 {
            let start = self.window_start(end);
            after = self.smooth_window(start..end, after, config).ok();
            end = start;
        }
        self.records.into_iter().map(Record::into_fix)
    }

    /// The checkpoint's record at which the window up to `end` begins.
    fn window_start(&self, end: usize) -> usize {
        let mut rows = 0;
        let is_full = |record: &Record| {
            rows += record.row_count() + ROWS_PER_STATE;
            rows > WINDOW_ROWS
        };
        let start = self.records[..end].iter().rposition(is_full).unwrap_or(0);
        start - start % CHECKPOINT_INTERVAL
    }

    /// Smooths some records, given the smoothed state `after` them. Returns that of the first.
    fn smooth_window(
        &mut self,
        window: Range<usize>,
        after: Option<State>,
        config: &Config,
    ) -> Result<State, Error> {
        let checkpoint = (window.start / CHECKPOINT_INTERVAL).saturating_sub(LEAD_CHECKPOINTS);
        let first = checkpoint * CHECKPOINT_INTERVAL;
        let unpack = |record: &Record| Instant {
            step: record.step,
            rows: record.rows().map(Weighed::new).collect(),
        };
        let mut instants: Vec<Instant> =
            self.records[first..window.end].iter().map(unpack).collect();
        let mut states = Vec::with_capacity(instants.len() + 1);
        // Without robust weights there is nothing to revise.
        let losses = Losses::new(config)?;
        for _ in 0..losses.ranges.map_or(1, |_| config.smoothing_passes) {
            for (instant, state) in instants.iter_mut().zip(&states) {
                instant.reweigh(state, &losses);
            }
            self.filter(checkpoint, &instants, &mut states)?;
            states.extend(after);
            nav_core::smooth(&mut states, |before, mean| {
                let next = &self.records[first + before + 1];
                next.step.transition(next.mode, mean)
            })?;
        }
        let lead = window.start - first;
        for ((record, instant), state) in self.records[window]
            .iter_mut()
            .zip(&instants[lead..])
            .zip(&states[lead..])
        {
            describe_state(&mut record.fix, state, &record.added_covariance);
            let (ranges, _) = halves(&state.mean);
            let rows = instant.rows.iter().map(|weighed| &weighed.row);
            for row in rows.filter(|row| row.kind == Kind::Range) {
                let residual_m = row.residual(&ranges);
                let sigma_m = row.variance_at(residual_m, row.variance).sqrt();
                record.revise_signal(
                    row.report,
                    residual_m,
                    losses.ranges.weight(residual_m / sigma_m),
                );
            }
        }
        Ok(states[lead])
    }

    /// Filters forward from a checkpoint with the current weights.
    fn filter(
        &self,
        checkpoint: usize,
        instants: &[Instant],
        states: &mut Vec<State>,
    ) -> Result<(), Error> {
        let (mut updater, mut measurements, mut rows) =
            (Updater::default(), Vec::new(), Vec::<Row>::new());
        let mut state = self.checkpoints[checkpoint];
        states.clear();
        for (instant, index) in instants.iter().zip(checkpoint * CHECKPOINT_INTERVAL..) {
            if index > 0 {
                let mode = self.records[index].mode;
                state.predict(&instant.step.transition(mode, &state.mean))?;
            }
            rows.clear();
            rows.extend(instant.rows.iter().map(Weighed::as_plain));
            let (ranges, rates) =
                rows.split_at(rows.partition_point(|row| row.kind == Kind::Range));
            update_half::<HALF>(&mut updater, &mut state, rates, &mut measurements)?;
            update_half::<0>(&mut updater, &mut state, ranges, &mut measurements)?;
            states.push(state);
        }
        Ok(())
    }
}
