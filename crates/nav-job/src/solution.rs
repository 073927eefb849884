//! A whole track in memory.

use std::io::{self, Write};

use nav_gnss::Fix;
use nav_gnss::nalgebra::Vector3;
use nav_io::track::{DiagnosticsWriter, Format, MarkFix, TrackWriter, write_marks};
use nav_report::Report;

use crate::summary::Summary;

/// The fixes of a job, which can be written as the job itself would have written them.
///
/// To write to a file, pass a method to [`write_file`](crate::write_file).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// In time order, each with the diagnostics of its signals.
    pub fixes: Vec<Fix>,
    /// For each fix, the true ECEF position, m, if the job had one.
    pub truth_m: Vec<Option<Vector3<f64>>>,
    /// The marks that got a position.
    pub marks: Vec<MarkFix>,
    /// The counts, scores and warnings.
    pub summary: Summary,
}

impl Solution {
    /// Writes the track.
    pub fn write_track(&self, sink: impl Write, format: Format) -> io::Result<()> {
        let mut writer = TrackWriter::new(sink, format).named(&self.summary.name);
        writer.set_reference(&self.summary.reference());
        self.fixes.iter().try_for_each(|fix| writer.write(fix))?;
        writer.finish().map(drop)
    }

    /// Writes the positions of the marks.
    pub fn write_marks(&self, sink: impl Write, format: Format) -> io::Result<()> {
        let (name, reference) = (&self.summary.name, self.summary.mark_reference());
        write_marks(sink, format, name, &reference, &self.marks)
    }

    /// Writes a CSV row for each signal.
    pub fn write_diagnostics(&self, sink: impl Write) -> io::Result<()> {
        let mut writer = DiagnosticsWriter::new(sink);
        self.fixes.iter().try_for_each(|fix| writer.write(fix))?;
        writer.finish().map(drop)
    }

    /// The report, ready for [`Report::to_html`].
    pub fn report(&self) -> Report {
        let mut report = Report::new(&self.summary.name);
        for (index, fix) in self.fixes.iter().enumerate() {
            report.push(fix, self.truth_m.get(index).copied().flatten());
        }
        self.summary.annotate(&mut report, &self.marks);
        report
    }
}
