//! The choices that a reader's user has.

use nav_gnss::GpsTime;

/// How to read.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Stop with an error at what would be a warning.
    pub strict: bool,
    /// A time within three days of the data, for formats that do not state the week.
    pub date: Option<GpsTime>,
    /// Yield every set of ionosphere coefficients as a
    /// [`Record::DatedIonosphere`](crate::Record::DatedIonosphere), in place of
    /// [`Record::Ionosphere`](crate::Record::Ionosphere). Files of several days need this.
    pub date_ionosphere: bool,
    /// Yield each external event as a [`Record::Mark`](crate::Record::Mark).
    pub marks: bool,
    /// The frequency channel of each GLONASS slot, from slot 1, for RTCM 3 that does not give it.
    /// MSM4 and MSM6 have no carrier phase without it.
    pub glonass_channels: [Option<i8>; 32],
}
