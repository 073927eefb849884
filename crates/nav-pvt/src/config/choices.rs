//! The settings that are chosen by name.

use std::fmt;
use std::str::FromStr;

use super::ConfigError;

/// Defines an enum whose variants are read and written by name.
macro_rules! named {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_meta])* $variant,)*
        }

        impl $name {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name on the command line and in a configuration file.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        impl FromStr for $name {
            type Err = ConfigError;

            fn from_str(text: &str) -> Result<Self, ConfigError> {
                let found = Self::ALL.iter().find(|choice| choice.name().eq_ignore_ascii_case(text.trim()));
                found.copied().ok_or_else(|| ConfigError::new(format!("`{text}` is not one of {}", [$($text),*].join(", "))))
            }
        }
    };
}

named! {
    /// One of the paper's eight filters: with or without each of IMM, VB and Huber.
    FilterKind {
        /// The plain extended Kalman filter.
        Ekf = "ekf",
        /// With robust weights.
        Hekf = "hekf",
        /// With each signal's noise learnt.
        Vbekf = "vbekf",
        /// With both.
        Vbhekf = "vbhekf",
        /// Plain filters for still, cruising and manoeuvring.
        ImmEkf = "imm-ekf",
        /// Those modes with robust weights.
        ImmHekf = "imm-hekf",
        /// Those modes with learnt noise.
        ImmVbekf = "imm-vbekf",
        /// Those modes with both.
        #[default]
        ImmVbhekf = "imm-vbhekf",
    }
}

impl FilterKind {
    pub(crate) fn is_robust(self) -> bool {
        matches!(
            self,
            Self::Hekf | Self::Vbhekf | Self::ImmHekf | Self::ImmVbhekf
        )
    }

    pub(crate) fn learns_noise(self) -> bool {
        matches!(
            self,
            Self::Vbekf | Self::Vbhekf | Self::ImmVbekf | Self::ImmVbhekf
        )
    }

    pub(crate) fn has_modes(self) -> bool {
        matches!(
            self,
            Self::ImmEkf | Self::ImmHekf | Self::ImmVbekf | Self::ImmVbhekf
        )
    }
}

named! {
    /// What carries the antenna.
    Motion {
        /// Anything: a vehicle's limits, which widen into an aircraft's with speed and climb.
        #[default]
        Auto = "auto",
        /// It never moves.
        Static = "static",
        /// A walker or runner.
        Pedestrian = "pedestrian",
        /// A car, train or boat.
        Vehicle = "vehicle",
        /// An aircraft or drone, which accelerates as freely upward as sideways.
        Airborne = "airborne",
    }
}
