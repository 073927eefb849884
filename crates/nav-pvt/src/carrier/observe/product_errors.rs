//! What precise products and the standard atmosphere leave in one receiver's signals.

use nav_gnss::{GpsTime, PreciseClock, PrecisePath, System};

use super::signal::{Latency, Prior, Priors};

/// The atmosphere's states are near to random walks, whose rate is 2 σ² / τ. That of each
/// satellite's ionosphere starts at 2 cm in a minute, and is learnt.
const IONOSPHERE: Prior = Prior {
    sigma_m: 1.0,
    time_s: 2e5,
};
const STEADY_IONOSPHERE_M: f64 = 3.0;
const SHELL: Prior = Prior {
    sigma_m: 5.0,
    time_s: 2e6,
};
/// The wet zenith delay walks by 8 mm in an hour.
const WET_DELAY: Prior = Prior {
    sigma_m: 0.1,
    time_s: 1e6,
};
const WET_GRADIENT: Prior = Prior {
    sigma_m: 7e-4,
    time_s: 2e4,
};
/// The part of a GPS or Galileo orbit's error that changes within this time, m and s. An ambiguity
/// takes up the rest. Turbulence adds this much at the zenith, m.
const ORBIT_M: f64 = 0.003;
const PATH_TIME_S: f64 = 3000.0;
const TURBULENCE_M: f64 = 0.001;
/// An antenna that is a metre from where it is assumed changes a range by this over a pass, m.
const UNCALIBRATED_M: f64 = 0.03;
/// The scatter among GPS satellites of C/A code less P code, m.
const UNTIED_CODE_M: f64 = 0.4;
/// Over short times a clock is noisier than a random walk. CNES's clocks of 2020-06-25, thinned to 5
/// or 15 minutes, interpolate with about this many times the variance of one.
const CLOCK_EXCESS: f64 = 2.0;

pub(super) const PRIORS: Priors = Priors {
    ionosphere: IONOSPHERE,
    smooth_ionosphere: Prior {
        sigma_m: STEADY_IONOSPHERE_M,
        time_s: f64::INFINITY,
    },
    shell: SHELL,
    wet_delay: WET_DELAY,
    wet_gradient: WET_GRADIENT,
    path_time_s: PATH_TIME_S,
};

/// The variance of the lasting error that a satellite's bands share, m².
pub(super) fn path_m2(system: System, precise: &PrecisePath<'_>, is_uncalibrated: bool) -> f64 {
    /// Geosynchronous orbits are this far up, m.
    const HIGH_M: f64 = 3e7;
    // The analysis centres' orbits of the others agree about this much worse.
    let factor = match system {
        System::Gps | System::Galileo => 1.0,
        _ if precise.path.modelled_m > HIGH_M => 10.0,
        _ => 2.0,
    };
    // The estimate is the last term of the interpolation, whose next one is some times smaller.
    let interpolation_m = precise.orbit_sigma_m / 3.0;
    let antenna_m = if is_uncalibrated { UNCALIBRATED_M } else { 0.0 };
    let parts_m = [
        factor * ORBIT_M,
        TURBULENCE_M * precise.path.mapping.wet,
        interpolation_m,
        antenna_m,
    ];
    parts_m.iter().map(|part_m| part_m * part_m).sum()
}

/// The variance of a range's constant bias, m². It `is_tied` to the clocks if they refer to its code
/// or a bias is published for it.
pub(super) fn code_bias_m2(
    system: System,
    is_first_band: bool,
    is_tied: bool,
    is_uncalibrated: bool,
) -> f64 {
    // The ionosphere takes up one bias of each satellite, so the first band has what all may have.
    let own_m: f64 = match system {
        // Receivers delay each of GLONASS's frequencies differently.
        System::Glonass if is_first_band => 0.7,
        System::Glonass => return 0.0,
        _ if is_first_band && is_uncalibrated => 0.5,
        // BeiDou's code biases depend on the receiver, and BeiDou-2's on elevation.
        System::BeiDou if is_first_band => 0.3,
        _ => 0.0,
    };
    own_m
        .hypot(if is_tied { 0.0 } else { UNTIED_CODE_M })
        .powi(2)
}

/// The error of a clock between two tabulated values.
pub(super) fn latency(clock: &PreciseClock, time: GpsTime) -> Latency {
    Latency {
        age_s: (time - clock.span.0).min(clock.span.1 - time).abs(),
        variance_m2: CLOCK_EXCESS * clock.variance_m2,
        wander_m2ps: CLOCK_EXCESS * clock.wander_m2ps,
        dispersive_share: 0.0,
    }
}
