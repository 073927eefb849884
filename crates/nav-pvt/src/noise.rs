//! What a measurement's noise is expected to be, before each signal's own is learnt.

use nav_core::Residual;
use nav_gnss::System;

use crate::Config;
use crate::measurements::Conditions;
use crate::signal::Signal;
use crate::state::{Kind, Row};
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
/// What broadcast orbits, clocks and atmosphere leave in a range at the zenith, m.
const MODEL_SIGMA_M: f64 = 0.7;
/// What a base station's correction leaves, and how that grows with its age, m and m/s.
const CORRECTED_SIGMA_M: f64 = 0.1;
const CORRECTION_DRIFT_MPS: f64 = 0.005;
/// Receivers delay each GLONASS frequency channel differently, m.
const GLONASS_SIGMA_M: f64 = 2.0;
/// How fast the unmodelled atmosphere changes at the zenith, m/s.
const ATMOSPHERE_DRIFT_MPS: f64 = 0.001;
/// Above town speeds, reflections pass too quickly to be tracked and multipath stops growing, m/s.
const TOWN_SPEED_MPS: f64 = 10.0;
/// Multipath in the change of a locked carrier, relative to that in Doppler.
const CARRIER_MULTIPATH: f64 = 0.06;
/// How long the receiver's noise levels are remembered, s.
const LEVEL_MEMORY_S: f64 = 60.0;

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
    /// The part that lasts, for a range that is too long.
    pub(crate) lasting: f64,
    /// The part that lasts, for one that is too short.
    pub(crate) lasting_short: f64,
    pub(crate) doppler: f64,
    pub(crate) carrier_change: f64,
}

impl Variances {
    pub(crate) fn range(&self) -> f64 {
        self.white + self.lasting
    }
}

/// A factor on one kind of variance, learnt from all signals together.
#[derive(Clone, Copy, Debug)]
struct Level {
    factor: f64,
    epochs: f64,
}

impl Level {
    /// Moves the factor's logarithm by a part of `step`: a large one at first, then a steady one.
    fn nudge(&mut self, step: f64, dt_s: f64) {
        self.epochs += 1.0;
        let gain = fading_gain(dt_s.min(5.0), LEVEL_MEMORY_S).max(1.0 / (self.epochs + 1.0));
        self.factor = (self.factor * (gain * step).exp()).clamp(k!("llo", 0.05), 1e3);
    }
}

/// The receiver's signal level and noise levels.
#[derive(Clone, Debug)]
pub(crate) struct ReceiverNoise {
    strongest_dbhz: Option<f64>,
    /// A strong signal's white range noise, m².
    white: Level,
    doppler: Level,
    carrier: Level,
}

impl ReceiverNoise {
    /// The levels start at a phone's, since too much early trust is the harder to undo.
    pub(crate) fn new() -> Self {
        let level = |factor| Level {
            factor,
            epochs: 0.0,
        };
        Self {
            strongest_dbhz: None,
            white: level(2.0),
            doppler: level(2.0),
            carrier: level(2.0),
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
        // g is the fourth root of how many times weaker than a strong signal this one is. Without
        // a C/N0, the elevation stands in.
        let g = match self.strongest_dbhz.zip(signal.cn0_dbhz) {
            Some((strongest, cn0)) => {
                let strong = NOMINAL_CN0_DBHZ + OWN_LEVEL_SHARE * (strongest - NOMINAL_CN0_DBHZ);
                (config.cn0_weighting
                    * (strong - cn0).clamp(0.0, 40.0)
                    * (std::f64::consts::LN_10 / 40.0))
                    .exp()
            }
            None => slant.sqrt().sqrt(),
        };
        let unmodelled = match conditions.correction_age_s {
            Some(age_s) => CORRECTED_SIGMA_M.powi(2) + (CORRECTION_DRIFT_MPS * age_s).powi(2),
            None => MODEL_SIGMA_M.powi(2) * slant,
        } + if signal.satellite.system == System::Glonass {
            GLONASS_SIGMA_M.powi(2)
        } else {
            0.0
        };
        let multipath = config.range_sigma_m.powi(2);
        // A reflection arrives from another direction, so its rate is wrong by part of the speed.
        let reflected_rate = (config.doppler_multipath * conditions.speed_mps.min(TOWN_SPEED_MPS))
            .powi(2)
            * g.powi(6);
        Variances {
            white: self.white.factor * g.powi(3),
            lasting: unmodelled + multipath * g.powi(5) * slant.sqrt(),
            lasting_short: unmodelled + multipath * g.powf(k!("es", 3.5)),
            doppler: self.doppler.factor * config.doppler_sigma_mps.powi(2) * g.powi(5)
                + reflected_rate,
            carrier_change: self.carrier.factor * config.carrier_sigma_m.powi(2) * g.powi(4)
                + (CARRIER_MULTIPATH * conditions.dt_s.min(1.0)).powi(2) * reflected_rate
                + (ATMOSPHERE_DRIFT_MPS * conditions.dt_s * slant).powi(2),
        }
    }

    /// Learns from the ratio of the white range noise's measured spread to its expected one.
    pub(crate) fn learn_white(&mut self, ratio: f64, dt_s: f64) {
        self.white.nudge(2.0 * ratio.clamp(0.2, 5.0).ln(), dt_s);
    }

    /// Moves the levels of Doppler and carrier until half of their residuals lie within the median
    /// of normal noise. Fewer than six rows say too little, as the fit absorbs four.
    pub(crate) fn learn_rates(&mut self, rows: &[Row], residuals: &[Residual], dt_s: f64) {
        const MEDIAN_SQUARE: f64 = 0.455;
        for (kind, level) in [
            (Kind::Doppler, &mut self.doppler),
            (Kind::CarrierChange, &mut self.carrier),
        ] {
            let pairs = rows
                .iter()
                .zip(residuals)
                .filter(|(row, _)| row.kind == kind);
            let votes = pairs
                .map(|(row, fit)| (fit.residual.powi(2) - MEDIAN_SQUARE * row.variance).signum());
            let (sum, count) =
                votes.fold((0.0, 0.0), |(sum, count), vote| (sum + vote, count + 1.0));
            if count >= 6.0 {
                level.nudge(3.0 * sum / count, dt_s);
            }
        }
    }
}
