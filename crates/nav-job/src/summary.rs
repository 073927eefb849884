//! What came of a job.

use std::fmt;

use nav_io::track::{MarkFix, Reference};
use nav_report::Report;
use serde::{Deserialize, Serialize};

use crate::figures::Figures;

/// The counts, scores and warnings of a job. It prints as the command's summary.
///
/// Its serialised form is for passing it between processes of one version, not for storage.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// What the outputs call the track.
    pub name: String,
    /// The rover's epochs.
    pub epochs: u64,
    /// Those that gave a fix.
    pub fixes: u64,
    /// The fixes from pseudoranges that a base station corrected.
    pub dgps_fixes: u64,
    /// The RTK fixes with real-valued ambiguities.
    pub float_fixes: u64,
    /// Those with integer ambiguities.
    pub fixed_fixes: u64,
    /// The fixes by precise point positioning.
    pub ppp_fixes: u64,
    /// The marks in the log, or in the job's file of them.
    pub marks: u64,
    /// Those that got a position.
    pub mark_fixes: u64,
    /// The point that the fixes are of: `antenna` or `ground`.
    pub point: String,
    /// Their frame: `WGS 84`, `base station`, or that of the precise orbits.
    pub frame: String,
    /// The score, if there was a truth.
    pub figures: Option<Figures>,
    /// What the user should know, one of each kind.
    pub warnings: Vec<String>,
    /// What was downloaded and connected to.
    pub notes: Vec<String>,
    /// The files that were read, with those in folders.
    pub files: Vec<String>,
    /// The track's reader went away, so the job ended before its input did.
    pub is_cut_short: bool,
    pub(crate) text: String,
    pub(crate) point_description: String,
    pub(crate) are_marks_of_camera: bool,
    /// As a configuration file.
    pub(crate) settings: String,
}

impl Summary {
    /// What the track's positions are of.
    pub(crate) fn reference(&self) -> Reference {
        if self.point.is_empty() {
            return Reference::default();
        }
        let mut reference = Reference::new(&self.point, &self.frame);
        reference.description.clone_from(&self.point_description);
        reference
    }

    /// What the marks' positions are of.
    pub(crate) fn mark_reference(&self) -> Reference {
        match self.are_marks_of_camera {
            true => Reference::new("camera", &self.frame),
            false => self.reference(),
        }
    }

    /// Adds all that a report shows besides the fixes.
    pub(crate) fn annotate(&self, report: &mut Report, marks: &[MarkFix]) {
        let mut reference = self.reference().to_string();
        if self.are_marks_of_camera {
            reference += "; marks are of the camera";
        }
        report.set_reference(&reference);
        (marks.iter()).for_each(|mark| report.add_mark(&mark.name, &mark.fix));
        if self.marks > 0 {
            let share = format!("{} of {}", self.mark_fixes, self.marks);
            report.add_figure("Marks with a position", &share);
        }
        self.files.iter().for_each(|name| report.add_input(name));
        (self.warnings.iter()).for_each(|text| report.add_warning(text));
        if let Some(figures) = self.figures.filter(|figures| figures.fixes > 0) {
            let [rms, _, median, percentile_95, vertical, inside] = figures.texts();
            report.add_figure("Horizontal RMS", &rms);
            report.add_figure("Median error", &median);
            report.add_figure("95th percentile", &percentile_95);
            match figures.v_rms {
                Some(_) => report.add_figure("Vertical RMS", &vertical),
                None => report.omit_vertical_error(),
            }
            report.add_figure("Inside the 95 % ellipse", &inside);
        }
        report.set_settings(&self.settings);
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
