//! Sets of the constellations' frequency bands.

use nav_gnss::{System, SystemSet};

/// Band numbers are one digit.
const BANDS_PER_SYSTEM: u32 = 10;

/// One constellation's band, by its RINEX number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Band {
    pub(crate) system: System,
    pub(crate) number: u8,
}

impl Band {
    const fn bit(self) -> u128 {
        1 << (self.system as u32 * BANDS_PER_SYSTEM + self.number as u32 % BANDS_PER_SYSTEM)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Bands(u128);

impl Bands {
    pub(crate) const fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) const fn contains(self, band: Band) -> bool {
        self.0 & band.bit() != 0
    }

    pub(crate) const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Band> + Clone {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let bit = left.trailing_zeros();
            left &= left.checked_sub(1)?;
            Some(Band {
                system: *System::ALL.get((bit / BANDS_PER_SYSTEM) as usize)?,
                number: (bit % BANDS_PER_SYSTEM) as u8,
            })
        })
    }

    pub(crate) fn systems(self) -> SystemSet {
        self.iter().map(|band| band.system).collect()
    }

    /// The band number that all have, if they have the same.
    pub(crate) fn number(self) -> Option<u8> {
        let first = self.iter().next()?.number;
        self.iter()
            .all(|band| band.number == first)
            .then_some(first)
    }
}

impl From<Band> for Bands {
    fn from(band: Band) -> Self {
        Self(band.bit())
    }
}

impl FromIterator<Band> for Bands {
    fn from_iter<I: IntoIterator<Item = Band>>(bands: I) -> Self {
        Self(bands.into_iter().fold(0, |bits, band| bits | band.bit()))
    }
}
