//! The navigator's settings.

mod choices;
mod file;

use nav_gnss::SystemSet;

use crate::model::fitted::ErrorModel;
pub use choices::{FilterKind, Motion};
use file::Setting;

/// A setting that is unknown, malformed or out of range.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{cause}", .line.map_or_else(String::new, |line| format!("line {line}: ")))]
pub struct ConfigError {
    line: Option<usize>,
    cause: String,
}

impl ConfigError {
    fn new(cause: String) -> Self {
        Self { line: None, cause }
    }

    /// The line of the configuration file, from 1, if it came from one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

/// Defines [`Config`] from one list, so that its fields, defaults, ranges and file cannot differ.
macro_rules! settings {
    ($($(#[doc = $doc:literal])+ $key:ident: $type:ty = $default:expr $(, $range:expr)?;)*) => {
        /// Every setting of a [`Navigator`](crate::Navigator). Start from the default and assign fields.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct Config {
            $($(#[doc = $doc])+ pub $key: $type,)*
        }

        impl Default for Config {
            fn default() -> Self {
                Self { $($key: $default,)* }
            }
        }

        impl Config {
            fn settings(&mut self) -> Vec<Setting<'_>> {
                vec![$(Setting {
                    key: stringify!($key),
                    comment: &[$($doc),+],
                    range: None$(.or(Some($range)))?,
                    value: &mut self.$key,
                },)*]
            }
        }
    };
}

settings! {
    /// The filter: ekf, hekf, vbekf, vbhekf, imm-ekf, imm-hekf, imm-vbekf or imm-vbhekf.
    filter: FilterKind = FilterKind::ImmVbhekf;
    /// What carries the antenna: auto, static, pedestrian, vehicle or airborne.
    motion: Motion = Motion::Auto;
    /// The constellations to use: G (GPS), R (GLONASS), E (Galileo), C (BeiDou), J (QZSS).
    systems: SystemSet = SystemSet::SUPPORTED;
    /// Satellites below this elevation are left out, degrees.
    elevation_mask_deg: f64 = 10.0, 0.0..=90.0;
    /// Signals weaker than this are left out, dB-Hz.
    cn0_mask_dbhz: f64 = 10.0, 0.0..=60.0;
    /// A signal weaker than this may be a false lock, until it has agreed with a sound fix. An
    /// epoch without two real signals is used only if eight satellites agree, dB-Hz.
    faint_cn0_dbhz: f64 = 27.0, 0.0..=60.0;
    /// Whether Doppler measures the velocity.
    use_doppler: bool = true;
    /// Whether the change in carrier phase measures the movement between epochs.
    use_carrier: bool = true;
    /// Whether a second frequency measures the ionosphere and adds its own ranges.
    use_second_frequency: bool = true;
    /// Whether a filter that has settled on a wrong position is found out and released.
    use_recovery: bool = true;
    /// Whether carrier phase is used against a base station, for float and fixed solutions.
    use_rtk: bool = false;
    /// Whether carrier phase is used with precise orbits and clocks and no base station.
    use_ppp: bool = false;
    /// The largest probability of being wrong with which integer ambiguities are accepted.
    rtk_failure_rate: f64 = 0.001, 0.0..=0.5;
    /// How long fixes go on from the motion model when too few satellites are in view, s.
    coasting_limit_s: f64 = 30.0, 0.0..=3600.0;
    /// The oldest correction from a base station that is used, s.
    correction_age_limit_s: f64 = 60.0, 0.0..=3600.0;
    /// Multipath in a strong signal's pseudorange, from which learning starts, m.
    range_sigma_m: f64 = 1.0, 0.01..=100.0;
    /// Noise of a strong signal's Doppler at rest, from which learning starts, m/s.
    doppler_sigma_mps: f64 = 0.04, 0.001..=10.0;
    /// Noise of a strong signal's change in carrier phase, from which learning starts, m.
    carrier_sigma_m: f64 = 0.01, 0.001..=10.0;
    /// Multipath in a strong signal's Doppler, as a share of the speed.
    doppler_multipath: f64 = ErrorModel::FITTED.doppler_multipath, 0.0..=1.0;
    /// How steeply noise grows as C/N0 falls. At 1 it is as fitted to recordings; at 0 C/N0 is
    /// ignored.
    cn0_weighting: f64 = 1.0, 0.0..=3.0;
    /// Huber's threshold, in standard deviations.
    huber_threshold: f64 = 1.345, 0.1..=1000.0;
    /// Whether a range that is too long is doubted more than one that is too short.
    use_asymmetry: bool = true;
    /// The pull of a range that is too long fades beyond this many standard deviations.
    reflection_threshold: f64 = 1.0, 0.1..=1000.0;
    /// The pull of a Doppler or carrier change fades beyond this many standard deviations.
    rate_outlier_threshold: f64 = 2.5, 0.1..=1000.0;
    /// How long a range's multipath lasts at rest, s.
    multipath_time_s: f64 = 30.0, 0.0..=3600.0;
    /// How far one must move for a range's multipath to change, m.
    multipath_length_m: f64 = 5.0, 0.01..=10000.0;
    /// How long a signal's learnt range noise is remembered, s.
    range_noise_memory_s: f64 = 7.0, 0.1..=3600.0;
    /// How long a signal's learnt Doppler and carrier noise is remembered, s.
    rate_noise_memory_s: f64 = 5.0, 0.1..=3600.0;
    /// How many measurements of its own it takes to outweigh a signal's expected noise.
    noise_prior_count: f64 = 4.0, 0.1..=10000.0;
    /// Horizontal acceleration noise while cruising, m²/s³.
    cruising_noise_m2ps3: f64 = 0.4, 0.0001..=1000.0;
    /// Horizontal acceleration noise while manoeuvring, m²/s³.
    manoeuvring_noise_m2ps3: f64 = 3.0, 0.0001..=1000.0;
    /// The usual time between stopping and starting, s.
    stop_duration_s: f64 = 40.0, 4.0..=100000.0;
    /// The usual time between cruising and manoeuvring, s.
    manoeuvre_duration_s: f64 = 10.0, 2.0..=100000.0;
    /// The most iterations of weights and noise in one update.
    iteration_limit: u32 = 8, 1.0..=1000.0;
    /// Iteration stops at a change of this many standard deviations in all ranges together, or
    /// three times as many in the rates.
    iteration_tolerance: f64 = 0.2, 0.0..=10.0;
    /// How often the smoother goes over the track, each time with new weights.
    smoothing_passes: u32 = 5, 1.0..=100.0;
    /// The share of one epoch's range errors that never averages out, with ten satellites. It
    /// widens the reported covariance, and does not move the track.
    lasting_error_share: f64 = 0.15, 0.0..=10.0;
}

impl Config {
    /// Whether a signal of this C/N0 is too strong to be a false lock. One without a C/N0 is.
    pub(crate) fn is_clear(&self, cn0_dbhz: Option<f64>) -> bool {
        cn0_dbhz.is_none_or(|cn0| cn0 >= self.faint_cn0_dbhz)
    }

    /// An error that names the first setting that is out of range.
    pub fn validate(&self) -> Result<(), ConfigError> {
        self.clone()
            .settings()
            .iter()
            .try_for_each(Setting::check)
            .map_err(ConfigError::new)?;
        let usable = self
            .systems
            .iter()
            .any(|system| SystemSet::SUPPORTED.contains(system));
        let cause = || {
            ConfigError::new(format!(
                "`systems` must hold at least one of {}",
                SystemSet::SUPPORTED
            ))
        };
        usable.then_some(()).ok_or_else(cause)
    }
}
