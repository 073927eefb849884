//! How to solve, whatever the recording.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use nav_gnss::{Calendar, GpsTime};
use nav_io::ReadOptions;
use nav_pvt::Config;

use crate::error::{Error, Result};

/// How often a waiting thread looks at [`Options::cancel`].
pub(crate) const POLL: Duration = Duration::from_millis(100);

/// The settings that a [`Job`](crate::Job) and a [`Batch`](crate::Batch) share.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The navigator's settings.
    pub config: Config,
    /// Use later observations too. The fixes then come when the input ends.
    pub smooth: bool,
    /// A time within three days of a log that states no week, as from [`parse_date`].
    pub date: Option<GpsTime>,
    /// Fail at damage that would be a warning.
    pub strict: bool,
    /// Files besides the inputs that no output may replace, such as a configuration file.
    pub protected: Vec<PathBuf>,
    /// Set it from any thread to stop. That is the normal end of a live run; any other fails with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) and leaves earlier outputs as they were.
    pub cancel: Arc<AtomicBool>,
}

impl Options {
    pub(crate) fn reading(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.date, options.strict) = (self.date, self.strict);
        options.date_ionosphere = true;
        options
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }

    /// Everything here that a result depends on.
    pub(crate) fn fingerprint(&self) -> String {
        let Self {
            config,
            smooth,
            date,
            strict,
            protected: _,
            cancel: _,
        } = self;
        format!("{:?}\n{}", (smooth, date, strict), config.to_toml())
    }
}

/// Noon of a day written as `2009-12-18`, which is the time nearest to all of that day.
pub fn parse_date(text: &str) -> Result<GpsTime> {
    let noon = || {
        let (year, rest) = text.split_once('-')?;
        let (month, day) = rest.split_once('-')?;
        let (year, month, day) = (year.parse().ok()?, month.parse().ok()?, day.parse().ok()?);
        GpsTime::from_calendar(Calendar::new(year, month, day, 12, 0, 0.0)).ok()
    };
    noon().ok_or_else(|| Error::invalid("expected a date since 1980, written as 2009-12-18"))
}
