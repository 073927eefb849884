//! Shows the events of a running job.

use indicatif::ProgressBar;
use nav_gnss::Fix;
use nav_job::{Event, Stage};

use crate::console::Console;

const STEPS: u64 = 1000;

/// What is on the terminal's last line.
enum Line {
    Empty,
    Bar(Stage, ProgressBar),
    /// A live run has no end to show the way to, so it shows its latest fix.
    Status(ProgressBar),
}

/// A listener that shows warnings and notes and, if `has_bar`, a last line, which is wiped when the
/// listener is dropped.
pub(crate) fn show(console: Console, has_bar: bool) -> impl FnMut(Event<'_>) {
    let mut line = Line::Empty;
    move |event| match (event, &line) {
        (Event::Warning(text), _) => {
            line = Line::Empty;
            console.warn(text);
        }
        (Event::Note(text), _) => {
            line = Line::Empty;
            console.say(text);
        }
        _ if !has_bar => {}
        (Event::Progress { stage, share, .. }, Line::Bar(shown, bar)) if stage == *shown => {
            bar.set_position((share * STEPS as f64) as u64);
        }
        (Event::Progress { stage, .. }, _) => {
            let bar = console.progress(STEPS).with_message(label(stage));
            bar.tick();
            line = Line::Bar(stage, bar);
        }
        (Event::Fix { fix, .. }, Line::Status(status)) if !status.is_hidden() => {
            status.set_message(describe(fix));
        }
        (Event::Fix { fix, .. }, Line::Empty) => {
            let status = console.status();
            status.set_message(describe(fix));
            line = Line::Status(status);
        }
        _ => {}
    }
}

fn describe(fix: &Fix) -> String {
    let (place, frame) = (fix.geodetic(), fix.local_frame());
    let covariance = frame.covariance_to_enu(&fix.position_covariance);
    format!(
        "{}  {:.7} {:.7} {:.2} m  {}, sigma {:.2} m, {} satellites",
        &fix.time.rounded(0).to_string()["YYYY-MM-DD ".len()..],
        place.latitude_rad.to_degrees(),
        place.longitude_rad.to_degrees(),
        place.height_m,
        fix.quality,
        (covariance.m11 + covariance.m22).sqrt(),
        fix.satellites_used,
    )
}

const fn label(stage: Stage) -> &'static str {
    match stage {
        Stage::Downloading => "downloading",
        Stage::Smoothing => "smoothing",
        _ => "",
    }
}
