//! A navigation solution for one instant, and what each signal gave to it.

use std::fmt;

use nalgebra::{Matrix3, Vector3};

use crate::{Code, Geodetic, GpsTime, LocalFrame, LookAngles, Satellite};

/// What a fix rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quality {
    /// The receiver's own measurements and broadcast models.
    #[default]
    Single,
    /// Pseudoranges corrected by a base station.
    Differential,
    /// Mostly the motion model: too few satellites were in view, as in a tunnel.
    Coasting,
    /// Carrier phase against a base station, with real-valued ambiguities.
    Float,
    /// Carrier phase against a base station, with integer ambiguities.
    Fixed,
    /// Carrier phase with precise orbits and clocks and no base: precise point positioning.
    Ppp,
}

impl fmt::Display for Quality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Single => "single",
            Self::Differential => "dgps",
            Self::Coasting => "coasting",
            Self::Float => "float",
            Self::Fixed => "fixed",
            Self::Ppp => "ppp",
        })
    }
}

/// Why RTK gave no [`Quality::Fixed`] solution at an epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum NotFixed {
    /// There was no recent epoch of a base station with a usable position.
    NoBase,
    /// Too few satellites had carrier phase on one band at both receivers.
    FewCarriers,
    /// Enough had, but too many of them were flagged for half cycles.
    FewWholeCycles,
    /// The base station's epochs were too far from the rover's in time.
    OldBase,
    /// The atmosphere may differ too much between the two receivers.
    LongBaseline,
    /// More than one set of integers fitted the carriers.
    Ambiguous,
    /// No set of integers fitted the carriers.
    Residuals,
    /// The integers were found, but their satellites give no precise position.
    WeakGeometry,
}

impl fmt::Display for NotFixed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NoBase => "no usable data from the base",
            Self::FewCarriers => "too few satellites with carrier phase at both receivers",
            Self::FewWholeCycles => "too few carriers that are not flagged for half cycles",
            Self::OldBase => "the base's epochs are too far apart",
            Self::LongBaseline => "the base is too far away",
            Self::Ambiguous => "too few signals or too little time to tell the integers apart",
            Self::Residuals => "the carriers fit no integers, as under strong multipath",
            Self::WeakGeometry => "the satellites' geometry is too weak",
        })
    }
}

/// Dilution of precision: the error that unit range errors cause, with one receiver clock.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Dop {
    /// Position and clock together.
    pub geometric: f64,
    /// East, north and up together.
    pub position: f64,
    /// East and north together.
    pub horizontal: f64,
    /// Up.
    pub vertical: f64,
}

/// How probable each kind of motion is. They sum to one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ModeProbabilities {
    /// Not moving.
    pub still: f64,
    /// Moving at a nearly constant velocity.
    pub cruising: f64,
    /// Turning, braking or accelerating.
    pub manoeuvring: f64,
}

impl ModeProbabilities {
    /// From the three probabilities.
    pub const fn new(still: f64, cruising: f64, manoeuvring: f64) -> Self {
        Self {
            still,
            cruising,
            manoeuvring,
        }
    }
}

/// Why a signal's pseudorange was left out of a fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Exclusion {
    /// Its constellation is switched off or has no orbit model.
    SystemOff,
    /// The pseudorange is missing, or is not a possible distance to a satellite.
    BadPseudorange,
    /// Another signal of this satellite has priority.
    OtherSignal,
    /// No ephemeris is valid at this time.
    NoEphemeris,
    /// The ephemeris marks the satellite as unhealthy.
    Unhealthy,
    /// The satellite is below the elevation mask.
    LowElevation,
    /// The C/N0 is below the mask.
    Weak,
    /// The base station has no correction for it.
    NoCorrection,
    /// It is too far from the other signals to be multipath.
    Outlier,
    /// The receiver had lost it, and only repeated its last Doppler and C/N0.
    Held,
}

impl fmt::Display for Exclusion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::SystemOff => "system-off",
            Self::BadPseudorange => "bad-pseudorange",
            Self::OtherSignal => "other-signal",
            Self::NoEphemeris => "no-ephemeris",
            Self::Unhealthy => "unhealthy",
            Self::LowElevation => "low-elevation",
            Self::Weak => "weak",
            Self::NoCorrection => "no-correction",
            Self::Outlier => "outlier",
            Self::Held => "held",
        })
    }
}

/// How one signal fared in one fix.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SignalReport {
    /// The transmitter.
    pub satellite: Satellite,
    /// The signal.
    pub code: Code,
    /// Where the satellite stood, if its orbit is known.
    pub look_angles: Option<LookAngles>,
    /// Carrier-to-noise density, dB-Hz.
    pub cn0_dbhz: Option<f64>,
    /// Measured minus modelled pseudorange at the fix, m. A reflection makes it positive.
    pub residual_m: Option<f64>,
    /// The pseudorange's standard deviation as learnt, before robust weighting, m.
    pub sigma_m: Option<f64>,
    /// The pseudorange's robust weight, from 0 (ignored) to 1 (fully trusted).
    pub weight: f64,
    /// Why the pseudorange was left out, if it was.
    pub exclusion: Option<Exclusion>,
}

impl SignalReport {
    /// A report with nothing known yet and no weight.
    pub const fn new(satellite: Satellite, code: Code) -> Self {
        Self {
            satellite,
            code,
            look_angles: None,
            cn0_dbhz: None,
            residual_m: None,
            sigma_m: None,
            weight: 0.0,
            exclusion: None,
        }
    }
}

/// Position, velocity and time, with their uncertainty. Vectors and covariances are ECEF.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Fix {
    /// The instant of the fix: the epoch's tag less the receiver clock's error.
    pub time: GpsTime,
    /// Antenna position, m.
    pub position_m: Vector3<f64>,
    /// Antenna velocity, m/s.
    pub velocity_mps: Vector3<f64>,
    /// Covariance of the position, m².
    pub position_covariance: Matrix3<f64>,
    /// Covariance of the velocity, m²/s².
    pub velocity_covariance: Matrix3<f64>,
    /// Receiver clock ahead of GPS time, times the speed of light, m.
    pub clock_bias_m: f64,
    /// Rate of the clock bias, m/s.
    pub clock_drift_mps: f64,
    /// What the fix rests on.
    pub quality: Quality,
    /// Satellites with a pseudorange in the fix.
    pub satellites_used: usize,
    /// Their geometry, if they are enough for a position.
    pub dop: Option<Dop>,
    /// Age of the base station's corrections, s, in a differential fix.
    pub correction_age_s: Option<f64>,
    /// The second-best integer candidate's squared distance over the best one's, if ambiguities
    /// were searched.
    pub ambiguity_ratio: Option<f64>,
    /// Why the ambiguities are not fixed, if RTK was asked for.
    pub not_fixed: Option<NotFixed>,
    /// Probabilities of the motion modes, from a multiple-model filter.
    pub modes: Option<ModeProbabilities>,
    /// Every signal of the epoch, used or not.
    pub signals: Vec<SignalReport>,
}

impl Fix {
    /// A single-point fix at an ECEF position, m, with everything else zero or empty.
    pub fn new(time: GpsTime, position_m: Vector3<f64>) -> Self {
        Self {
            time,
            position_m,
            ..Self::default()
        }
    }

    /// Latitude, longitude and ellipsoidal height.
    pub fn geodetic(&self) -> Geodetic {
        Geodetic::from_ecef(&self.position_m)
    }

    /// The east, north and up axes at the fix.
    pub fn local_frame(&self) -> LocalFrame {
        LocalFrame::at_ecef(&self.position_m)
    }
}
