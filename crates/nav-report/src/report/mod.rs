//! Collects what the page shows, in bounded memory.

mod histogram;
mod mark;
mod mean_position;
mod moments;
mod sample;
mod signal_map;
mod text;
mod track;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Fix, LocalFrame};

pub(crate) use mark::Mark;
pub(crate) use sample::Sample;
pub(crate) use signal_map::{Cell, SignalMap};
pub(crate) use text::{Capped, Text};
pub(crate) use track::Track;

/// An HTML report in the making.
///
/// Memory is bounded and the page stays under 5 MB, however much is added: a long track is thinned
/// so that its extremes remain, and very long text is cut. All text is escaped.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) text: Text,
    pub(crate) track: Track,
    pub(crate) comparison: Track,
    pub(crate) signals: SignalMap,
    pub(crate) marks: Capped<Mark, 5_000>,
    /// The frame at the first fix, which is the centre of the map's projection.
    pub(crate) origin: Option<LocalFrame>,
    pub(crate) has_true_heights: bool,
}

impl Report {
    /// A report with no fixes yet.
    pub fn new(title: &str) -> Self {
        Self {
            text: Text::new(title),
            track: Track::default(),
            comparison: Track::default(),
            signals: SignalMap::default(),
            marks: Capped::default(),
            origin: None,
            has_true_heights: true,
        }
    }

    /// Adds the next fix, with the true ECEF position at its time, m, if that is known.
    ///
    /// A fix that is earlier than the one before, or whose position is not finite, is left out and
    /// counted in a warning.
    pub fn push(&mut self, fix: &Fix, truth_m: Option<Vector3<f64>>) {
        if self.track.push(fix, truth_m, &mut self.origin) {
            self.signals.push(fix);
        }
    }

    /// As [`push`](Self::push), for a second track, whose position and error are drawn beside the
    /// first's. The two tracks may be added in any order, or interleaved.
    pub fn push_comparison(&mut self, fix: &Fix, truth_m: Option<Vector3<f64>>) {
        self.comparison.push(fix, truth_m, &mut self.origin);
    }

    /// Shows on the map where a photo was taken or a point was surveyed. The first 5,000 are shown.
    pub fn add_mark(&mut self, name: &str, fix: &Fix) {
        if fix.position_m.norm().is_finite() {
            let origin = self.origin.get_or_insert_with(|| fix.local_frame());
            self.marks.push(Mark::new(name, fix, origin));
        }
    }

    /// Says under the title which point the positions are of, and in which frame.
    pub fn set_reference(&mut self, reference: &str) {
        self.text.reference = text::line(reference);
    }

    /// Names the two tracks in the legends, in place of "Solution" and "Comparison".
    pub fn name_tracks(&mut self, main: &str, comparison: &str) {
        self.text.track_names = [main, comparison].map(text::label);
    }

    /// Adds a headline figure, such as `("Horizontal RMS", "3.2 m")`. The number of fixes, how
    /// many had a truth, the duration, the satellites used and the position are always shown.
    pub fn add_figure(&mut self, label: &str, value: &str) {
        self.text.figures.push([label, value].map(text::label));
    }

    /// Lists an input, usually by its file name.
    pub fn add_input(&mut self, name: &str) {
        self.text.inputs.push(text::line(name));
    }

    /// Lists a warning.
    pub fn add_warning(&mut self, warning: &str) {
        self.text.warnings.push(text::line(warning));
    }

    /// Sets the settings, which are shown as preformatted text.
    pub fn set_settings(&mut self, settings: &str) {
        self.text.settings = text::block(settings);
    }

    /// Puts a banner on the page that says that the data is simulated.
    pub fn mark_simulated(&mut self) {
        self.text.simulated = true;
    }

    /// Leaves out the vertical error, for a truth whose heights are not known.
    pub fn omit_vertical_error(&mut self) {
        self.has_true_heights = false;
    }
}
