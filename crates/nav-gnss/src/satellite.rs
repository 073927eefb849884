//! Constellations and satellites.

use std::fmt;
use std::str::FromStr;

/// Text that names no constellation or satellite.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is not {expected}")]
pub struct InvalidName {
    text: String,
    expected: &'static str,
}

/// A constellation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum System {
    /// GPS, letter G.
    Gps,
    /// GLONASS, letter R.
    Glonass,
    /// Galileo, letter E.
    Galileo,
    /// BeiDou, letter C.
    BeiDou,
    /// QZSS, letter J.
    Qzss,
    /// Augmentation satellites, letter S. Read and counted, but without an orbit model.
    Sbas,
    /// NavIC, letter I. Read and counted, but without an orbit model.
    NavIc,
}

impl System {
    /// Every constellation, in declaration order.
    pub const ALL: &[Self] = &[
        Self::Gps,
        Self::Glonass,
        Self::Galileo,
        Self::BeiDou,
        Self::Qzss,
        Self::Sbas,
        Self::NavIc,
    ];

    /// The RINEX letter.
    pub const fn letter(self) -> char {
        b"GRECJSI"[self as usize] as char
    }

    /// The constellation with this upper-case RINEX letter.
    pub fn from_letter(letter: char) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|system| system.letter() == letter)
    }

    /// The usual name, such as `Galileo`.
    pub const fn name(self) -> &'static str {
        [
            "GPS", "GLONASS", "Galileo", "BeiDou", "QZSS", "SBAS", "NavIC",
        ][self as usize]
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A set of constellations. Parses from letters or names in any case: `GE`, `G,E`, `gps,galileo`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SystemSet(u16);

impl SystemSet {
    /// The constellations that have an orbit model: GPS, GLONASS, Galileo, BeiDou and QZSS.
    pub const SUPPORTED: Self = Self(0b1_1111);

    /// Whether `system` is in the set.
    pub const fn contains(self, system: System) -> bool {
        self.0 & (1 << system as u16) != 0
    }

    /// Adds `system`.
    pub fn insert(&mut self, system: System) {
        self.0 |= 1 << system as u16;
    }

    /// The members, in the order of [`System::ALL`].
    pub fn iter(self) -> impl Iterator<Item = System> {
        System::ALL
            .iter()
            .copied()
            .filter(move |&system| self.contains(system))
    }
}

impl FromIterator<System> for SystemSet {
    fn from_iter<I: IntoIterator<Item = System>>(systems: I) -> Self {
        let mut set = Self::default();
        systems.into_iter().for_each(|system| set.insert(system));
        set
    }
}

impl FromStr for SystemSet {
    type Err = InvalidName;

    fn from_str(text: &str) -> Result<Self, InvalidName> {
        let mut set = Self::default();
        for word in text.split([',', '+']).map(str::trim) {
            let named = System::ALL
                .iter()
                .find(|system| system.name().eq_ignore_ascii_case(word));
            let members: Option<Self> = match named {
                Some(&system) => Some([system].into_iter().collect()),
                None => word
                    .chars()
                    .map(|letter| System::from_letter(letter.to_ascii_uppercase()))
                    .collect(),
            };
            set.0 |= members
                .filter(|members| members.0 != 0)
                .ok_or_else(|| InvalidName {
                    text: word.to_owned(),
                    expected: "a constellation: use G, R, E, C, J or gps, glonass, galileo, beidou, qzss",
                })?
                .0;
        }
        Ok(set)
    }
}

/// The members' letters, such as `GRE`.
impl fmt::Display for SystemSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter()
            .try_for_each(|system| write!(f, "{}", system.letter()))
    }
}

/// One satellite, numbered as in RINEX: J01 is PRN 193, S20 is PRN 120, GLONASS goes by slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Satellite {
    /// Its constellation.
    pub system: System,
    /// Its number within the constellation, from 1.
    pub number: u8,
}

impl Satellite {
    /// Satellite `number` of `system`.
    pub const fn new(system: System, number: u8) -> Self {
        Self { system, number }
    }

    /// The stand-in for a GLONASS satellite that is known only by its frequency channel, -7 to 6.
    /// Its number is the channel plus 100, as in Android.
    /// [`Navigation::name_glonass_slots`](crate::Navigation::name_glonass_slots) finds its slot.
    pub const fn on_glonass_channel(channel: i8) -> Self {
        Self::new(System::Glonass, 100_u8.wrapping_add_signed(channel))
    }

    /// The channel, if this is a stand-in made by [`Self::on_glonass_channel`].
    pub const fn stands_for_channel(self) -> Option<i8> {
        match (self.system, self.number) {
            (System::Glonass, 93..=106) => Some(self.number as i8 - 100),
            _ => None,
        }
    }
}

/// The RINEX name, such as `G07`.
impl fmt::Display for Satellite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:02}", self.system.letter(), self.number)
    }
}

impl FromStr for Satellite {
    type Err = InvalidName;

    fn from_str(text: &str) -> Result<Self, InvalidName> {
        let mut characters = text.chars();
        let system = characters.next().and_then(System::from_letter);
        match (system, characters.as_str().trim().parse()) {
            (Some(system), Ok(number @ 1..)) => Ok(Self { system, number }),
            _ => Err(InvalidName {
                text: text.to_owned(),
                expected: "a satellite such as G07",
            }),
        }
    }
}
