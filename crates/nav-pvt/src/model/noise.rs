//! What a measurement's noise is expected to be, before each signal's own is learnt.

use std::f64::consts::LN_10;

use nav_gnss::System;

use super::levels::Levels;
use super::measurement::{CodeClass, Measurements};
use crate::config::Config;

/// Without a C/N0, a signal counts as this much weaker for each decade of 1 / sin(elevation), dB.
const SLANT_LOSS_DB: f64 = 8.75;
/// No tracked signal is further below a strong one, dB.
const LARGEST_DEFICIT_DB: f64 = 40.0;
/// How fast a base station's correction goes stale, m/s.
const CORRECTION_DRIFT_MPS: f64 = 0.005;

/// How much of an independent measurement one is worth when errors last for `correlation_s`.
pub(crate) fn share(dt_s: f64, correlation_s: f64) -> f64 {
    (dt_s / (2.0 * correlation_s)).tanh()
}

/// How long multipath in a range lasts at a speed, s.
pub(crate) fn multipath_time_s(speed_mps: f64, config: &Config) -> f64 {
    let speed_mps = speed_mps.min(config.tuning.model.town_speed_mps);
    1.0 / (1.0 / config.multipath_time_s + speed_mps / config.multipath_length_m)
}

/// What a signal's noise depends on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reception {
    pub(crate) system: System,
    pub(crate) class: CodeClass,
    /// Now, and averaged over the last seconds.
    pub(crate) cn0_dbhz: Option<(f64, f64)>,
    /// The time since it was acquired, if that was seen.
    pub(crate) tracked_s: Option<f64>,
    pub(crate) sin_elevation: f64,
    /// The modelled delay on the signal's own band.
    pub(crate) ionosphere_m: f64,
    /// What a group delay that was not broadcast leaves in the range.
    pub(crate) group_delay_sigma_m: f64,
    /// What the user adds to the range's noise.
    pub(crate) extra_sigma_m: f64,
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
    /// The logarithm of the odds that the signal is reflected, before its measurements are seen.
    pub(crate) nlos_log_odds: f64,
}

impl Variances {
    pub(crate) fn expected(
        signal: &Reception,
        levels: &Levels,
        epoch: &Measurements,
        config: &Config,
    ) -> Self {
        let (tuning, conditions) = (&config.tuning.model, &epoch.conditions);
        let slant = 1.0 / signal.sin_elevation.max(0.05);
        let gain_db = if signal.class == CodeClass::Wideband {
            tuning.wideband_gain_db
        } else {
            0.0
        };
        let deficit = |cn0_dbhz: Option<f64>| match levels.strong_dbhz(config).zip(cn0_dbhz) {
            Some((strong, cn0)) => {
                config.cn0_weighting * (strong - cn0 - gain_db).clamp(0.0, LARGEST_DEFICIT_DB)
            }
            None => SLANT_LOSS_DB * slant.log10(),
        };
        // Tracking noise goes by the present C/N0. Whether the path is direct shows better in the
        // mean, and a signal that has only just come round a corner is the likelier to be an echo.
        let mean_share = tuning.range_mean_cn0_share;
        let blended_dbhz = signal
            .cn0_dbhz
            .map(|(now, mean)| now * (1.0 - mean_share) + mean * mean_share);
        let fresh_db = signal.tracked_s.map_or(0.0, |tracked_s| {
            tuning.fresh_db * (-tracked_s / tuning.fresh_s).exp()
        });
        let (now_db, path_db) = (
            deficit(signal.cn0_dbhz.map(|(now, _)| now)),
            deficit(blended_dbhz) + fresh_db,
        );
        let (ionosphere_m, unmodelled) = match epoch.correction_age_s {
            Some(age_s) => (
                0.0,
                tuning.corrected_sigma_m.powi(2) + (CORRECTION_DRIFT_MPS * age_s).powi(2),
            ),
            None => (
                tuning.ionosphere_share * signal.ionosphere_m,
                tuning.model_sigma_m.powi(2) * slant + signal.group_delay_sigma_m.powi(2),
            ),
        };
        let channel_bias = if signal.system == System::Glonass {
            tuning.glonass_sigma_m.powi(2)
        } else {
            0.0
        };
        let multipath = levels.multipath() * config.range_sigma_m.powi(2);
        let long = multipath
            * growth(path_db, tuning.multipath_tenfold_db)
            * slant.powf(tuning.multipath_slant_power);
        // Echoes from other directions blur even a direct signal's rate, by a part of the speed.
        let speed_mps = conditions.speed_mps.min(tuning.town_speed_mps);
        let doppler_growth = growth(now_db, tuning.doppler_tenfold_db);
        let rate_multipath = (config.doppler_multipath * speed_mps).powi(2) * doppler_growth;
        Self {
            white: levels.white(signal.class) * growth(now_db, tuning.white_tenfold_db),
            multipath: long,
            multipath_short: long.min(multipath * growth(path_db, tuning.short_tenfold_db)),
            ionosphere: ionosphere_m * ionosphere_m,
            unmodelled: unmodelled + channel_bias + signal.extra_sigma_m.powi(2),
            doppler: levels.doppler() * config.doppler_sigma_mps.powi(2) * doppler_growth
                + rate_multipath,
            tdcp: levels.carrier()
                * config.carrier_sigma_m.powi(2)
                * growth(now_db, tuning.carrier_tenfold_db)
                + (tuning.carrier_multipath * conditions.dt_s).powi(2) * rate_multipath
                + (tuning.atmosphere_drift_mps * conditions.dt_s * slant).powi(2),
            nlos_log_odds: tuning.nlos_odds.ln() + path_db * LN_10 / tuning.nlos_tenfold_db,
        }
    }

    pub(crate) fn range(&self) -> f64 {
        self.white + self.multipath + self.ionosphere + self.unmodelled
    }
}

/// The factor on a variance that grows tenfold with each `tenfold_db` of `deficit_db`.
pub(crate) fn growth(deficit_db: f64, tenfold_db: f64) -> f64 {
    (deficit_db * LN_10 / tenfold_db).exp()
}
