//! The version that a saved filter, or a part of one, begins with.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The first field of a saved form. It is written as the number `V`, and reading any other is an
/// error that says so, before a later field can fail for a reason that misleads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FormatVersion<const V: u32>;

impl<const V: u32> Serialize for FormatVersion<V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        V.serialize(serializer)
    }
}

impl<'de, const V: u32> Deserialize<'de> for FormatVersion<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let found = u32::deserialize(deserializer)?;
        if found == V {
            return Ok(Self);
        }
        let age = if found > V { "a newer" } else { "an older" };
        Err(D::Error::custom(format_args!(
            "saved in version {found}, {age} format than this program's version {V}"
        )))
    }
}
