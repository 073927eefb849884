//! Finds out when the filter has settled on a wrong position.
//!
//! Such a filter learns that the signals which contradict it are noisy or reflected, and so never
//! hears them. A rival runs beside it, which follows the same movement but forgets its position
//! within seconds and learns nothing of the signals. Both are scored by the density of each range
//! under the noise that was expected. While the rival is ahead the ellipse reaches towards it, and
//! once it has lastingly been so the filter moves there.

use nav_core::{Gaussian, Vector};
use nav_gnss::nalgebra::Matrix3;

use super::monitor::{Evidence, Monitor, Verdict};
use crate::config::Config;
use crate::filter::propagation::Propagation;
use crate::model::measurement::{FAULT_M, Measurements, Row};
use crate::model::nlos::{Cavity, FITTING_SIGMAS, Mixture, is_open_sky};
use crate::model::state::{BIASES, Block, FEWEST_SATELLITES, HALF, State};
use crate::statistics::Sample;

/// One epoch after a gap says no more than this many seconds of them.
const LONGEST_STEP_S: f64 = 5.0;
/// Even in a deep street, this share of the ranges fit the true position.
const LEAST_FITTING_SHARE: f64 = 0.3;

#[derive(Clone, Debug, Default)]
pub(super) struct PositionMonitor {
    rival: Option<Gaussian<HALF>>,
    /// The filter's mean at the last epoch.
    filtered: Vector<HALF>,
    /// The fading sum of the logarithms of the rival's likelihood over the filter's.
    lead: f64,
    /// The same without the ranges that any place would fit.
    clear_lead: f64,
    /// The fading square of the last move, since the place that was left may yet be the right one.
    left_behind: Matrix3<f64>,
    propagation: Propagation,
    /// Each range's odds of a reflection, and its density given the rival's other ranges.
    scores: Vec<(f64, f64)>,
    sample: Sample,
}

impl Monitor for PositionMonitor {
    fn check(&mut self, evidence: &Evidence<'_>) -> Verdict {
        let (config, tuning) = (evidence.config, &evidence.config.tuning.integrity);
        // Only a filter that can ignore signals can stay wrong.
        if !(config.use_recovery && (config.filter.is_robust() || config.filter.learns_noise())) {
            return Verdict::Keep;
        }
        let measurements = &evidence.observed.measurements;
        let (filter, dt_s) = (
            evidence.estimate.marginal::<0, HALF>(),
            measurements.conditions.dt_s,
        );
        let change = filter.mean - std::mem::replace(&mut self.filtered, filter.mean);
        let Some(mut rival) = self.rival.filter(|_| !measurements.conditions.first) else {
            (self.lead, self.clear_lead) = (0.0, 0.0);
            (self.rival, self.left_behind) = (Some(filter), Matrix3::zeros());
            return Verdict::Keep;
        };
        predict(&mut rival, change, evidence.estimate, measurements, config);
        // No rival could win there, which spares its work.
        if self.lead == 0.0 && is_open_sky(&measurements.rows.ranges, evidence.fits.ranges) {
            self.rival = Some(filter);
            self.left_behind *= (-dt_s / tuning.lead_memory_s).exp();
            return Verdict::Widen(self.left_behind);
        }
        self.reopen_if_lost(&mut rival, &measurements.rows.ranges);
        let (score, best_three) =
            self.update(&mut rival, &filter, &measurements.rows.ranges, config);
        self.rival = Some(rival);

        // The rival also fits lasting multipath better, so only one that is clearly elsewhere scores.
        let shift = rival.mean - filter.mean;
        let offset_m = Block::Position.of(&shift);
        let spread = Block::Position.covariance(&rival)
            + Block::Position.covariance(&filter)
            + Matrix3::identity() * tuning.rival_floor_m.powi(2);
        let distance = offset_m.dot(&(spread.try_inverse().unwrap_or_default() * offset_m));
        let apart = (distance / tuning.rival_apart_sigmas.powi(2)).min(1.0);
        let step_s = dt_s.min(LONGEST_STEP_S);
        let (kept, square) = (
            (-dt_s / tuning.lead_memory_s).exp(),
            offset_m * offset_m.transpose(),
        );
        let add = |lead: f64, score: f64| {
            (kept * lead + apart * score.min(tuning.fastest_lead * step_s)
                - tuning.handicap * step_s)
                .max(0.0)
        };
        self.lead = add(self.lead, score);
        self.clear_lead = add(self.clear_lead, score - tuning.free_fits_share * best_three);
        self.left_behind *= kept;
        if self.clear_lead < tuning.winning_lead {
            return Verdict::Widen(
                square * (self.lead / tuning.widening_lead).min(1.0) + self.left_behind,
            );
        }
        (self.lead, self.clear_lead, self.left_behind) = (0.0, 0.0, square / 4.0);
        self.filtered += shift;
        Verdict::Move(shift)
    }
}

impl PositionMonitor {
    /// A rival that hardly any range fits is too far off to be drawn in. Its position and clock
    /// become as uncertain as the residuals are large.
    fn reopen_if_lost(&mut self, rival: &mut Gaussian<HALF>, ranges: &[Row]) {
        let squares = ranges
            .iter()
            .map(|row| (row.residual(&rival.mean).powi(2), row.direct_variance()));
        let fitting = squares
            .clone()
            .filter(|(square, variance)| *square < FITTING_SIGMAS.powi(2) * variance)
            .count();
        if ranges.len() > FEWEST_SATELLITES + 1
            && (fitting as f64) < LEAST_FITTING_SHARE * ranges.len() as f64
            && let Some(square) = self
                .sample
                .median(squares.map(|(square, _)| square.min(FAULT_M * FAULT_M)))
        {
            (0..=Block::Position.clock())
                .for_each(|index| rival.covariance[(index, index)] += square);
        }
    }

    /// Updates the rival. Returns the logarithm of its likelihood over the filter's, and the part of
    /// that which its three best ranges give.
    fn update(
        &mut self,
        rival: &mut Gaussian<HALF>,
        filter: &Gaussian<HALF>,
        ranges: &[Row],
        config: &Config,
    ) -> (f64, f64) {
        let (tuning, scores) = (&config.tuning.model, &mut self.scores);
        scores.clear();
        scores.extend(ranges.iter().map(|row| (row.nlos_log_odds.exp(), 1.0)));
        self.propagation
            .pose(&rival.mean, ranges, |index| ranges[index].nlos_log_odds);
        self.propagation.solve(rival, |index, cavity| {
            let (mixture, (odds, density)) = (
                Mixture::of_range(&ranges[index], cavity, tuning),
                &mut scores[index],
            );
            *density = mixture.density(*odds);
            mixture.weight(*odds)
        });
        let ratios = ranges.iter().zip(&*scores).map(|(row, &(odds, density))| {
            let (residual, variance) = row.misfit(filter);
            let own = Mixture::of_range(row, Cavity { residual, variance }, tuning).density(odds);
            (density / own)
                .ln()
                .clamp(-tuning.evidence_limit, tuning.evidence_limit)
                * row.share.sqrt()
        });
        let (mut sum, mut best) = (0.0, [0.0_f64; 3]);
        for ratio in ratios.filter(|ratio| !ratio.is_nan()) {
            sum += ratio;
            best = [
                best[0].max(ratio),
                best[1].max(best[0].min(ratio)),
                best[2].max(best[1].min(ratio)),
            ];
        }
        (sum, best.iter().sum())
    }
}

/// Steps the rival by the filter's measured movement, and by the `change` of its clock and biases.
fn predict(
    rival: &mut Gaussian<HALF>,
    mut change: Vector<HALF>,
    filter: &State,
    measurements: &Measurements,
    config: &Config,
) {
    let (tuning, Measurements { conditions, up, .. }) = (&config.tuning.integrity, measurements);
    let (dt_s, step_s) = (conditions.dt_s, conditions.dt_s.min(LONGEST_STEP_S));
    change
        .fixed_rows_mut::<3>(0)
        .copy_from(&Block::Movement.of(&filter.mean));
    rival.mean += change;

    let speed_mps = conditions.speed_mps.min(config.tuning.model.town_speed_mps);
    let level = Matrix3::identity() - up * up.transpose() * (1.0 - tuning.rival_vertical_share);
    let mut position = rival.covariance.fixed_view_mut::<3, 3>(0, 0);
    position += level
        * ((tuning.rival_density + tuning.rival_density_per_mps * speed_mps) * step_s)
        + Block::Movement.covariance(filter) * (config.tuning.filter.rate_error_time_s / dt_s);
    let clock = Block::Position.clock();
    rival.covariance[(clock, clock)] += tuning.rival_clock_density * step_s;
    let kept = (-dt_s / tuning.rival_bias_memory_s).exp();
    for bias in BIASES {
        rival.mean[bias] = filter.mean[bias] + (rival.mean[bias] - filter.mean[bias]) * kept;
        rival.covariance[(bias, bias)] += tuning.rival_bias_density * step_s;
    }
}
