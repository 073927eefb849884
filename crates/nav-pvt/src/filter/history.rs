//! Keeps every epoch for the smoother, and survives running out of memory.

use std::collections::TryReserveError;

use nav_gnss::Fix;
use nav_gnss::nalgebra::Matrix3;

use super::estimator::Estimator;
use super::record::Record;
use super::smoother::{CHECKPOINT_INTERVAL, Segment, working_bytes};
use crate::config::Config;
use crate::memory::ensure_room;
use crate::model::measurement::Measurements;

/// The epochs of every track so far, or why they are lost.
#[derive(Clone, Debug)]
pub(crate) struct History {
    segments: Result<Vec<Segment>, TryReserveError>,
    rows: usize,
}

impl History {
    pub(crate) const fn new() -> Self {
        Self {
            segments: Ok(Vec::new()),
            rows: 0,
        }
    }

    /// Adds the epoch that `estimator` has just been updated with. `added_covariance` is what the
    /// position of its `fix` has on top of the filter's.
    pub(crate) fn push(
        &mut self,
        measurements: &Measurements,
        estimator: &Estimator,
        added_covariance: Matrix3<f64>,
        fix: &Fix,
    ) {
        let Ok(segments) = &mut self.segments else {
            return;
        };
        let mut add = || {
            let record = Record::new(measurements, estimator, added_covariance, fix)?;
            self.rows += record.row_count();
            if measurements.conditions.first {
                segments.try_reserve(1)?;
                segments.push(Segment {
                    checkpoints: vec![*estimator.start()],
                    records: Vec::new(),
                });
            }
            let Some(Segment {
                checkpoints,
                records,
            }) = segments.last_mut()
            else {
                return Ok(());
            };
            records.try_reserve(1)?;
            records.push(record);
            if records.len() % CHECKPOINT_INTERVAL == 0 {
                checkpoints.try_reserve(1)?;
                checkpoints.push(*estimator.estimate());
                ensure_room(working_bytes(self.rows))?;
            }
            Ok(())
        };
        if let Err(error) = add() {
            self.segments = Err(error);
        }
    }

    pub(crate) fn smooth(
        self,
        config: Config,
    ) -> Result<impl Iterator<Item = Fix>, TryReserveError> {
        Ok(self
            .segments?
            .into_iter()
            .flat_map(move |segment| segment.smooth(&config)))
    }
}
