//! One satellite's tabulated positions or clocks, and the interpolation of clocks.

use crate::GpsTime;
use crate::constants::SPEED_OF_LIGHT;

/// How far a table serves beyond its ends: a signal's flight and a receiver's clock error, s.
const MARGIN_S: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Row<T> {
    pub(super) time: GpsTime,
    /// A neighbour further off than this lies beyond a gap, s.
    pub(super) reach_s: f32,
    pub(super) value: T,
}

impl<T> Row<T> {
    fn adjoins(&self, next: &Self) -> bool {
        next.time - self.time <= f64::from(self.reach_s.max(next.reach_s))
    }
}

/// Rows in time order.
#[derive(Clone, Debug, Default)]
pub(super) struct Table<T>(pub(super) Vec<Row<T>>);

impl<T> Table<T> {
    /// Of two rows for one instant, the first stays.
    pub(super) fn insert(&mut self, row: Row<T>) {
        if self.0.last().is_none_or(|last| last.time < row.time) {
            self.0.push(row);
        } else if let Err(place) = self.0.binary_search_by_key(&row.time, |known| known.time) {
            self.0.insert(place, row);
        }
    }

    fn is_joined(&self, first: usize) -> bool {
        matches!(self.0.get(first..first + 2), Some([row, next]) if row.adjoins(next))
    }

    /// The first rows of the intervals that serve at `time`, the later one first.
    pub(super) fn intervals_at(&self, time: GpsTime) -> impl Iterator<Item = usize> {
        let after = self
            .0
            .partition_point(|row| row.time <= time.plus(MARGIN_S));
        let serves = move |&first: &usize| {
            self.is_joined(first) && time - self.0[first + 1].time <= MARGIN_S
        };
        (after.saturating_sub(2)..after).rev().filter(serves)
    }

    /// Up to `count` rows with no gap among them, as evenly as may be around an interval.
    pub(super) fn around(&self, first: usize, count: usize) -> &[Row<T>] {
        let (mut start, mut last) = (first, first + 1);
        while last - start + 1 < count {
            let can_go_back = start > 0 && self.is_joined(start - 1);
            match (can_go_back, self.is_joined(last)) {
                (true, can_go_on) if !can_go_on || first - start < last - first => start -= 1,
                (_, true) => last += 1,
                _ => break,
            }
        }
        &self.0[start..=last]
    }
}

/// A satellite's clock between two tabulated values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PreciseClock {
    /// The straight line between them, s ahead of GPS time, without relativity.
    pub offset_s: f64,
    /// The times of the two values.
    pub span: (GpsTime, GpsTime),
    /// How fast the clock wanders from that line, m²/s, as its neighbouring values show.
    pub wander_m2ps: f64,
    /// The variance of the line's error, m²: that of a random walk which is pinned at both ends.
    pub variance_m2: f64,
}

impl Table<f64> {
    pub(super) fn clock(&self, time: GpsTime, wander_m2ps: f64) -> Option<PreciseClock> {
        let first = self.intervals_at(time).next()?;
        let (before, after) = (self.0[first], self.0[first + 1]);
        let span_s = after.time - before.time;
        let part = (time - before.time) / span_s;
        Some(PreciseClock {
            offset_s: before.value + part * (after.value - before.value),
            span: (before.time, after.time),
            wander_m2ps,
            variance_m2: wander_m2ps * span_s * (part * (1.0 - part)).max(0.0),
        })
    }

    /// The rate q of a random walk, m²/s. Its slope changes between steps of Δ₁ and Δ₂ with a
    /// variance of q (1/Δ₁ + 1/Δ₂).
    pub(super) fn wander_m2ps(&self, time: GpsTime) -> Option<f64> {
        const ROWS: usize = 24;
        /// The median of the square of a standard normal variable. A mean would follow one jump.
        const MEDIAN_SQUARE: f64 = 0.455;
        let rows = self.around(self.intervals_at(time).next()?, ROWS);
        let seen = rows.windows(3).map(|rows| {
            let [first_s, second_s] = [0, 1].map(|at| rows[at + 1].time - rows[at].time);
            let bend = (rows[2].value - rows[1].value) / second_s
                - (rows[1].value - rows[0].value) / first_s;
            (SPEED_OF_LIGHT * bend).powi(2) / (first_s.recip() + second_s.recip())
        });
        Some(median(seen.collect())? / MEDIAN_SQUARE)
    }
}

pub(super) fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
