//! Values that check themselves as they are read, so that a mistake keeps its place in the file.

use nav_gnss::simulation::NOMINAL_SYSTEMS;
use nav_gnss::{Calendar, GpsTime, SystemSet};
use serde::Deserialize;
use serde::de::{self, Deserializer, Visitor};
use toml::value::Datetime;

use crate::StudyFilter;

/// A number from `MIN` to `MAX`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Within<const MIN: i32, const MAX: i32>(pub(crate) f64);

impl<'de, const MIN: i32, const MAX: i32> Deserialize<'de> for Within<MIN, MAX> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_f64(Self(0.0))
    }
}

impl<const MIN: i32, const MAX: i32> Visitor<'_> for Within<MIN, MAX> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a number from {MIN} to {MAX}")
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Self, E> {
        self.visit_f64(value as f64)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self, E> {
        if (f64::from(MIN)..=f64::from(MAX)).contains(&value) {
            Ok(Self(value))
        } else {
            Err(E::custom(format!("{value} is not from {MIN} to {MAX}")))
        }
    }
}

/// A number from 0.001 to `MAX`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Within<0, MAX>")]
pub(crate) struct Positive<const MAX: i32>(pub(crate) f64);

impl<const MAX: i32> TryFrom<Within<0, MAX>> for Positive<MAX> {
    type Error = &'static str;

    fn try_from(Within(value): Within<0, MAX>) -> Result<Self, Self::Error> {
        let positive = (value >= 1e-3).then_some(Self(value));
        positive.ok_or("must be at least 0.001")
    }
}

/// A TOML date and time with no offset, in GPS time.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Datetime")]
pub(crate) struct Start(pub(crate) GpsTime);

impl Default for Start {
    /// 2024-03-06 04:10:00.
    fn default() -> Self {
        Self(GpsTime::from_week_seconds(2_304, 274_200.0))
    }
}

impl TryFrom<Datetime> for Start {
    type Error = String;

    fn try_from(value: Datetime) -> Result<Self, String> {
        let (Some(date), Some(time), None) = (value.date, value.time, value.offset) else {
            return Err(
                "write a date and time in GPS time, with no offset: 2024-03-06 04:10:00".into(),
            );
        };
        let second = f64::from(time.second) + f64::from(time.nanosecond) * 1e-9;
        let (year, month, day) = (i32::from(date.year), date.month, date.day);
        GpsTime::from_calendar(Calendar::new(
            year,
            month,
            day,
            time.hour,
            time.minute,
            second,
        ))
        .map(Self)
        .map_err(|error| error.to_string())
    }
}

/// Constellations that can be simulated.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Systems(pub(crate) SystemSet);

impl TryFrom<String> for Systems {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let known: SystemSet = NOMINAL_SYSTEMS.iter().copied().collect();
        match text.parse::<SystemSet>() {
            Ok(set) if set.iter().all(|system| known.contains(system)) => Ok(Self(set)),
            _ => Err(format!(
                "cannot simulate `{text}`: choose among the letters {known}"
            )),
        }
    }
}

/// A number of satellites.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "i64")]
pub(crate) struct Count(pub(crate) usize);

impl TryFrom<i64> for Count {
    type Error = String;

    fn try_from(value: i64) -> Result<Self, String> {
        match value {
            1..=255 => Ok(Self(value as usize)),
            _ => Err(format!("{value} is not from 1 to 255")),
        }
    }
}

/// One or more filters.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Vec<String>")]
pub(crate) struct FilterNames(pub(crate) Vec<StudyFilter>);

impl TryFrom<Vec<String>> for FilterNames {
    type Error = String;

    fn try_from(names: Vec<String>) -> Result<Self, String> {
        let known: Vec<_> = StudyFilter::ALL.iter().map(|kind| kind.name()).collect();
        let choices = known.join(", ");
        if names.is_empty() {
            return Err(format!("name at least one of {choices}"));
        }
        let find = |name: &String| {
            let found = StudyFilter::ALL
                .iter()
                .find(|kind| kind.name().eq_ignore_ascii_case(name));
            found
                .copied()
                .ok_or_else(|| format!("`{name}` is not one of {choices}"))
        };
        names.iter().map(find).collect::<Result<_, _>>().map(Self)
    }
}
