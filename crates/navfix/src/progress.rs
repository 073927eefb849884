//! Shows the events of a running job.

use indicatif::ProgressBar;
use nav_job::{Event, Stage};

use crate::console::Console;

const STEPS: u64 = 1000;

/// A listener that shows warnings, notes and, if `has_bar`, a bar, which is wiped when it is dropped.
pub(crate) fn show(console: Console, has_bar: bool) -> impl FnMut(Event<'_>) {
    let mut shown: Option<(Stage, ProgressBar)> = None;
    move |event| match event {
        Event::Warning(text) => {
            shown = None;
            console.warn(text);
        }
        Event::Note(text) => {
            shown = None;
            console.say(text);
        }
        Event::Progress { stage, share, .. } if has_bar => {
            shown.take_if(|(earlier, _)| *earlier != stage);
            let (_, bar) = shown
                .get_or_insert_with(|| (stage, console.progress(STEPS).with_message(label(stage))));
            bar.set_position((share * STEPS as f64) as u64);
        }
        _ => {}
    }
}

const fn label(stage: Stage) -> &'static str {
    match stage {
        Stage::Downloading => "downloading",
        Stage::Smoothing => "smoothing",
        _ => "",
    }
}
