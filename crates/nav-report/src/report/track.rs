//! A track of any length, thinned to a bounded number of real fixes.

use nav_gnss::nalgebra::{Vector2, Vector3};
use nav_gnss::{Fix, LocalFrame, Quality};

use super::Sample;
use super::histogram::Histogram;
use super::mean_position::MeanPosition;

const MOST_SAMPLES: usize = 12_000;
const MOST_WAYPOINTS: usize = MOST_SAMPLES / 4;
/// A step this many times the median step is a gap.
const GAP_STEPS: f64 = 2.5;

/// The counts and histograms cover every fix, thinned away or not.
#[derive(Clone, Debug, Default)]
pub(crate) struct Track {
    /// In time order, always with the first and the latest fix.
    pub(crate) samples: Vec<Sample>,
    pub(crate) fixes: u64,
    pub(crate) refused: u64,
    pub(crate) coasting: u64,
    pub(crate) float: u64,
    pub(crate) ppp: u64,
    pub(crate) all_positions: MeanPosition,
    /// Those with integer ambiguities.
    pub(crate) fixed_positions: MeanPosition,
    pub(crate) satellites_used: u64,
    pub(crate) horizontal_errors_m: Histogram,
    steps_s: Histogram,
    second_latest_m: Option<Vector2<f64>>,
    /// Thinning works on runs of 2 to this power fixes.
    run_bits: u32,
    /// Thinning also keeps a fix every so far, for the shape of the track.
    spacing_m: f64,
}

impl Track {
    /// Returns whether the fix was taken. The first that is taken sets an empty `origin`.
    pub(super) fn push(
        &mut self,
        fix: &Fix,
        truth_m: Option<Vector3<f64>>,
        origin: &mut Option<LocalFrame>,
    ) -> bool {
        let goes_back = self.samples.last().is_some_and(|last| fix.time < last.time);
        if goes_back || !fix.position_m.norm().is_finite() {
            self.refused += 1;
            return false;
        }
        let origin = origin.get_or_insert_with(|| fix.local_frame());
        let mut sample = Sample::new(self.fixes, fix, truth_m, origin);
        self.link(&mut sample);
        self.fixes += 1;
        self.coasting += u64::from(sample.is_coasting());
        self.float += u64::from(fix.quality == Quality::Float);
        self.ppp += u64::from(fix.quality == Quality::Ppp);
        self.all_positions.add(&sample, &fix.position_m);
        if fix.quality == Quality::Fixed {
            self.fixed_positions.add(&sample, &fix.position_m);
        }
        self.satellites_used = self
            .satellites_used
            .saturating_add(sample.satellites as u64);
        if sample.horizontal_error_m.is_finite() {
            self.horizontal_errors_m.add(sample.horizontal_error_m);
        }
        if self.samples.len() == MOST_SAMPLES {
            self.thin();
        }
        self.samples.push(sample);
        true
    }

    /// Whether any fix rests on carrier phase.
    pub(crate) fn has_rtk(&self) -> bool {
        self.float + self.ppp + self.fixed_positions.count > 0
    }

    /// The usual time from one fix to the next, s.
    pub(crate) fn interval_s(&self) -> f64 {
        self.steps_s.quantile(0.5).unwrap_or(1.0)
    }

    /// Steps longer than this are gaps, s.
    pub(crate) fn gap_threshold_s(&self) -> f64 {
        GAP_STEPS * self.interval_s()
    }

    /// Fills in what `next` and the latest sample know only from each other.
    fn link(&mut self, next: &mut Sample) {
        let Some(latest) = self.samples.last_mut() else {
            return;
        };
        next.step_before_s = next.time - latest.time;
        latest.step_after_s = next.step_before_s;
        next.neighbours_coasting[0] = latest.is_coasting();
        latest.neighbours_coasting[1] = next.is_coasting();
        if next.step_before_s > 0.0 {
            self.steps_s.add(next.step_before_s);
        }
        if let Some(before_m) = self.second_latest_m.replace(latest.map_m) {
            latest.detour_m = (latest.map_m - 0.5 * (before_m + next.map_m)).norm();
        }
    }

    /// The extremes of two runs include those of both together, so thinning again loses none.
    fn thin(&mut self) {
        let waypoints = self.waypoints();
        loop {
            let bits = self.run_bits;
            let runs = self
                .samples
                .chunk_by(|a, b| a.index >> bits == b.index >> bits);
            let mut kept: Vec<_> = runs.flat_map(extremes).chain(waypoints.clone()).collect();
            kept.sort_unstable();
            self.samples
                .retain(|sample| kept.binary_search(&sample.index).is_ok());
            if self.samples.len() <= MOST_SAMPLES * 7 / 8 {
                return;
            }
            self.run_bits += 1;
        }
    }

    /// The indices of the first fix and of fixes spaced along the track. Without them, a short
    /// drive in a long stay would lose its corners.
    fn waypoints(&mut self) -> Vec<u64> {
        loop {
            let mut spaced: Vec<_> = self.samples.iter().collect();
            spaced.dedup_by(|next, kept| (next.map_m - kept.map_m).norm() <= self.spacing_m);
            if spaced.len() <= MOST_WAYPOINTS {
                return spaced.iter().map(|sample| sample.index).collect();
            }
            self.spacing_m = (2.0 * self.spacing_m).max(0.01);
        }
    }
}

/// The indices of the samples with the highest of each claim.
fn extremes(run: &[Sample]) -> impl Iterator<Item = u64> {
    let mut best = run[0].claims().map(|_| (f64::NEG_INFINITY, None));
    for sample in run {
        for (best, claim) in best.iter_mut().zip(sample.claims()) {
            if claim > best.0 {
                *best = (claim, Some(sample.index));
            }
        }
    }
    best.into_iter().filter_map(|(_, index)| index)
}
