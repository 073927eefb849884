//! The position of a mark.

use nav_gnss::{Fix, GpsTime};

/// Where a [`Mark`](crate::Mark) was.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MarkFix {
    /// The mark's number. Marks that got no position leave gaps.
    pub number: u64,
    /// Its name or its photo's. Failing those, it is the number.
    pub name: String,
    /// The position, quality and uncertainty at the mark's time. Of a stay they are the means, and
    /// the time is the start.
    pub fix: Fix,
    /// The end of a stay.
    pub end: Option<GpsTime>,
}

impl MarkFix {
    /// The position of the mark with this number and name.
    pub fn new(number: u64, name: impl Into<String>, fix: Fix) -> Self {
        Self {
            number,
            name: name.into(),
            fix,
            end: None,
        }
    }
}
