//! Checks the filter against the position that the last seconds' ranges give by themselves.
//!
//! Reflected rates can lead the filter astray for as long as the reflections last, while its
//! covariance stays small. It then takes the ranges that contradict it for outliers, and learns that
//! they are noisy. This second solution follows the same movement, but forgets within seconds and
//! learns no noise. It never moves the filter. Where it fits the ranges clearly better, their
//! separation becomes process noise, so that the filter's own weights decide anew.

use nav_core::{Error, Gaussian, Iteration, KnownNoise, Loss, Measurement, Reweighting, Updater};
use nav_gnss::nalgebra::{Matrix3, Matrix4, Vector3, Vector4};

use super::monitor::Evidence;
use crate::config::Config;
use crate::model::loss::{FadingHuber, Losses};
use crate::model::measurement::{FAULT_M, Row};
use crate::model::noise::{CORRECTED_SIGMA_M, MODEL_SIGMA_M};
use crate::model::state::{Block, halves};
use crate::statistics::{OUTLIER_SIGMAS, Sample, fading_gain};

/// How long the ranges are remembered, s.
const MEMORY_S: f64 = 4.0;
/// The filter is doubted when its ranges' robust cost has been higher by this much, and in full at
/// twice that.
const SIGNIFICANT: f64 = 6.0;
/// This share of the separation's square counts as the fix's error even when nothing is doubted.
const SEPARATION_SHARE: f64 = 0.2;
/// A release over a shorter distance is not worth a notice, m.
const JUMP_M: f64 = 10.0;
/// How far the solution's clock may be from the filter's, m.
const CLOCK_SIGMA_M: f64 = 10.0;
/// Each epoch goes on from the last one's solution, so few iterations do.
const ITERATIONS: usize = 3;
/// The number of satellites for which `lasting_error_share` is stated.
const USUAL_SATELLITES: f64 = 10.0;

#[derive(Clone, Debug)]
pub(crate) struct RangeCheck {
    /// The position, with an average epoch's covariance, and the clock less the filter's.
    solution: Gaussian<4>,
    /// The fading mean of the filter's cost less the solution's.
    advantage: f64,
    span_s: f64,
    loss: Option<FadingHuber>,
    updater: Updater<4, Option<FadingHuber>>,
    rows: Vec<Measurement<4>>,
    sample: Sample,
}

/// What the filter's own covariance leaves out.
pub(crate) struct Separation {
    /// To be added to the position's covariance in the fix, m².
    pub(crate) widening: Matrix3<f64>,
    /// The process noise that the position needs, m²/s.
    pub(crate) density: Matrix3<f64>,
    /// Whether that may make the track jump.
    pub(crate) is_astray: bool,
}

impl RangeCheck {
    pub(crate) fn new(position_m: Vector3<f64>, config: &Config) -> Result<Self, Error> {
        let loss = Losses::new(config)?.ranges;
        let iteration =
            Iteration::new(Reweighting::Updated, ITERATIONS, config.iteration_tolerance);
        Ok(Self {
            solution: Gaussian::from_sigmas(position_m.push(0.0), [FAULT_M; 4]),
            advantage: 0.0,
            span_s: 0.0,
            loss,
            updater: Updater::new(loss, KnownNoise, iteration),
            rows: Vec::new(),
            sample: Sample::default(),
        })
    }

    pub(crate) fn update(&mut self, evidence: &Evidence<'_>) -> Result<Separation, Error> {
        let (epoch, config) = (&evidence.observed.measurements, evidence.config);
        let (dt_s, ranges) = (epoch.conditions.dt_s, &epoch.rows.ranges);
        let (filter, rates) = halves(&evidence.estimate.mean);
        let (position_m, gain) = (
            Block::Position.of(&filter),
            fading_gain(dt_s, MEMORY_S.min(self.span_s)),
        );
        self.span_s += dt_s;

        let Gaussian { mean, covariance } = &mut self.solution;
        *mean = (mean.xyz() + Block::Movement.of(&rates)).push(0.0);
        let offset_m = mean.xyz() - position_m;
        self.rows.clear();
        self.rows.extend(ranges.iter().map(|row| {
            let residual_m = row.residual(&filter) + row.direction.dot(&offset_m);
            let measurement =
                Measurement::new(residual_m, (-row.direction).push(1.0), row.variance);
            measurement.with_share(gain).with_skew(row.skew)
        }));
        // The past fades, and is worth no more than most of the present ranges allow.
        let beyond_noise =
            |row: &Measurement<4>| row.innovation.powi(2) - OUTLIER_SIGMAS.powi(2) * row.variance;
        let misfit = self.sample.median(self.rows.iter().map(beyond_noise));
        *covariance /= (1.0 - gain).max((covariance.trace() - covariance.m44) / FAULT_M.powi(2));
        *covariance += Matrix4::identity() * misfit.unwrap_or(0.0).max(0.0);
        let clock = Vector4::w() * CLOCK_SIGMA_M.powi(2);
        covariance.set_column(3, &clock);
        covariance.set_row(3, &clock.transpose());
        let own = &self
            .updater
            .update(&mut self.solution, &self.rows)?
            .residuals;

        let cost = |row: &Row, residual_m: f64| {
            self.loss
                .cost(residual_m / row.variance_at(residual_m, row.variance).sqrt())
        };
        let fits = ranges.iter().zip(evidence.fits.ranges).zip(own);
        let advantage: f64 = fits
            .map(|((row, fit), own)| cost(row, fit.residual) - cost(row, own.residual))
            .sum();
        self.advantage += (advantage - self.advantage) * fading_gain(dt_s, MEMORY_S);
        let doubt = (self.advantage / SIGNIFICANT - 1.0).clamp(0.0, 1.0);
        let offset_m = self.solution.mean.xyz() - position_m;
        let square = offset_m * offset_m.transpose();
        let recovery = doubt * f64::from(config.use_recovery);
        Ok(Separation {
            widening: square * (doubt + SEPARATION_SHARE) + self.lasting_error(evidence),
            density: square * (recovery / (2.0 * MEMORY_S)),
            is_astray: recovery > 0.0 && offset_m.norm() > JUMP_M,
        })
    }

    /// The error that the filter takes to average out, but which does not: the same walls reflect
    /// for a whole street. It is a share of one epoch's covariance, and a floor for the models.
    fn lasting_error(&self, evidence: &Evidence<'_>) -> Matrix3<f64> {
        let (epoch, config) = (&evidence.observed.measurements, evidence.config);
        let satellites = epoch
            .rows
            .ranges
            .chunk_by(|a, b| a.satellite == b.satellite);
        // Many satellites share the same walls, and few cannot tell which of them are reflected.
        let relative = satellites.count().max(1) as f64 / USUAL_SATELLITES;
        // A young track has yet to see the reflections change.
        let youth = 1.0 + 4.0 * config.multipath_time_s / self.span_s;
        let share = config.lasting_error_share * relative.max(relative.powi(-2)) * youth;
        let floor_m = epoch
            .correction_age_s
            .map_or(MODEL_SIGMA_M, |_| CORRECTED_SIGMA_M);
        // A wall lengthens the ranges that it hides, so their geometry says little of the direction.
        let covariance = self.solution.covariance.fixed_view::<3, 3>(0, 0);
        let vertical = epoch.up.dot(&(covariance * epoch.up));
        let horizontal = (covariance.trace() - vertical) / 2.0;
        Matrix3::identity() * (horizontal * share + floor_m.powi(2))
            + epoch.up * epoch.up.transpose() * ((vertical - horizontal) * share)
    }
}
