//! How high the antenna stands above the point that is wanted.

use std::str::FromStr;

use crate::error::Error;

/// No pole, mast or tower is taller, m. A larger number is in another unit.
const TALLEST_M: f64 = 100.0;

/// The height of the rover's antenna above the point whose positions are wanted.
///
/// It parses from a number of metres, or from `header`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum AntennaHeight {
    /// Straight up, m.
    Metres(f64),
    /// `ANTENNA: DELTA H/E/N` of the rover's RINEX header, with its east and north parts. It
    /// follows events in the file that change it.
    Header,
}

impl AntennaHeight {
    pub(crate) fn checked(self) -> Result<Self, Error> {
        match self {
            Self::Metres(height_m) if !(-TALLEST_M..=TALLEST_M).contains(&height_m) => {
                Err(Error::invalid(format_args!(
                    "an antenna height is in metres, and {height_m} is not within {TALLEST_M}"
                )))
            }
            _ => Ok(self),
        }
    }
}

impl FromStr for AntennaHeight {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim().to_ascii_lowercase();
        let number = text.strip_suffix('m').unwrap_or(&text).replace(',', ".");
        match number.trim().parse() {
            _ if text == "header" => Ok(Self::Header),
            Ok(height_m) => Self::Metres(height_m).checked(),
            Err(_) => Err(Error::invalid(
                "give the height in metres, such as 1.8, or `header`",
            )),
        }
    }
}
