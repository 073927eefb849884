//! Solutions and truths named on the command line, and their scores as they are shown.

use std::io;
use std::path::Path;

use nav_gnss::{Fix, GpsTime};
use nav_io::track::{Score, Track, parse_position};
use serde::{Deserialize, Serialize};

use crate::console;
use crate::failure::{Exit, Failure, Result};
use crate::output::is_dash;

/// A track with its warnings, each of which names the file.
pub(crate) fn read(path: &Path, strict: bool) -> Result<(Track, Vec<String>)> {
    let text = if is_dash(path) {
        io::read_to_string(io::stdin()).map_err(|error| Failure::in_file(path, error))?
    } else {
        nav_io::read_text(path)?
    };
    let track: Track = text.parse().map_err(|e| Failure::in_file(path, e))?;
    let named = |warning| format!("{}: {warning}", path.display());
    let warnings: Vec<String> = track.warnings().iter().map(named).collect();
    match warnings.first() {
        Some(warning) if strict => Err(Failure::new(Exit::File, warning)),
        _ => Ok((track, warnings)),
    }
}

/// As [`read`], but a name that is no file and has only numbers in it is a fixed point.
pub(crate) fn read_truth(name: &Path, strict: bool) -> Result<(Track, Vec<String>)> {
    let is_numeric = |text: &&str| text.chars().all(|c| "0123456789+-.,; ".contains(c));
    match name.to_str().filter(is_numeric) {
        Some(text) if !name.exists() && !is_dash(name) => {
            let position_m = parse_position(text).map_err(Failure::usage)?;
            let point = Fix::new(GpsTime::default(), position_m);
            Ok((Track::from_iter([point]), Vec::new()))
        }
        _ => read(name, strict),
    }
}

pub(crate) fn describe_span(span: Option<(GpsTime, GpsTime)>) -> String {
    match span {
        Some((first, last)) => format!("{first} to {last} GPS time"),
        None => "no time".to_owned(),
    }
}

/// A score under its short names, to the centimetre.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Figures {
    pub(crate) fixes: usize,
    pub(crate) h_rms: Option<f64>,
    h_mean: Option<f64>,
    h_50: Option<f64>,
    h_95: Option<f64>,
    v_rms: Option<f64>,
    inside95: Option<f64>,
}

impl Figures {
    pub(crate) const NAMES: [&str; 6] = ["h_rms", "h_mean", "h_50", "h_95", "v_rms", "inside95"];
    const LABELS: [&str; 6] = ["h RMS", "mean", "median", "95th", "v RMS", "in ellipse"];

    pub(crate) fn new(score: Option<Score>) -> Self {
        let centimetres = |value_m: f64| Some((value_m * 100.0).round() / 100.0);
        score.map_or_else(Self::default, |score| Self {
            fixes: score.fixes,
            h_rms: centimetres(score.horizontal_rms_m),
            h_mean: centimetres(score.horizontal_mean_m),
            h_50: centimetres(score.horizontal_median_m),
            h_95: centimetres(score.horizontal_95_m),
            v_rms: centimetres(score.vertical_rms_m),
            inside95: score.inside_95.map(|share| (share * 1e3).round() / 1e3),
        })
    }

    /// In the order of [`Self::NAMES`].
    pub(crate) const fn values(&self) -> [Option<f64>; 6] {
        [
            self.h_rms,
            self.h_mean,
            self.h_50,
            self.h_95,
            self.v_rms,
            self.inside95,
        ]
    }

    /// The values with their units.
    pub(crate) fn texts(&self) -> [String; 6] {
        let mut texts = self
            .values()
            .map(|value| value.map_or("-".to_owned(), |metres| format!("{metres:.2} m")));
        if let Some(share) = self.inside95 {
            texts[5] = format!("{:.1} %", share * 100.0);
        }
        texts
    }

    /// A table with a row for each named score.
    pub(crate) fn table(heading: &str, rows: impl IntoIterator<Item = (String, Self)>) -> String {
        let header = [heading, "fixes"].into_iter().chain(Self::LABELS);
        let mut cells = vec![header.map(str::to_owned).collect()];
        cells.extend(rows.into_iter().map(|(name, figures)| {
            let start = [name, figures.fixes.to_string()];
            start.into_iter().chain(figures.texts()).collect()
        }));
        console::table(&cells)
    }
}
