//! The noise that a signal's elevation and strength lead one to expect, before any learning.

use crate::model::noise::growth;

/// What learning starts from, for a strong signal at the zenith.
const STRONG_DBHZ: f64 = 45.0;
const RANGE_SIGMA_M: f64 = 0.4;
const TRACKING_SIGMA_M: f64 = 0.0015;
const MULTIPATH_SIGMA_CYCLES: f64 = 0.02;
/// Each variance grows tenfold with this much fading. Against Shanghai's truth, that of a range
/// grows ten-thousandfold from 47 to 32 dB-Hz, and that of a fixed carrier thirtyfold.
const RANGE_FADE_DB: f64 = 8.0;
const TRACKING_FADE_DB: f64 = 15.0;
const DEEPEST_FADE_DB: f64 = 20.0;

/// How one signal arrives at the two receivers.
pub(super) struct Strength {
    pub(super) wavelength_m: f64,
    pub(super) sin_elevation: f64,
    /// At the rover and at the base.
    pub(super) cn0_dbhz: [Option<f64>; 2],
    /// How much weaker it is at the rover than at the base, beyond what is usual for the two, dB.
    pub(super) fade_db: f64,
    pub(super) is_semi_codeless: bool,
}

/// A signal's variances, m².
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::carrier) struct Expected {
    pub(in crate::carrier) range_m2: f64,
    /// Of the carrier's white noise.
    pub(in crate::carrier) tracking_m2: f64,
    /// Of the carrier's lasting error at the antennas.
    pub(in crate::carrier) multipath_m2: f64,
}

impl Strength {
    /// For a single difference.
    pub(super) fn expected(&self) -> Expected {
        let (weakness, fade_db) = (self.weakness(), self.fade_db.min(DEEPEST_FADE_DB));
        // A signal that something weakens is also bent or reflected.
        let variance_m2 = |sigma_m: f64, decade_db: f64| {
            sigma_m * sigma_m * weakness * growth(fade_db, decade_db)
        };
        Expected {
            range_m2: variance_m2(RANGE_SIGMA_M, RANGE_FADE_DB),
            tracking_m2: variance_m2(TRACKING_SIGMA_M, TRACKING_FADE_DB),
            multipath_m2: variance_m2(
                MULTIPATH_SIGMA_CYCLES * self.wavelength_m,
                2.0 * TRACKING_FADE_DB,
            ),
        }
    }

    /// How much noisier it is than a strong signal at the zenith, as a variance.
    fn weakness(&self) -> f64 {
        let by_elevation = 1.0 / self.sin_elevation.max(0.1).powi(2);
        let [rover, base] = self
            .cn0_dbhz
            .map(|cn0_dbhz| cn0_dbhz.map_or(by_elevation, |cn0| growth(STRONG_DBHZ - cn0, 10.0)));
        // GPS's encrypted code is tracked with a loss that its reported C/N0 includes, but aided by L1.
        let aided = if self.is_semi_codeless { 0.15 } else { 1.0 };
        0.2 + 0.15 * by_elevation + 0.4 * aided * (rover + base)
    }
}
