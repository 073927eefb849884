//! What a measurement's noise is expected to be, before each signal's own is learnt.

use nav_core::Residual;
use nav_gnss::System;

use super::measurement::{Change, Fits, Kind, Measurements, Row, Rows};
use super::state::FEWEST_SATELLITES;
use crate::config::Config;
use crate::statistics::{Sample, fading_gain};

/// The C/N0 of a strong signal in a good antenna, dB-Hz.
const NOMINAL_CN0_DBHZ: f64 = 45.0;
/// A fall in C/N0 by this much makes g, the factor that variances grow by powers of, ten, dB.
const TENFOLD_DB: f64 = 35.0;
/// How fast a base station's correction goes stale, m/s.
const CORRECTION_DRIFT_MPS: f64 = 0.005;
/// The median of a squared standard normal.
pub(crate) const NORMAL_MEDIAN_SQUARE: f64 = 0.455;
/// The fewest residuals that say something of their noise, since a fit absorbs four.
const FEWEST_RESIDUALS: f64 = 6.0;

/// How much of an independent measurement one is worth when errors last for `correlation_s`.
pub(crate) fn share(dt_s: f64, correlation_s: f64) -> f64 {
    (dt_s / (2.0 * correlation_s)).tanh()
}

/// How long multipath in a range lasts at a speed, s.
pub(crate) fn multipath_time_s(speed_mps: f64, config: &Config) -> f64 {
    1.0 / (1.0 / config.multipath_time_s
        + speed_mps.min(config.tuning.model.town_speed_mps) / config.multipath_length_m)
}

/// What a signal's noise depends on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reception {
    pub(crate) system: System,
    pub(crate) cn0_dbhz: Option<f64>,
    pub(crate) sin_elevation: f64,
    /// The modelled delay on the signal's own band.
    pub(crate) ionosphere_m: f64,
}

/// One signal's variances, in m² or m²/s².
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Variances {
    /// The part of a range's error that is new at each epoch.
    pub(crate) white: f64,
    /// Multipath in a range that is too long, and in one that is too short.
    pub(crate) multipath: f64,
    pub(crate) multipath_short: f64,
    /// What the ionosphere's model leaves in a range.
    pub(crate) ionosphere: f64,
    /// What the other models leave.
    pub(crate) unmodelled: f64,
    pub(crate) doppler: f64,
    pub(crate) tdcp: f64,
}

impl Variances {
    pub(crate) fn range(&self) -> f64 {
        self.white + self.multipath + self.ionosphere + self.unmodelled
    }
}

/// A factor on one kind of variance, learnt from all signals together.
#[derive(Clone, Copy, Debug)]
struct Level {
    factor: f64,
    largest: f64,
    epochs: f64,
}

impl Level {
    /// Moves the factor's logarithm by a part of `step`: a large one at first, then a steady one.
    fn nudge(&mut self, step: f64, dt_s: f64, config: &Config) {
        self.epochs += 1.0;
        let gain = fading_gain(dt_s.min(5.0), config.tuning.model.level_memory_s)
            .max(1.0 / (self.epochs + 1.0));
        self.factor = (self.factor * (gain * step).exp()).clamp(0.05, self.largest);
    }

    fn learn<'a>(
        &mut self,
        fits: impl Iterator<Item = (&'a Row, &'a Residual)>,
        median_square: f64,
        dt_s: f64,
        config: &Config,
    ) {
        let votes = fits.map(|(row, fit)| {
            (fit.residual.powi(2) - median_square * row.variance_at(fit.residual, row.variance))
                .signum()
        });
        let (sum, count) = votes.fold((0.0, 0.0), |(sum, count), vote| (sum + vote, count + 1.0));
        if count >= FEWEST_RESIDUALS {
            self.nudge(3.0 * sum / count, dt_s, config);
        }
    }
}

/// The receiver's signal level and noise levels.
#[derive(Clone, Debug)]
pub(crate) struct ReceiverNoise {
    strongest_dbhz: Option<f64>,
    /// A strong signal's white range noise, m².
    white: Level,
    multipath: Level,
    doppler: Level,
    carrier: Level,
    sample: Sample,
}

impl ReceiverNoise {
    /// The levels start at a phone's, since too much early trust is the harder to undo.
    pub(crate) fn new() -> Self {
        let level = |factor, largest| Level {
            factor,
            largest,
            epochs: 0.0,
        };
        Self {
            strongest_dbhz: None,
            white: level(2.0, 1e3),
            // A wrong position would pass for multipath, so that level has little room to rise.
            multipath: level(1.0, 10.0),
            doppler: level(2.0, 1e3),
            carrier: level(2.0, 1e3),
            sample: Sample::default(),
        }
    }

    /// Follows the mean of the two highest C/N0s.
    pub(crate) fn follow_signal_level(
        &mut self,
        cn0s_dbhz: impl Iterator<Item = f64>,
        dt_s: f64,
        config: &Config,
    ) {
        let tuning = &config.tuning.model;
        let mut top = [f64::NEG_INFINITY; 2];
        for cn0 in cn0s_dbhz {
            top = [top[0].max(cn0), top[1].max(top[0].min(cn0))];
        }
        if top[1].is_finite() {
            let now = ((top[0] + top[1]) / 2.0).min(60.0);
            let level = self.strongest_dbhz.get_or_insert(now);
            *level += (now - *level)
                * fading_gain(
                    dt_s,
                    if now > *level {
                        tuning.level_rise_s
                    } else {
                        tuning.level_fall_s
                    },
                );
        }
    }

    pub(crate) fn variances(
        &self,
        signal: &Reception,
        epoch: &Measurements,
        config: &Config,
    ) -> Variances {
        let (tuning, conditions) = (&config.tuning.model, &epoch.conditions);
        let slant = 1.0 / signal.sin_elevation.max(0.05);
        // g is 1 for a strong signal. Without a C/N0, the elevation stands in.
        let g = match self.strongest_dbhz.zip(signal.cn0_dbhz) {
            Some((strongest, cn0)) => {
                let strong =
                    NOMINAL_CN0_DBHZ + tuning.own_level_share * (strongest - NOMINAL_CN0_DBHZ);
                (config.cn0_weighting
                    * (strong - cn0).clamp(0.0, 40.0)
                    * (std::f64::consts::LN_10 / TENFOLD_DB))
                    .exp()
            }
            None => slant.sqrt().sqrt(),
        };
        let (ionosphere_m, unmodelled) = match epoch.correction_age_s {
            Some(age_s) => (
                0.0,
                tuning.corrected_sigma_m.powi(2) + (CORRECTION_DRIFT_MPS * age_s).powi(2),
            ),
            None => (
                tuning.ionosphere_share * signal.ionosphere_m,
                tuning.model_sigma_m.powi(2) * slant,
            ),
        };
        let channel_bias = if signal.system == System::Glonass {
            tuning.glonass_sigma_m.powi(2)
        } else {
            0.0
        };
        let multipath = self.multipath.factor * config.range_sigma_m.powi(2);
        // A reflection arrives from another direction, so its rate is wrong by part of the speed.
        let reflected_rate = (config.doppler_multipath
            * conditions.speed_mps.min(config.tuning.model.town_speed_mps))
        .powi(2)
            * g.powi(6);
        Variances {
            white: self.white.factor * g.powi(3),
            ionosphere: ionosphere_m * ionosphere_m,
            unmodelled: unmodelled + channel_bias,
            multipath: multipath * g.powi(5) * slant.sqrt(),
            multipath_short: multipath * g.powi(3) * g.sqrt(),
            doppler: self.doppler.factor * config.doppler_sigma_mps.powi(2) * g.powi(5)
                + reflected_rate,
            tdcp: self.carrier.factor * config.carrier_sigma_m.powi(2) * g.powi(4)
                + (tuning.carrier_multipath * conditions.dt_s).powi(2) * reflected_rate
                + (tuning.atmosphere_drift_mps * conditions.dt_s * slant).powi(2),
        }
    }

    /// Learns from the spread of the ranges' changes around those of Doppler or carrier. The
    /// receiver's movement cancels in it, so a wrong position cannot mislead it.
    pub(crate) fn learn_white<'a>(
        &mut self,
        changes: impl Iterator<Item = (&'a Change, &'a Variances)> + Clone,
        dt_s: f64,
        config: &Config,
    ) {
        let gaps = changes.filter_map(|(change, variances)| {
            let smooth_m = change.by_carrier_m.or(change.by_doppler_m)?;
            Some((change.by_range_m? - smooth_m, variances.white))
        });
        let common_m = self
            .sample
            .median(gaps.clone().map(|(gap_m, _)| gap_m))
            .unwrap_or_default();
        let standardised = gaps.map(|(gap_m, white)| (gap_m - common_m) / (2.0 * white).sqrt());
        if let Some(centre) = self.sample.centre(standardised)
            && centre.count > FEWEST_SATELLITES
        {
            // A small sample's median deviation runs low.
            let count = centre.count as f64;
            let ratio = centre.spread * count / (count - 1.5);
            self.white
                .nudge(2.0 * ratio.clamp(0.2, 5.0).ln(), dt_s, config);
        }
    }

    /// Moves each level towards where half of its standardised residuals are within their usual median.
    pub(crate) fn learn(&mut self, rows: &Rows, fits: Fits<'_>, dt_s: f64, config: &Config) {
        let ranges = rows.ranges.iter().zip(fits.ranges);
        self.multipath.learn(
            ranges,
            config.tuning.model.range_median_square,
            dt_s,
            config,
        );
        for (level, kind) in [
            (&mut self.doppler, Kind::Doppler),
            (&mut self.carrier, Kind::Tdcp),
        ] {
            let rates = rows
                .rates
                .iter()
                .zip(fits.rates)
                .filter(|(row, _)| row.kind == kind);
            level.learn(rates, NORMAL_MEDIAN_SQUARE, dt_s, config);
        }
    }
}
