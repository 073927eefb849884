//! Solutions against a truth.

use std::path::Path;

use nav_io::track::Track;

use crate::error::{Error, ErrorKind, Result};
use crate::figures::{Figures, is_rtk};
use crate::plan::Spool;
use crate::source::Source;
use crate::tracks::{read_track, read_truth};
use crate::wording::describe_span;

type Warn<'a> = &'a mut dyn FnMut(&str);

/// A truth to score solutions against.
pub struct Truth {
    track: Track,
    strict: bool,
}

impl Truth {
    /// Reads what [`read_truth`] takes.
    pub fn read(source: &Source, strict: bool, warn: Warn<'_>) -> Result<Self> {
        let track = read(source, |path| read_truth(path, strict), warn)?;
        Ok(Self { track, strict })
    }

    /// The score of the solution in `source`. It is an error if no fix has a truth.
    pub fn score(&mut self, source: &Source, warn: Warn<'_>) -> Result<Figures> {
        let truth = &mut self.track;
        let mut solution = read(source, |path| read_track(path, self.strict), warn)?;
        if solution.is_dated() {
            date_by(truth, &solution);
        } else {
            date_by(&mut solution, truth);
        }
        let score = solution.score(truth).ok_or_else(|| {
            let message = format!(
                "{source}: no fix has a truth. The solution covers {}, the truth {}",
                describe_span(solution.span()),
                describe_span(truth.span()),
            );
            Error::new(ErrorKind::NoFix, message)
        })?;
        Ok(Figures::rounded(
            Some(score),
            solution.fixes().iter().any(is_rtk),
        ))
    }
}

fn read(
    source: &Source,
    reader: impl FnOnce(&Path) -> Result<(Track, Vec<String>)>,
    warn: Warn<'_>,
) -> Result<Track> {
    let mut spool = Spool::default();
    let path = spool.path_of(source)?;
    let (track, warnings) = reader(&path)
        .map_err(|error| Error::new(error.kind(), spool.rename_in(&error.to_string())))?;
    warnings
        .iter()
        .for_each(|warning| warn(&spool.rename_in(warning)));
    if !track.has_heights() {
        warn(&format!(
            "{} has no heights, so only horizontal errors are scored",
            source.to_string().trim_start()
        ));
    }
    Ok(track)
}

fn date_by(track: &mut Track, other: &Track) {
    if let Some((first, last)) = other.span() {
        track.date_near(first.plus((last - first) / 2.0));
    }
}
