//! Everything that a run writes: the track, the marks, the diagnostics and the report.

use std::io::{self, Write};
use std::path::Path;

use nav_gnss::Fix;
use nav_gnss::nalgebra::Vector3;
use nav_io::track::{
    Deviation, DiagnosticsWriter, Format, MarkFix, Reference, Score, Track, TrackWriter,
};
use nav_io::track::{write_geo_txt, write_marks};
use nav_report::Report;

use crate::error::{ErrorKind, Result};
use crate::figures::{Figures, is_rtk};
use crate::job::Job;
use crate::output::file::{Destination, Sink};
use crate::output::server::{Server, served_at};
use crate::summary::Summary;

pub(super) struct Sinks {
    /// A writer is dropped when its reader goes away.
    track: Option<(Destination, TrackWriter<Sink>)>,
    pub(super) server: Option<Server>,
    diagnostics: Option<(Destination, DiagnosticsWriter<Sink>)>,
    report: Option<((Destination, Sink), Report)>,
    /// Without a format, it is OpenDroneMap's.
    events: Option<((Destination, Sink), Option<Format>)>,
    /// What the positions are of. It counts as it stands at the first fix.
    pub(super) reference: Reference,
    truth: Option<Track>,
    errors: Vec<Deviation>,
    /// Each fix is flushed at once.
    is_live: bool,
    had_track: bool,
    has_fixes: bool,
    has_rtk: bool,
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
        Err(failure) if failure.kind() == ErrorKind::ClosedPipe => {
            *slot = None;
            Ok(())
        }
        result => result,
    }
}

impl Sinks {
    pub(super) fn open(job: &Job, truth: Option<Track>, is_live: bool) -> Result<Self> {
        let open = |path: Option<&Path>| path.map(Destination::open).transpose();
        let served = job.output.as_deref().and_then(served_at);
        let file = job.track_file();
        let serve = |place| Server::open(place, job.track_format(), job.title());
        let events_format = job.events.as_deref().and_then(Format::from_extension);
        let events_format = (!job.has_geo_txt()).then(|| events_format.unwrap_or(Format::Csv));
        Ok(Self {
            server: served.map(serve).transpose()?,
            track: open(file)?.map(|(destination, sink)| {
                (
                    destination,
                    TrackWriter::new(sink, job.track_format()).named(&job.title()),
                )
            }),
            diagnostics: open(job.diagnostics.as_deref())?
                .map(|(destination, sink)| (destination, DiagnosticsWriter::new(sink))),
            report: open(job.report.as_deref())?.map(|output| (output, Report::new(&job.title()))),
            events: open(job.events.as_deref())?.map(|output| (output, events_format)),
            reference: Reference::default(),
            truth,
            errors: Vec::new(),
            is_live,
            had_track: file.is_some(),
            has_fixes: false,
            has_rtk: false,
        })
    }

    /// Returns the true position at the time of `fix`, if there is one.
    pub(super) fn write(&mut self, fix: &Fix) -> Result<Option<Vector3<f64>>> {
        self.has_fixes = true;
        self.has_rtk |= is_rtk(fix);
        let is_live = self.is_live;
        if let Some(server) = &mut self.server {
            server.write(fix, &self.reference);
        }
        attempt(&mut self.track, is_live, |writer| {
            writer.set_reference(&self.reference);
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
            .extend(self.truth.as_ref().and_then(|truth| truth.error_of(fix)));
        if let Some((_, report)) = &mut self.report {
            report.push(fix, truth_m);
        }
        Ok(truth_m)
    }

    /// Whether the track's reader has gone away and nothing else needs the rest of the input.
    pub(super) const fn is_unwanted(&self) -> bool {
        let others = self.diagnostics.is_some() || self.report.is_some() || self.events.is_some();
        self.had_track && self.track.is_none() && (self.is_live || !others)
    }

    pub(super) const fn truth(&self) -> Option<&Track> {
        self.truth.as_ref()
    }

    /// The score so far, if there is a truth.
    pub(super) fn figures(&self) -> Option<Figures> {
        let score = Score::from_errors(self.errors.iter().copied());
        self.truth().map(|_| Figures::rounded(score, self.has_rtk))
    }

    /// Completes every output, and only then lets any of them replace an earlier file.
    pub(super) fn commit(self, summary: &Summary, marks: &[MarkFix]) -> Result {
        let track = self.track.map(|(to, writer)| (to, writer.finish()));
        let diagnostics = self.diagnostics.map(|(to, writer)| (to, writer.finish()));
        let report = self.report.map(|((to, mut sink), mut report)| {
            summary.annotate(&mut report, marks);
            let written = sink.write_all(report.to_html().as_bytes());
            (to, written.and_then(|()| sink.flush()).map(|()| sink))
        });
        let events = self.events.filter(|_| !marks.is_empty());
        let events = events.map(|((to, mut sink), format)| {
            let reference = &summary.mark_reference();
            let written = match format {
                Some(format) => write_marks(&mut sink, format, &summary.name, reference, marks),
                None => write_geo_txt(&mut sink, reference, marks),
            };
            (to, written.map(|()| sink))
        });
        let mut complete = Vec::new();
        for (destination, written) in [track, diagnostics, report, events].into_iter().flatten() {
            match written.map_err(|error| destination.failure(&error)) {
                Err(failure) if failure.kind() != ErrorKind::ClosedPipe => return Err(failure),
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
