//! Scenario files: reading them, and saying where one is wrong.

mod base;
pub(crate) mod format;
mod values;

use std::fmt;

use nav_gnss::{Fix, GpsTime, spelling};
use serde::Deserialize;
use toml::de::{DeTable, DeValue};

use crate::Simulation;
use format::{File, Version};

const BUILT_IN: [(&str, &str); 9] = [
    ("urban", include_str!("../../scenarios/urban.toml")),
    ("rtk", include_str!("../../scenarios/rtk.toml")),
    ("ppp", include_str!("../../scenarios/ppp.toml")),
    ("drone", include_str!("../../scenarios/drone.toml")),
    ("aircraft", include_str!("../../scenarios/aircraft.toml")),
    (
        "noise-free",
        include_str!("../../scenarios/noise-free.toml"),
    ),
    (
        "paper-outliers",
        include_str!("../../scenarios/paper-outliers.toml"),
    ),
    (
        "paper-varying",
        include_str!("../../scenarios/paper-varying.toml"),
    ),
    (
        "paper-both",
        include_str!("../../scenarios/paper-both.toml"),
    ),
];

/// A mistake in a scenario file. It prints as ``line 7: `sky.satellites`: …``.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct ScenarioError {
    line: usize,
    key: Option<String>,
    cause: String,
}

impl fmt::Display for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: ", self.line)?;
        if let Some(key) = &self.key {
            write!(f, "`{key}`: ")?;
        }
        f.write_str(&self.cause)
    }
}

impl ScenarioError {
    /// The line of the mistake, from 1, if it has one.
    pub fn line(&self) -> Option<usize> {
        Some(self.line)
    }

    /// The dotted key, if the mistake belongs to one.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    fn at(text: &str, offset: usize, cause: &str) -> Self {
        let before = text.get(..offset).unwrap_or(text);
        let (document, syntax_errors) = DeTable::parse_recoverable(text);
        let key = if syntax_errors.is_empty() {
            key_at(document.get_ref(), offset)
                .filter(|_| !cause.starts_with("missing") || offset > 0)
        } else {
            let line = &text[before.rfind('\n').map_or(0, |end| end + 1)..];
            let assignment = line.lines().next().and_then(|line| line.split_once('='));
            assignment.map(|(key, _)| key.trim().to_owned())
        };
        Self {
            line: before.matches('\n').count() + 1,
            key,
            cause: spelling::odd_character(text, offset).unwrap_or_else(|| with_hint(cause)),
        }
    }
}

/// The parser's message, which quotes an unknown name and then the known ones, with the nearest.
fn with_hint(cause: &str) -> String {
    let cause = cause.replace(" field `", " key `");
    let mut quoted = cause.split('`').skip(1).step_by(2);
    let typed = quoted.next().filter(|_| cause.starts_with("unknown"));
    match typed.and_then(|typed| spelling::nearest(typed, quoted)) {
        Some(name) => format!("{cause}. Did you mean `{name}`?"),
        None => cause,
    }
}

/// The dotted name of the innermost key whose name or value covers `offset`.
fn key_at(table: &DeTable<'_>, offset: usize) -> Option<String> {
    table.iter().find_map(|(key, value)| {
        let items = match value.get_ref() {
            DeValue::Array(items) => items.as_ref(),
            _ => std::slice::from_ref(value),
        };
        let mut tables = items.iter().filter_map(|item| item.get_ref().as_table());
        if let Some(inner) = tables.find_map(|table| key_at(table, offset)) {
            return Some(format!("{}.{inner}", key.get_ref()));
        }
        let mut spans = items
            .iter()
            .map(|item| item.span())
            .chain([key.span(), value.span()]);
        spans
            .any(|span| span.contains(&offset))
            .then(|| key.get_ref().to_string())
    })
}

/// A trajectory, a sky and a schedule of errors, checked and ready to simulate.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) file: File,
    /// Whether this is the base station of another scenario.
    pub(crate) is_base: bool,
}

impl Scenario {
    /// Reads the TOML text of a scenario. `docs/scenarios.md` describes the keys.
    pub fn from_toml(text: &str) -> Result<Self, ScenarioError> {
        /// Read first, so that a newer file is refused for its version and not for a new key.
        #[derive(Deserialize)]
        struct Versioned {
            #[serde(rename = "version")]
            _version: Version,
        }
        let text = text.trim_start_matches('\u{feff}');
        let locate = |error: toml::de::Error| {
            ScenarioError::at(
                text,
                error.span().map_or(0, |span| span.start),
                error.message(),
            )
        };
        toml::from_str::<Versioned>(text).map_err(locate)?;
        let file: File = toml::from_str(text).map_err(locate)?;
        match file.conflict() {
            Some((offset, cause)) => Err(ScenarioError::at(text, offset, &cause)),
            None => Ok(Self {
                file,
                is_base: false,
            }),
        }
    }

    /// The names of the built-in scenarios.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|entry| entry.0)
    }

    /// The TOML text of a built-in scenario, to read or to start a new one from.
    pub fn built_in_toml(name: &str) -> Option<&'static str> {
        let entry = BUILT_IN.iter().find(|entry| entry.0 == name);
        entry.map(|entry| entry.1)
    }

    /// The built-in scenario called `name`.
    pub fn built_in(name: &str) -> Option<Self> {
        Self::from_toml(Self::built_in_toml(name)?).ok()
    }

    /// The file's own account of itself.
    pub fn description(&self) -> &str {
        &self.file.description
    }

    /// The time tag of the first epoch.
    pub fn start(&self) -> GpsTime {
        self.file.start.0
    }

    /// Time between epochs, s.
    pub fn interval_s(&self) -> f64 {
        self.file.interval_s.get_ref().0
    }

    /// The number of epochs.
    pub fn epoch_count(&self) -> usize {
        // The slack keeps 1.1 s at 0.1 s from rounding up to twelve epochs.
        (self.file.duration_s.0 / self.interval_s() - 1e-6)
            .ceil()
            .max(1.0) as usize
    }

    /// The scenario of the base station, if the file has a `[base]`. With the same seed it has the
    /// same satellites and errors of its own. Its truth is the base's position.
    pub fn base(&self) -> Option<Self> {
        let file = base::file(&self.file).filter(|_| !self.is_base)?;
        Some(Self {
            file,
            is_base: true,
        })
    }

    /// The antenna's true time, position and velocity at each moment when the camera of the file's
    /// `[marks]` fires.
    pub fn marks(&self) -> Vec<Fix> {
        crate::marks::truths(&self.file)
    }

    /// One draw of the scenario's random errors. The same seed gives the same epochs.
    pub fn simulate(&self, seed: u64) -> Simulation<'_> {
        Simulation::new(self, seed)
    }
}
