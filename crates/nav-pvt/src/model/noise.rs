//! What a measurement's noise is expected to be, before each signal's own is learnt.

use nav_gnss::{Code, System};

use super::errors::ErrorModel;
pub(crate) use super::errors::growth;
use super::levels::Levels;
use super::measurement::Measurements;
use crate::config::Config;

/// Without a C/N0, a signal counts as this much weaker for each decade of 1 / sin(elevation), dB.
const SLANT_LOSS_DB: f64 = 8.75;
/// No tracked signal is further below a strong one, dB.
const LARGEST_DEFICIT_DB: f64 = 40.0;
/// Keeps the slant factor finite at the horizon.
const LOWEST_SINE: f64 = 0.05;
/// What broadcast orbits, clocks and the troposphere's model leave in a range at the zenith, m.
pub(crate) const MODEL_SIGMA_M: f64 = 0.5;
/// The share of the modelled ionosphere by which one satellite's is wrong. The common part of the
/// error is larger, but goes into the clock. More helps in the open, and costs in cities.
const IONOSPHERE_SHARE: f64 = 0.35;
/// What a base station's correction leaves, m, and how fast it goes stale, m/s.
pub(crate) const CORRECTED_SIGMA_M: f64 = 0.1;
const CORRECTION_DRIFT_MPS: f64 = 0.005;
/// Above town speeds, reflections pass too quickly to be tracked and multipath stops growing, m/s.
pub const TOWN_SPEED_MPS: f64 = 10.0;
/// A reflection's extra path has a heavy tail, and counts as this many times its median.
const DELAY_SPREAD: f64 = 3.0;
/// Tracking noise is inversely proportional to C/N0.
const WHITE_TENFOLD_DB: f64 = 10.0;

/// How much of an independent measurement one is worth when errors last for `correlation_s`.
pub(crate) fn share(dt_s: f64, correlation_s: f64) -> f64 {
    (dt_s / (2.0 * correlation_s)).tanh()
}

/// How long multipath in a range lasts at a speed, s.
pub(crate) fn multipath_time_s(speed_mps: f64, config: &Config) -> f64 {
    1.0 / (1.0 / config.multipath_time_s
        + speed_mps.min(TOWN_SPEED_MPS) / config.multipath_length_m)
}

/// Whether a code has five or ten million chips a second, as on L5, E5, E6, B3 and GPS's P(Y).
pub(crate) const fn is_wideband(system: System, code: Code) -> bool {
    matches!(
        (system, code.band(), code.attribute()),
        (_, 5..=8, _) | (System::Gps, _, b'P' | b'W' | b'Y')
    )
}

/// What a signal's noise depends on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reception {
    pub(crate) system: System,
    pub(crate) code: Code,
    pub(crate) cn0_dbhz: Option<f64>,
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
    /// How far the signal is below a strong one, dB.
    pub(crate) deficit_db: f64,
    /// The odds that it is reflected, before its measurements are seen, and the median extra path, m.
    pub(crate) nlos_odds: f64,
    pub(crate) nlos_delay_m: f64,
    /// The part of a range's error that is new at each epoch.
    pub(crate) white: f64,
    /// Multipath beside a direct signal, and the square of the extra path that is to be expected.
    pub(crate) multipath: f64,
    pub(crate) reflection: f64,
    /// What the ionosphere's model leaves in a range.
    pub(crate) ionosphere: f64,
    /// What the other models leave.
    pub(crate) unmodelled: f64,
    pub(crate) doppler: f64,
    pub(crate) tdcp: f64,
}

impl Variances {
    pub(crate) fn expected(
        signal: &Reception,
        levels: &Levels,
        epoch: &Measurements,
        config: &Config,
    ) -> Self {
        let (model, conditions) = (&ErrorModel::FITTED, &epoch.conditions);
        let sine = signal.sin_elevation.max(LOWEST_SINE);
        let deficit_db = match levels.strong_dbhz().zip(signal.cn0_dbhz) {
            Some((strong, cn0)) => {
                config.cn0_weighting * (strong - cn0).clamp(0.0, LARGEST_DEFICIT_DB)
            }
            None => -SLANT_LOSS_DB * sine.log10(),
        };
        let (ionosphere_m, mut unmodelled) = match epoch.correction_age_s {
            Some(age_s) => (
                0.0,
                CORRECTED_SIGMA_M.powi(2) + (CORRECTION_DRIFT_MPS * age_s).powi(2),
            ),
            None => (
                IONOSPHERE_SHARE * signal.ionosphere_m,
                MODEL_SIGMA_M.powi(2) / sine + signal.group_delay_sigma_m.powi(2),
            ),
        };
        if signal.system == System::Glonass {
            unmodelled += model.glonass_sigma_m.powi(2);
        }
        let code = if is_wideband(signal.system, signal.code) {
            model.wideband_factor
        } else {
            1.0
        };
        let (nlos_odds, nlos_delay_m) = (model.odds(deficit_db, sine), model.delay_m(deficit_db));
        let level = levels.multipath.factor;
        let rate_growth = growth(deficit_db, model.rate_tenfold_db);
        // Echoes from other directions blur even a direct signal's rate, by a part of the speed.
        let blur = (config.doppler_multipath * conditions.speed_mps.min(TOWN_SPEED_MPS)).powi(2);
        Self {
            deficit_db,
            nlos_odds,
            nlos_delay_m,
            white: levels.white.factor * code * growth(deficit_db, WHITE_TENFOLD_DB),
            multipath: level
                * config.range_sigma_m.powi(2)
                * code
                * growth(deficit_db, model.range_tenfold_db),
            // Where multipath is mild, reflections are both shorter and rarer.
            reflection: level
                * level.min(1.0)
                * (DELAY_SPREAD * nlos_delay_m * nlos_odds / (1.0 + nlos_odds)).powi(2),
            ionosphere: ionosphere_m * ionosphere_m,
            unmodelled: unmodelled + signal.extra_sigma_m.powi(2),
            doppler: (levels.doppler.factor * config.doppler_sigma_mps.powi(2) + blur)
                * rate_growth,
            tdcp: levels.carrier.factor * config.carrier_sigma_m.powi(2) * rate_growth,
        }
    }

    /// The variance of a range that is too long.
    pub(crate) fn range(&self) -> f64 {
        self.white + self.multipath + self.reflection + self.ionosphere + self.unmodelled
    }
}
