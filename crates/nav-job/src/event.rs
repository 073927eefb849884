//! What a job tells its caller while it runs.

use std::time::Duration;

use nav_gnss::Fix;
use nav_gnss::nalgebra::Vector3;
use nav_io::track::MarkFix;

/// How often a waiting thread looks for news and for a request to stop.
pub(crate) const POLL: Duration = Duration::from_millis(100);

/// What a job is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Fetching one day's navigation data.
    Downloading,
    /// Filtering the epochs in order.
    Solving,
    /// Going over them again, backwards.
    Smoothing,
}

/// News of a running job. It is delivered on the thread that runs the job.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The track's next fix. When smoothing, these come after the input has ended.
    #[non_exhaustive]
    Fix {
        /// The fix, with the diagnostics of each signal.
        fix: &'a Fix,
        /// The true ECEF position at its time, m, if the job has one.
        truth_m: Option<Vector3<f64>>,
    },
    /// The position of a mark. These come after the last fix, in the marks' order.
    Mark(&'a MarkFix),
    /// Something that the user should know. A live run tells it at once, others at their end, even
    /// if they fail.
    Warning(&'a str),
    /// Something that went as it should, such as a download or a connection.
    Note(&'a str),
    /// How far a stage has come. Solving a live input has no end in sight, and sends none.
    #[non_exhaustive]
    Progress {
        /// The stage.
        stage: Stage,
        /// From 0 to 1.
        share: f64,
    },
}

pub(crate) type Listener<'a> = &'a mut dyn FnMut(Event<'_>);
