//! Many recordings, each solved once.

mod ledger;
mod recording;

use std::path::PathBuf;

use nav_io::track::Format;

use self::ledger::{Entry, Ledger, Stamp, stamps};
pub use self::recording::Recording;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;
use crate::output::{guard, recover};
use crate::summary::Summary;
use crate::tracks::read_track;

/// Solves recordings into one folder of tracks, and skips those that are finished.
///
/// [`find`](Self::find) the recordings, [`solve`](Self::solve) each on any thread or machine that
/// sees the same files, and then [`write_summary`](Self::write_summary).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Batch {
    /// The folder for the tracks and `summary.csv`.
    pub output: PathBuf,
    /// The tracks' format.
    pub format: Format,
    /// The settings.
    pub options: Options,
    /// Ignore the recordings' base stations.
    pub no_base: bool,
    /// Solve finished recordings again.
    pub force: bool,
}

/// What became of a recording that did not fail.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// Its track was written and, if it has marks, their positions as `NAME.events.EXTENSION`.
    Solved(Box<Summary>),
    /// Its track exists, and neither its files, the settings nor this crate's version have changed.
    Skipped,
}

impl Batch {
    /// A batch with the default settings, which writes .pos files to the folder `output`.
    pub fn new(output: impl Into<PathBuf>) -> Self {
        Self {
            output: output.into(),
            format: Format::default(),
            options: Options::default(),
            no_base: false,
            force: false,
        }
    }

    /// The recordings in or under `folders`, in order of name. It is an error if there are none, or
    /// if the output folder cannot be used.
    pub fn find(&self, folders: &[PathBuf]) -> Result<Vec<Recording>> {
        let protected = self.options.protected.iter().map(PathBuf::as_path);
        let protected: Vec<_> = protected.collect();
        guard::check_outputs(&[self.ledger()?.summary_path()], &protected)?;
        // A batch is never live, so it has set nothing aside that would call for a warning.
        recover(&self.output);
        recover(&self.output.join(ledger::FOLDER));
        match recording::find(folders, &self.output) {
            none if none.is_empty() => Err(Error::invalid("no argument is a folder of GNSS files")),
            recordings => Ok(recordings),
        }
    }

    /// Solves one recording unless it is finished, and records the result or failure for the summary.
    pub fn solve(&self, recording: &Recording) -> Result<Outcome> {
        let ledger = self.ledger()?;
        self.attempt(recording, &ledger).inspect_err(|failure| {
            if failure.kind() != ErrorKind::Cancelled {
                // The recording's own failure is the one to report.
                let _ = ledger.put(recording, &Entry::failed(&failure.to_string()));
            }
        })
    }

    /// Records for the summary that `recording` failed, as when the process that solved it died.
    /// That says nothing against a track that was finished earlier, whose record is kept.
    pub fn record_failure(&self, recording: &Recording, cause: &str) -> Result {
        let ledger = self.ledger()?;
        let contents = recording.contents(self.uses_base());
        if contents
            .is_ok_and(|contents| self.is_finished(recording, &stamps(&contents.files), &ledger))
        {
            return Ok(());
        }
        ledger.put(recording, &Entry::failed(cause))
    }

    /// Writes `summary.csv`, with a row for each of `recordings` that any run with these settings has
    /// got to. Returns its path.
    pub fn write_summary(&self, recordings: &[Recording]) -> Result<PathBuf> {
        let ledger = self.ledger()?;
        ledger.write_summary(recordings)?;
        Ok(ledger.summary_path().to_owned())
    }

    fn ledger(&self) -> Result<Ledger> {
        let (version, choices) = (env!("CARGO_PKG_VERSION"), (self.format, self.no_base));
        let settings = format!("{version} {choices:?} {}", self.options.fingerprint());
        Ledger::open(&self.output, settings)
    }

    fn track(&self, recording: &Recording) -> PathBuf {
        (self.output).join(format!("{}.{}", recording.name(), self.format))
    }

    fn events(&self, recording: &Recording) -> PathBuf {
        self.track(recording)
            .with_extension(format!("events.{}", self.format))
    }

    fn uses_base(&self) -> bool {
        !self.no_base && !self.options.config.use_ppp
    }

    fn is_finished(&self, recording: &Recording, sources: &[Stamp], ledger: &Ledger) -> bool {
        let is_current = |entry: Entry| {
            let has_marks = entry.mark_fixes == 0 || self.events(recording).exists();
            entry.error.is_none() && entry.sources == sources && has_marks
        };
        self.track(recording).exists() && ledger.get(recording).is_some_and(is_current)
    }

    fn attempt(&self, recording: &Recording, ledger: &Ledger) -> Result<Outcome> {
        let mut contents = recording.contents(self.uses_base())?;
        let events = self.events(recording);
        let sources = stamps(&contents.files);
        if !self.force && self.is_finished(recording, &sources, ledger) {
            return Ok(Outcome::Skipped);
        }
        let mut job = contents.job;
        job.name = Some(recording.name().to_owned());
        (job.output, job.is_in_batch) = (Some(self.track(recording)), true);
        job.events = Some(events.clone());
        job.options = self.options.clone();
        job.options.config.use_rtk &= !job.base.is_empty();
        if let Some(path) = contents.truth {
            match read_track(&path, false) {
                // An unreadable truth costs the scores, not the track.
                Err(failure) if !self.options.strict => contents.warnings.push(failure.to_string()),
                _ => job.truth = Some(path.into()),
            }
        }
        let mut summary = job.run(|_| {})?;
        if summary.mark_fixes == 0 && events.is_file() {
            // An earlier run's marks would be taken for this one's.
            std::fs::remove_file(&events).map_err(|e| Error::writing(events.display(), &e))?;
        }
        summary.warnings.append(&mut contents.warnings);
        ledger.put(recording, &Entry::new(sources, &summary))?;
        Ok(Outcome::Solved(Box::new(summary)))
    }
}
