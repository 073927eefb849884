//! What a measurement's noise is expected to be, before each signal's own is learnt.

use nav_core::Residual;
use nav_gnss::System;

use crate::Config;
use crate::model::state::{Kind, Row, Rows};
use crate::observe::measurements::Conditions;
use crate::observe::signal::Signal;
use crate::statistics::fading_gain;

/// The C/N0 of a strong signal in a good antenna, dB-Hz.
const NOMINAL_CN0_DBHZ: f64 = 45.0;
/// How far the reference for "strong" follows this receiver's strongest signals. Antennas differ by
/// 15 dB, and a reflection shows by how far it falls below its peers; but noise depends on the
/// level itself, and under a roof even the strongest signal is a poor one.
const OWN_LEVEL_SHARE: f64 = 0.6;
/// That level rises quickly and falls slowly, so that a street canyon does not lower it, s.
const LEVEL_RISE_S: f64 = 5.0;
const LEVEL_FALL_S: f64 = 200.0;
/// A fall in C/N0 by this much makes g, the factor that variances grow by powers of, ten, dB.
const TENFOLD_DB: f64 = 35.0;
/// What broadcast orbits, clocks and the troposphere's model leave in a range at the zenith, m.
const MODEL_SIGMA_M: f64 = 0.5;
/// The share of the modelled ionosphere by which one satellite's is wrong. The common part of the
/// error is larger, but goes into the clock.
const IONOSPHERE_SHARE: f64 = 0.25;
/// What a base station's correction leaves, and how that grows with its age, m and m/s.
const CORRECTED_SIGMA_M: f64 = 0.1;
const CORRECTION_DRIFT_MPS: f64 = 0.005;
/// Receivers delay each GLONASS frequency channel differently, m.
pub(crate) const GLONASS_SIGMA_M: f64 = 3.0;
/// How fast the unmodelled atmosphere changes at the zenith, m/s.
const ATMOSPHERE_DRIFT_MPS: f64 = 0.001;
/// Above town speeds, reflections pass too quickly to be tracked and multipath stops growing, m/s.
const TOWN_SPEED_MPS: f64 = 10.0;
/// Multipath in the change of a locked carrier, relative to that in Doppler.
const CARRIER_MULTIPATH: f64 = 0.06;
/// How long the receiver's noise levels are remembered, s.
const LEVEL_MEMORY_S: f64 = 60.0;
/// The median of a squared standard normal.
pub(crate) const NORMAL_MEDIAN_SQUARE: f64 = 0.455;
/// The same for ranges. It is lower, as the fix and the biases absorb much of their lasting errors.
const RANGE_MEDIAN_SQUARE: f64 = 0.2;
/// The fewest residuals that say something of their noise, since a fit absorbs four.
const FEWEST_RESIDUALS: f64 = 6.0;

/// How much of an independent measurement one is worth when errors last for `correlation_s`.
pub(crate) fn share(dt_s: f64, correlation_s: f64) -> f64 {
    (dt_s / (2.0 * correlation_s)).tanh()
}

/// How long multipath in a range lasts at a speed, s.
pub(crate) fn multipath_time_s(speed_mps: f64, config: &Config) -> f64 {
    1.0 / (1.0 / config.multipath_time_s
        + speed_mps.min(TOWN_SPEED_MPS) / config.multipath_length_m)
}

/// One signal's variances, in m² or m²/s².
#[derive(Clone, Copy, Debug)]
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
    pub(crate) carrier_change: f64,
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
    fn nudge(&mut self, step: f64, dt_s: f64) {
        self.epochs += 1.0;
        let gain = fading_gain(dt_s.min(5.0), LEVEL_MEMORY_S).max(1.0 / (self.epochs + 1.0));
        self.factor = (self.factor * (gain * step).exp()).clamp(0.05, self.largest);
    }

    fn learn<'a>(
        &mut self,
        fits: impl Iterator<Item = (&'a Row, &'a Residual)>,
        median_square: f64,
        dt_s: f64,
    ) {
        let votes = fits.map(|(row, fit)| {
            (fit.residual.powi(2) - median_square * row.variance_at(fit.residual, row.variance))
                .signum()
        });
        let (sum, count) = votes.fold((0.0, 0.0), |(sum, count), vote| (sum + vote, count + 1.0));
        if count >= FEWEST_RESIDUALS {
            self.nudge(3.0 * sum / count, dt_s);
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
        }
    }

    /// Follows the mean of the two highest C/N0s.
    pub(crate) fn follow_signal_level(&mut self, signals: &[Signal], dt_s: f64) {
        let mut top = [f64::NEG_INFINITY; 2];
        for cn0 in signals.iter().filter_map(|signal| signal.cn0_dbhz) {
            top = [top[0].max(cn0), top[1].max(top[0].min(cn0))];
        }
        if top[1].is_finite() {
            let now = ((top[0] + top[1]) / 2.0).min(60.0);
            let level = self.strongest_dbhz.get_or_insert(now);
            *level += (now - *level)
                * fading_gain(
                    dt_s,
                    if now > *level {
                        LEVEL_RISE_S
                    } else {
                        LEVEL_FALL_S
                    },
                );
        }
    }

    pub(crate) fn variances(
        &self,
        signal: &Signal,
        conditions: &Conditions,
        config: &Config,
    ) -> Variances {
        let slant = 1.0 / signal.direction_enu.z.max(0.05);
        // g is 1 for a strong signal. Without a C/N0, the elevation stands in.
        let g = match self.strongest_dbhz.zip(signal.cn0_dbhz) {
            Some((strongest, cn0)) => {
                let strong = NOMINAL_CN0_DBHZ + OWN_LEVEL_SHARE * (strongest - NOMINAL_CN0_DBHZ);
                (config.cn0_weighting
                    * (strong - cn0).clamp(0.0, 40.0)
                    * (std::f64::consts::LN_10 / TENFOLD_DB))
                    .exp()
            }
            None => slant.sqrt().sqrt(),
        };
        let (ionosphere_m, unmodelled) = match conditions.correction_age_s {
            Some(age_s) => (
                0.0,
                CORRECTED_SIGMA_M.powi(2) + (CORRECTION_DRIFT_MPS * age_s).powi(2),
            ),
            None => (
                IONOSPHERE_SHARE * signal.ionosphere_factor * signal.ionosphere_m,
                MODEL_SIGMA_M.powi(2) * slant,
            ),
        };
        let channel_bias = if signal.satellite.system == System::Glonass {
            GLONASS_SIGMA_M.powi(2)
        } else {
            0.0
        };
        let multipath = self.multipath.factor * config.range_sigma_m.powi(2);
        // A reflection arrives from another direction, so its rate is wrong by part of the speed.
        let reflected_rate = (config.doppler_multipath * conditions.speed_mps.min(TOWN_SPEED_MPS))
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
            carrier_change: self.carrier.factor * config.carrier_sigma_m.powi(2) * g.powi(4)
                + (CARRIER_MULTIPATH * conditions.dt_s).powi(2) * reflected_rate
                + (ATMOSPHERE_DRIFT_MPS * conditions.dt_s * slant).powi(2),
        }
    }

    /// Learns from the ratio of the white range noise's measured spread to its expected one.
    pub(crate) fn learn_white(&mut self, ratio: f64, dt_s: f64) {
        self.white.nudge(2.0 * ratio.clamp(0.2, 5.0).ln(), dt_s);
    }

    /// Moves each level towards where half of its standardised residuals are within their usual
    /// median. `residuals` are those of the ranges and of the rates.
    pub(crate) fn learn(&mut self, rows: &Rows, residuals: (&[Residual], &[Residual]), dt_s: f64) {
        let (ranges, rates) = (
            rows.ranges.iter().zip(residuals.0),
            rows.rates.iter().zip(residuals.1),
        );
        self.multipath.learn(ranges, RANGE_MEDIAN_SQUARE, dt_s);
        self.doppler.learn(
            rates.clone().filter(|(row, _)| row.kind == Kind::Doppler),
            NORMAL_MEDIAN_SQUARE,
            dt_s,
        );
        self.carrier.learn(
            rates.filter(|(row, _)| row.kind == Kind::CarrierChange),
            NORMAL_MEDIAN_SQUARE,
            dt_s,
        );
    }
}
