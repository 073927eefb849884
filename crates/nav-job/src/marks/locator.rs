//! Finds the marks' positions as the fixes go by, and keeps only the fixes that it may still need.

use nav_gnss::{Fix, GpsTime};
use nav_io::Mark;

use super::moment::{Miss, REACH, fix_at};
use super::stay::{Stay, stay};

/// A log may state a mark this many fixes after its time: nearly a minute at 20 Hz.
const FIXES_KEPT: usize = 1024;

pub(super) type Outcome = Result<Stay, Miss>;

#[derive(Default)]
pub(super) struct Locator {
    fixes: Vec<Fix>,
    /// Each with its place in the order of arrival.
    waiting: Vec<(usize, Mark)>,
    done: Vec<(usize, Mark, Outcome)>,
    fixes_seen: usize,
    pub(super) span: Option<(GpsTime, GpsTime)>,
}

impl Locator {
    pub(super) fn add_mark(&mut self, mark: Mark) {
        let place = self.waiting.len() + self.done.len();
        self.waiting.push((place, mark));
    }

    pub(super) fn add_fix(&mut self, fix: &Fix) {
        if self.span.is_some_and(|(_, latest)| fix.time <= latest) {
            return;
        }
        self.span = Some((self.span.map_or(fix.time, |(first, _)| first), fix.time));
        let mut kept = fix.clone();
        kept.signals = Vec::new();
        self.fixes.push(kept);
        self.fixes_seen += 1;
        if self.fixes_seen.is_multiple_of(FIXES_KEPT) {
            self.locate(Some(self.fixes[self.fixes.len() - REACH].time));
            let earliest = self.waiting.iter().filter_map(|(_, mark)| mark.time).min();
            let is_past = |fix: &Fix| earliest.is_none_or(|time| fix.time < time);
            let past = self.fixes.partition_point(is_past).saturating_sub(REACH);
            self.fixes.drain(..past.min(self.fixes.len() - FIXES_KEPT));
        }
    }

    /// Every mark, in the order of arrival, and what came of it.
    pub(super) fn finish(mut self) -> Vec<(Mark, Outcome)> {
        self.locate(None);
        self.done.sort_by_key(|(place, ..)| *place);
        let done = self.done.into_iter();
        done.map(|(_, mark, outcome)| (mark, outcome)).collect()
    }

    /// Deals with the marks that end before `limit`, or with all.
    fn locate(&mut self, limit: Option<GpsTime>) {
        let is_due =
            |(_, mark): &mut (usize, Mark)| limit.is_none() || mark.end.or(mark.time) < limit;
        for (place, mark) in self.waiting.extract_if(.., is_due) {
            let outcome = match (mark.time, mark.end) {
                (Some(start), Some(end)) => stay(&self.fixes, start, end),
                (Some(time), None) => fix_at(&self.fixes, time).map(|fix| Stay {
                    fix,
                    moved_m: None,
                    is_brief: false,
                }),
                (None, _) => Err(Miss::NoTime),
            };
            let is_in_track = mark.time >= self.span.map(|(first, _)| first);
            let outcome = outcome.map_err(|miss| match miss {
                Miss::BeforeTrack if is_in_track => Miss::LoggedLate,
                miss => miss,
            });
            self.done.push((place, mark, outcome));
        }
    }
}
