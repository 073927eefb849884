//! What the navigator has to say besides a fix.

use std::fmt;

use nav_gnss::{Geodetic, GpsTime, Satellite, System, SystemSet};

/// Why an epoch gave no fix. Later epochs may still give one.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum NoFix {
    /// Enough satellites were observed, but too few of them have an ephemeris for this time.
    #[error("too few of the observed satellites have an ephemeris for this time")]
    NoEphemeris,
    /// Too few satellites are usable, and there is no recent fix to coast from.
    #[error("too few usable satellites: a fix needs at least 4")]
    TooFewSatellites,
    /// The signals are so faint that they may be false locks, and too few of them agree.
    #[error("the signals are too faint to be trusted (see `faint_cn0_dbhz`)")]
    TooFaint,
    /// The pseudoranges agree on no position near the Earth.
    #[error("the pseudoranges agree on no position")]
    Inconsistent,
    /// The epoch is not later than the one before.
    #[error("the epoch is not later than the one before")]
    NotLater,
    /// The pseudoranges agree on a place in space, where the models of motion and atmosphere end.
    #[error("the receiver is more than 100 km up, which is navfix's limit")]
    TooHigh,
}

/// Something that the navigator did in place of the usual, which its user should know.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// There were no ionosphere coefficients, so typical ones were used.
    NoIonosphere,
    /// There was no Doppler, so changes in carrier phase or range gave the velocity.
    NoDoppler,
    /// Doppler that had wrapped at 65,536 Hz was repaired.
    DopplerUnwrapped,
    /// A constellation's Doppler was at odds with its change in range, and was left out.
    #[non_exhaustive]
    DopplerLeftOut {
        /// The constellation.
        system: System,
        /// The band, by its RINEX number.
        band: u8,
    },
    /// A constellation's carrier phase was at odds with its change in range, and was left out.
    #[non_exhaustive]
    CarrierLeftOut {
        /// The constellation.
        system: System,
        /// The band, by its RINEX number.
        band: u8,
    },
    /// The filter had settled on a position that the satellites contradict, and was released.
    Recovered,
    /// A base station's epochs came without its position, so they were not used.
    #[non_exhaustive]
    BasePositionMissing {
        /// The base's own fix.
        fix: Geodetic,
    },
    /// The base's given position is far from its own single-point fix.
    #[non_exhaustive]
    BasePositionDoubtful {
        /// The base's own fix.
        fix: Geodetic,
        /// The distance between the two, m.
        distance_m: f64,
        /// Whether the base was used all the same.
        used: bool,
    },
    /// The base's measurements show that its antenna moved. It is not used until it is back, or
    /// has a new position.
    #[non_exhaustive]
    BaseMoved {
        /// When it first did.
        time: GpsTime,
    },
    /// The base's time tags were not the time of its ranges, and were corrected.
    #[non_exhaustive]
    BaseTagsShifted {
        /// What was added to them, s.
        shift_s: f64,
    },
    /// Some of the base's ranges were far from its others, and were left out.
    #[non_exhaustive]
    BaseRangesLeftOut {
        /// The first satellite with such a range.
        satellite: Satellite,
    },
    /// The base's ranges agreed on no position, and it was not used while they did not.
    BaseInconsistent,
    /// Doppler was wrong by a factor, and was multiplied by another that undoes it.
    #[non_exhaustive]
    DopplerRescaled {
        /// The constellations.
        systems: SystemSet,
        /// The band, by its RINEX number, if it was only one.
        band: Option<u8>,
        /// What it was multiplied by: −1 for the other sign.
        factor: f64,
    },
    /// The time tags were not in GPS time, and were corrected. Fixes carry the corrected time.
    #[non_exhaustive]
    TimeTagsShifted {
        /// What was added to them, s.
        shift_s: f64,
    },
    /// A constellation's orbits or ranges contradicted the others', and it was left out while they did.
    #[non_exhaustive]
    SystemLeftOut {
        /// The constellation.
        system: System,
    },
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = |at: &Geodetic| {
            format!(
                "{:.6},{:.6},{:.0}",
                at.latitude_rad.to_degrees(),
                at.longitude_rad.to_degrees(),
                at.height_m
            )
        };
        match self {
            Self::NoIonosphere => f.write_str("no ionosphere coefficients in the navigation data: typical ones were used"),
            Self::NoDoppler => f.write_str("no Doppler in the observations: velocity comes from changes in carrier phase or range"),
            Self::DopplerUnwrapped => f.write_str("Doppler had wrapped at 65536 Hz and was repaired"),
            Self::DopplerLeftOut { system, band } => write!(f, "{system} Doppler on band {band} is at odds with the change in range and was left out"),
            Self::CarrierLeftOut { system, band } => write!(f, "{system} carrier phase on band {band} is at odds with the change in range and was left out"),
            Self::DopplerRescaled { systems, band, factor } => {
                let names: Vec<_> = systems.iter().map(System::name).collect();
                write!(f, "{} Doppler", names.join(", "))?;
                band.iter().try_for_each(|band| write!(f, " on band {band}"))?;
                if *factor == -1.0 {
                    return f.write_str(" has the wrong sign, and was turned round");
                }
                write!(f, " is {:.3} times what it should be, and was rescaled: check the converter's wavelengths", 1.0 / factor)
            }
            Self::TimeTagsShifted { shift_s } => {
                let side = if *shift_s > 0.0 { "early" } else { "late" };
                let size_s = (shift_s.abs() * 1e3).round() / 1e3;
                write!(f, "the time tags are {size_s} s {side} for GPS time, and were corrected: check the time scale that the file was written in")
            }
            Self::SystemLeftOut { system } => write!(f, "{system} was left out, as its orbits or ranges contradict the other constellations: try another navigation file"),
            Self::Recovered => f.write_str("the filter had settled on a position that the satellites contradict, and was released: the track may jump"),
            Self::BaseMoved { time } => write!(f, "the base moves, from {time} GPS time on, and is not used away from its place: check that rover and base are not exchanged, and that no other station has taken over"),
            Self::BaseTagsShifted { shift_s } => {
                let side = if *shift_s > 0.0 { "early" } else { "late" };
                write!(f, "the base's time tags are {} s {side} for its ranges, and were corrected: check the time scale that it was written in", shift_s.abs())
            }
            Self::BaseRangesLeftOut { satellite } => write!(f, "some of the base's ranges are far from its others and were left out, the first of {satellite}"),
            Self::BaseInconsistent => f.write_str("the base's ranges agree on no position, and it is not used while they do not: check its time tags and the navigation data"),
            Self::BasePositionMissing { fix } => write!(f, "the base has no position and was not used; its own fix is about {}", place(fix)),
            Self::BasePositionDoubtful { fix, distance_m, used } => {
                let effect = if *used { "any error in it shifts the whole track" } else { "the base was not used" };
                write!(f, "the base position is {distance_m:.0} m from the base's own fix at {}: {effect}", place(fix))
            }
        }
    }
}

/// The notices so far, one of each kind.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notices(pub(crate) Vec<Notice>);

impl Notices {
    pub(crate) fn add(&mut self, notice: Notice) {
        if !self.0.iter().any(|known| known.is_same_kind(&notice)) {
            self.0.push(notice);
        }
    }

    /// Adds a notice, or brings the figures of an earlier one up to date.
    pub(crate) fn revise(&mut self, notice: Notice) {
        match self.0.iter_mut().find(|known| known.is_same_kind(&notice)) {
            Some(known) => *known = notice,
            None => self.0.push(notice),
        }
    }
}

impl Notice {
    /// Whether the two tell of the same fault in the same signals.
    fn is_same_kind(&self, other: &Self) -> bool {
        match (*self, *other) {
            (
                Self::DopplerLeftOut { .. }
                | Self::CarrierLeftOut { .. }
                | Self::SystemLeftOut { .. },
                _,
            ) => self == other,
            (
                Self::DopplerRescaled { systems, band, .. },
                Self::DopplerRescaled {
                    systems: others,
                    band: other,
                    ..
                },
            ) => (systems, band) == (others, other),
            (
                Self::BasePositionDoubtful { used, .. },
                Self::BasePositionDoubtful { used: other, .. },
            ) => used == other,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}
