//! Fills the page's template. Every piece of the caller's text passes through [`escape`].

mod data;

use nav_gnss::Geodetic;

use crate::report::{Capped, Report, Track};

/// The files share one module scope, in this order.
const SCRIPT: &str = concat!(
    include_str!("../../assets/data.js"),
    include_str!("../../assets/format.js"),
    include_str!("../../assets/canvas.js"),
    include_str!("../../assets/gestures.js"),
    include_str!("../../assets/time-axis.js"),
    include_str!("../../assets/tiles.js"),
    include_str!("../../assets/marks.js"),
    include_str!("../../assets/map.js"),
    include_str!("../../assets/sky.js"),
    include_str!("../../assets/signals.js"),
    include_str!("../../assets/satellites.js"),
    include_str!("../../assets/charts.js"),
    include_str!("../../assets/distribution.js"),
    include_str!("../../assets/main.js"),
);

impl Report {
    /// The page, with its data, style and script inside it.
    pub fn to_html(&self) -> String {
        render(self)
    }
}

fn render(report: &Report) -> String {
    let text = &report.text;
    let has_fixes = report.track.fixes > 0;
    let (plots, script) = if has_fixes {
        (include_str!("../../assets/plots.html"), SCRIPT)
    } else {
        (
            "<p class=\"card empty\">There are no fixes to show.</p>",
            "",
        )
    };
    let refused = report.track.refused + report.comparison.refused;
    let mut warnings = list(&text.warnings);
    if refused > 0 {
        warnings +=
            &format!("<li>Fixes left out for being out of order or not finite: {refused}</li>");
    }
    let warning_count = text.warnings.total() + usize::from(refused > 0);
    let hidden_unless = |shown: bool| if shown { "" } else { " hidden" };
    format!(
        include_str!("../../assets/page.html"),
        title = escape(&text.title),
        main_name = escape(&text.track_names[0]),
        comparison_name = escape(&text.track_names[1]),
        span = span(&report.track),
        reference = escape(&text.reference),
        mark_names = mark_names(report),
        banner_hidden = hidden_unless(text.simulated),
        figures = figures(report),
        plots = plots,
        thinning = thinning_note(report),
        warning_count = warning_count,
        warnings_hidden = hidden_unless(warning_count > 0),
        warnings = warnings,
        inputs = list(&text.inputs),
        settings = escape(&text.settings),
        version = env!("CARGO_PKG_VERSION"),
        style = include_str!("../../assets/style.css"),
        data = data::to_json(report),
        script = script,
    )
}

/// Text that is safe between tags and in a double-quoted attribute.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&#34;",
            '\n' | '\r' | '\t' => escaped.push(character),
            _ if character.is_control() => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

fn list<const LIMIT: usize>(lines: &Capped<String, LIMIT>) -> String {
    let more = (lines.left_out > 0).then(|| format!("… and {} more", lines.left_out));
    let items = lines.items.iter().chain(&more);
    items
        .map(|line| format!("<li>{}</li>", escape(line)))
        .collect()
}

/// One a line, in the order of the data's marks.
fn mark_names(report: &Report) -> String {
    let names = report.marks.items.iter();
    let names = names.map(|mark| escape(&mark.name.replace(char::is_control, " ")));
    names.collect::<Vec<_>>().join("\n")
}

fn span(track: &Track) -> String {
    match (track.samples.first(), track.samples.last()) {
        (Some(first), Some(last)) => format!("{} to {}, GPS time", first.time, last.time),
        _ => String::new(),
    }
}

fn figures(report: &Report) -> String {
    let track = &report.track;
    let mut figures = report.text.figures.items.clone();
    let mut add = |label: &str, value: String| figures.push([label.to_owned(), value]);
    let scored = track.horizontal_errors_m.total;
    if scored > 0 {
        add("Fixes scored", format!("{scored} of {}", track.fixes));
    } else {
        add("Fixes", track.fixes.to_string());
    }
    let share = |count: u64| format!("{:.1} %", 100.0 * count as f64 / track.fixes as f64);
    if track.ppp > 0 {
        add("PPP", share(track.ppp));
    } else if track.has_rtk() {
        add("RTK fixed", share(track.fixed_positions.count));
        add("RTK float", share(track.float));
    }
    if let (Some(first), Some(last)) = (track.samples.first(), track.samples.last()) {
        add("Duration", duration(last.time - first.time));
        let mean = track.satellites_used as f64 / track.fixes as f64;
        add("Mean satellites used", format!("{mean:.1}"));
    }
    if track.coasting > 0 {
        add("Coasting fixes", track.coasting.to_string());
    }
    if let Some((label, place)) = position(track) {
        add(label, coordinates(&place, track.has_rtk()));
    }
    let tile = |[label, value]: &[String; 2]| {
        format!(
            "<div><dt>{}</dt><dd>{}</dd></div>",
            escape(label),
            escape(value)
        )
    };
    figures.iter().map(tile).collect()
}

/// Where the antenna stood, or where it set out from. Fixed positions alone are far the best.
fn position(track: &Track) -> Option<(&'static str, Geodetic)> {
    let (label, mean) = match track.fixed_positions.count {
        0 => ("Mean position", &track.all_positions),
        _ => ("Mean of fixed positions", &track.fixed_positions),
    };
    // A drive may be fixed only while it waits, so most fixes must agree that the antenna stood.
    let is_typical = 2 * mean.count > track.fixes || track.all_positions.if_still().is_some();
    let still = mean.if_still().filter(|_| is_typical);
    let start = || Some(("Start", track.samples.first()?.place));
    still.map(|place| (label, place)).or_else(start)
}

/// Latitude, longitude and ellipsoidal height.
fn coordinates(place: &Geodetic, is_precise: bool) -> String {
    let (angle, height) = if is_precise { (9, 3) } else { (7, 2) };
    format!(
        "{:.angle$}°, {:.angle$}°, {:.height$} m",
        place.latitude_rad.to_degrees(),
        place.longitude_rad.to_degrees(),
        place.height_m,
    )
}

fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        whole @ ..60 => format!("{whole} s"),
        whole @ ..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}

fn thinning_note(report: &Report) -> String {
    let (shown, fixes) = (report.track.samples.len(), report.track.fixes);
    let mut note = String::new();
    if (shown as u64) < fixes {
        note +=
            &format!("The plots show {shown} of {fixes} fixes, chosen to keep peaks and gaps. ");
    }
    if report.marks.left_out > 0 {
        let (shown, marks) = (report.marks.items.len(), report.marks.total());
        note += &format!("The map shows the first {shown} of {marks} marks. ");
    }
    let per_column = report.signals.fixes_per_column();
    if per_column > 1 && !report.signals.rows.is_empty() {
        note += &format!("A cell of the satellite map covers {per_column} fixes.");
    }
    note
}
