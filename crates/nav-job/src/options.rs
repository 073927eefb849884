//! How to solve, whatever the recording.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nav_gnss::{GpsTime, Satellite};
use nav_io::ReadOptions;
use nav_pvt::Config;

use crate::antenna_height::AntennaHeight;
use crate::download::Download;
use crate::time_limit::TimeLimit;

/// The settings that a [`Job`](crate::Job) and a [`Batch`](crate::Batch) share.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The navigator's settings.
    pub config: Config,
    /// Use later observations too. The fixes then come when the input ends.
    pub smooth: bool,
    /// A time within three days of a log that states no week, as from [`parse_date`](crate::parse_date).
    pub date: Option<GpsTime>,
    /// Fail at damage that would be a warning.
    pub strict: bool,
    /// Leave out earlier epochs.
    pub start: Option<TimeLimit>,
    /// Leave out later epochs. That also ends a live run.
    pub end: Option<TimeLimit>,
    /// Satellites to leave out.
    pub exclude: Vec<Satellite>,
    /// Give positions of the point this far below the antenna, and not of the antenna.
    pub antenna_height: Option<AntennaHeight>,
    /// Added to the time of each mark, s: how long after its mark the camera exposes.
    pub mark_delay_s: f64,
    /// Fetch the navigation data. Without it, nothing is reached but the addresses that a job names.
    pub download: Option<Download>,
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
            start,
            end,
            exclude,
            antenna_height,
            mark_delay_s,
            download,
            protected: _,
            cancel: _,
        } = self;
        let (config, downloads) = (config.to_toml(), download.is_some());
        format!(
            "{smooth} {date:?} {strict} {start:?} {end:?} {exclude:?} {downloads} \
             {antenna_height:?} {mark_delay_s}\n{config}"
        )
    }
}
