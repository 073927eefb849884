//! The navigator's settings.

mod choices;
mod file;

use nav_gnss::SystemSet;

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
    /// Whether Doppler measures the velocity.
    use_doppler: bool = true;
    /// Whether the change in carrier phase measures the movement between epochs.
    use_carrier: bool = true;
    /// Whether a second frequency measures the ionosphere and adds its own ranges.
    use_second_frequency: bool = true;
    /// How long fixes go on from the motion model when too few satellites are in view, s.
    coasting_limit_s: f64 = 30.0, 0.0..=3600.0;
    /// The oldest correction from a base station that is used, s.
    correction_age_limit_s: f64 = 60.0, 0.0..=3600.0;
}

impl Config {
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
