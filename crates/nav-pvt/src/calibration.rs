//! What `cargo xtask calibrate` fits, and what it fits it to. No release keeps this.

use nav_gnss::System;
use nav_gnss::nalgebra::Vector3;

use crate::Navigator;
pub use crate::model::errors::{ErrorModel, Reach, growth};
pub use crate::model::noise::TOWN_SPEED_MPS;
use crate::model::noise::is_wideband;

/// One signal with the models taken out. Its `direction` e is in ECEF.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs)]
pub struct Reduced {
    pub direction: Vector3<f64>,
    pub sin_elevation: f64,
    pub deficit_db: f64,
    pub is_wideband: bool,
    pub is_glonass: bool,
    /// −e · position + clock.
    pub range_m: Option<f64>,
    /// −e · velocity + drift.
    pub rate_mps: Option<f64>,
}

/// The signals of the epoch that `navigator` last gave a fix for.
pub fn last_signals(navigator: &Navigator) -> impl Iterator<Item = Reduced> {
    let signals = navigator.receiver.observer.previous.signals.iter();
    signals
        .zip(navigator.track.iter().cycle())
        .map(|(signal, track)| {
            let bias_m = signal.bias.map_or(0.0, |bias| {
                track.estimator.estimate().mean[usize::from(bias)]
            });
            Reduced {
                direction: signal.direction,
                sin_elevation: signal.direction_enu.z,
                deficit_db: signal.variances.deficit_db,
                is_wideband: is_wideband(signal.satellite.system, signal.code),
                is_glonass: signal.satellite.system == System::Glonass,
                range_m: signal.corrected_m().map(|range_m| range_m - bias_m),
                rate_mps: signal.rate_mps,
            }
        })
}
