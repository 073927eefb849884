//! Everything that a run writes: the track, the diagnostics and the report.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use nav_gnss::Fix;
use nav_io::track::{Deviation, DiagnosticsWriter, Format, Score, Track, TrackWriter};
use nav_report::Report;

use crate::args::SolveArgs;
use crate::failure::{Exit, Result};
use crate::output::{Destination, Sink, is_dash};
use crate::tracks::Figures;

pub(super) fn track_path(args: &SolveArgs) -> &Path {
    args.output.as_deref().unwrap_or(Path::new("-"))
}

pub(super) fn track_format(args: &SolveArgs) -> Format {
    let by_extension = Format::from_extension(track_path(args));
    args.format.or(by_extension).unwrap_or_default()
}

pub(super) struct Sinks {
    /// A writer is dropped when its reader goes away.
    track: Option<(Destination, TrackWriter<Sink>)>,
    diagnostics: Option<(Destination, DiagnosticsWriter<Sink>)>,
    report: Option<((Destination, Sink), Report)>,
    truth: Option<Track>,
    errors: Vec<Deviation>,
    /// Each fix is flushed at once.
    is_live: bool,
    is_track_on_stdout: bool,
    has_fixes: bool,
}

/// Runs `step` on a writer that is still open, and closes it if its pipe has closed.
fn attempt<W>(
    slot: &mut Option<(Destination, W)>,
    is_live: bool,
    step: impl FnOnce(&mut W) -> io::Result<()>,
) -> Result {
    let Some((destination, writer)) = slot else {
        return Ok(());
    };
    match step(writer).map_err(|error| destination.failure(&error)) {
        Ok(()) if is_live => destination.show(),
        Err(failure) if failure.exit == Exit::ClosedPipe => {
            *slot = None;
            Ok(())
        }
        result => result,
    }
}

impl Sinks {
    pub(super) fn open(
        args: &SolveArgs,
        report: Report,
        truth: Option<Track>,
        is_live: bool,
    ) -> Result<Self> {
        let open = |path: Option<&Path>| path.map(Destination::open).transpose();
        let (track, sink) = Destination::open(track_path(args))?;
        Ok(Self {
            track: Some((track, TrackWriter::new(sink, track_format(args)))),
            diagnostics: open(args.diagnostics.as_deref())?
                .map(|(destination, sink)| (destination, DiagnosticsWriter::new(sink))),
            report: open(args.report.as_deref())?.map(|output| (output, report)),
            truth,
            errors: Vec::new(),
            is_live,
            is_track_on_stdout: is_dash(track_path(args)),
            has_fixes: false,
        })
    }

    pub(super) fn write(&mut self, fix: &Fix) -> Result {
        self.has_fixes = true;
        let is_live = self.is_live;
        attempt(&mut self.track, is_live, |writer| {
            writer.write(fix)?;
            if is_live { writer.flush() } else { Ok(()) }
        })?;
        attempt(&mut self.diagnostics, is_live, |writer| {
            writer.write(fix)?;
            if is_live { writer.flush() } else { Ok(()) }
        })?;
        let truth_m = self.truth.as_mut().and_then(|truth| {
            truth.date_near(fix.time);
            truth.position_at(fix.time)
        });
        self.errors
            .extend(truth_m.map(|truth_m| Deviation::new(fix, &truth_m)));
        if let Some((_, report)) = &mut self.report {
            report.push(fix, truth_m);
        }
        Ok(())
    }

    /// Whether the track's reader has gone away and nothing else needs the rest of the input.
    pub(super) const fn is_unwanted(&self) -> bool {
        let others = self.diagnostics.is_some() || self.report.is_some();
        self.track.is_none() && (self.is_live || !others)
    }

    /// Whether the fixes themselves show the progress.
    pub(super) fn scrolls_the_terminal(&self) -> bool {
        self.is_track_on_stdout && io::stdout().is_terminal()
    }

    pub(super) const fn truth(&self) -> Option<&Track> {
        self.truth.as_ref()
    }

    /// The score so far, if there is a truth.
    pub(super) fn figures(&self) -> Option<Figures> {
        let score = Score::from_errors(self.errors.iter().copied());
        self.truth().map(|_| Figures::new(score))
    }

    /// Completes every output, and only then lets any of them replace an earlier file.
    pub(super) fn commit(self, annotate: impl FnOnce(&mut Report)) -> Result {
        let track = self.track.map(|(to, writer)| (to, writer.finish()));
        let diagnostics = self.diagnostics.map(|(to, writer)| (to, writer.finish()));
        let report = self.report.map(|((to, mut sink), mut report)| {
            annotate(&mut report);
            let written = sink.write_all(report.to_html().as_bytes());
            (to, written.and_then(|()| sink.flush()).map(|()| sink))
        });
        let mut complete = Vec::new();
        for (destination, written) in [track, diagnostics, report].into_iter().flatten() {
            match written.map_err(|error| destination.failure(&error)) {
                Err(failure) if failure.exit != Exit::ClosedPipe => return Err(failure),
                _ => complete.push(destination),
            }
        }
        complete.into_iter().try_for_each(Destination::commit)
    }

    /// After a failure, ends the document that a reader may already have begun to receive.
    pub(super) fn abandon(self) {
        if let Some((_destination, writer)) = self.track.filter(|_| self.has_fixes) {
            // The first failure is the one to report.
            let _ = writer.finish();
        }
    }
}
