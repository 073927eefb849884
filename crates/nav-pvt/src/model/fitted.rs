//! The measured constants of the error model. `cargo xtask calibrate --write` sets the values.

/// How the errors of ranges and rates depend on C/N0, elevation and speed.
#[derive(Clone, Copy, Debug)]
pub struct ErrorModel {
    /// The fall in C/N0 that makes the variance of a direct range tenfold, dB.
    pub range_tenfold_db: f64,
    /// The variance of a wideband code, such as L5, over that of C/A.
    pub wideband_factor: f64,
    /// How differently receivers delay GLONASS's frequency channels, m.
    pub glonass_sigma_m: f64,
    /// The odds that a strong signal from the zenith is reflected.
    pub nlos_odds: f64,
    /// The fall in C/N0 that makes them tenfold, dB.
    pub nlos_tenfold_db: f64,
    /// They grow as this power of 1 / sin(elevation).
    pub nlos_slant_power: f64,
    /// The median extra path of a strong reflection, m.
    pub nlos_delay_m: f64,
    /// The fall in C/N0 that makes that tenfold, dB.
    pub delay_tenfold_db: f64,
    /// The share of gross errors on either kind of path.
    pub gross_share: f64,
    /// The fall in C/N0 that makes the variance of a direct rate tenfold, dB.
    pub rate_tenfold_db: f64,
    /// Multipath in a strong signal's Doppler, as a share of the speed.
    pub doppler_multipath: f64,
    /// The share of reflections that come from a wall along the road.
    pub wall_along_share: f64,
    /// What such a wall does to a rate, as a share of the speed.
    pub wall_along_spread: f64,
    /// What any other does, as a share of the speed.
    pub wall_across_spread: f64,
}

impl ErrorModel {
    /// As fitted to the city recordings.
    pub const FITTED: Self = Self {
        range_tenfold_db: 13.7,
        wideband_factor: 0.147,
        glonass_sigma_m: 4.75,
        nlos_odds: 0.00798,
        nlos_tenfold_db: 7.2,
        nlos_slant_power: 1.29,
        nlos_delay_m: 3.95,
        delay_tenfold_db: 33.8,
        gross_share: 0.0456,
        rate_tenfold_db: 9.49,
        doppler_multipath: 0.00176,
        wall_along_share: 0.569,
        wall_along_spread: 0.201,
        wall_across_spread: 0.324,
    };
}
