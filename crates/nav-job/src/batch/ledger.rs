//! What became of each recording, kept on disk so that later runs and other shards can see it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::recording::Recording;
use crate::error::Result;
use crate::figures::Figures;
use crate::output::file::{create_folder, write_file};
use crate::summary::Summary;

pub(super) const FOLDER: &str = ".navfix";
/// An entry of another version is ignored, and its recording solved again.
const VERSION: u32 = 1;

/// A file's name, length and time of change.
pub(super) type Stamp = (String, Option<(u64, SystemTime)>);

pub(super) fn stamps(paths: &[PathBuf]) -> Vec<Stamp> {
    paths.iter().map(|path| stamp(path)).collect()
}

fn stamp(path: &Path) -> Stamp {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let state = fs::metadata(path).and_then(|file| Ok((file.len(), file.modified()?)));
    (name.into_owned(), state.ok())
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) sources: Vec<Stamp>,
    pub(super) epochs: u64,
    pub(super) fixes: u64,
    pub(super) dgps_fixes: u64,
    /// Float and fixed.
    #[serde(default)]
    pub(super) rtk_fixes: [u64; 2],
    #[serde(default)]
    pub(super) ppp_fixes: u64,
    /// Marks with a position.
    #[serde(default)]
    pub(super) mark_fixes: u64,
    pub(super) figures: Option<Figures>,
    pub(super) warnings: Vec<String>,
    pub(super) error: Option<String>,
}

impl Entry {
    pub(super) fn failed(cause: &str) -> Self {
        Self {
            error: Some(cause.to_owned()),
            ..Self::default()
        }
    }

    pub(super) fn new(sources: Vec<Stamp>, summary: &Summary) -> Self {
        Self {
            sources,
            epochs: summary.epochs,
            fixes: summary.fixes,
            dgps_fixes: summary.dgps_fixes,
            rtk_fixes: [summary.float_fixes, summary.fixed_fixes],
            ppp_fixes: summary.ppp_fixes,
            mark_fixes: summary.mark_fixes,
            figures: summary.figures,
            warnings: summary.warnings.clone(),
            error: None,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Stored<E> {
    version: u32,
    folder: String,
    settings: String,
    entry: E,
}

pub(super) struct Ledger {
    folder: PathBuf,
    summary: PathBuf,
    /// Everything but the input that a result depends on.
    settings: String,
}

impl Ledger {
    pub(super) fn open(output: &Path, settings: String) -> Result<Self> {
        let folder = output.join(FOLDER);
        create_folder(&folder)?;
        Ok(Self {
            folder,
            summary: output.join("summary.csv"),
            settings,
        })
    }

    pub(super) fn summary_path(&self) -> &Path {
        &self.summary
    }

    fn path(&self, recording: &Recording) -> PathBuf {
        self.folder.join(format!("{}.json", recording.name()))
    }

    /// The entry, if it was made for this folder with today's settings.
    pub(super) fn get(&self, recording: &Recording) -> Option<Entry> {
        let bytes = fs::read(self.path(recording)).ok()?;
        let stored: Stored<Entry> = serde_json::from_slice(&bytes).ok()?;
        let is_current = stored.version == VERSION
            && stored.settings == self.settings
            && stored.folder == recording.identity.to_string_lossy();
        is_current.then_some(stored.entry)
    }

    pub(super) fn put(&self, recording: &Recording, entry: &Entry) -> Result {
        let stored = Stored {
            version: VERSION,
            folder: recording.identity.to_string_lossy().into_owned(),
            settings: self.settings.clone(),
            entry,
        };
        write_file(&self.path(recording), |out| {
            Ok(serde_json::to_writer(out, &stored)?)
        })
    }

    /// Writes a row for each recording that any run or shard has got to.
    pub(super) fn write_summary(&self, recordings: &[Recording]) -> Result {
        // Shards that end together take turns, where the file system has locks, so that the last
        // one to write has seen every entry.
        let _turn = File::create(self.folder.join("lock")).inspect(|file| _ = file.lock());
        write_file(&self.summary, |out| {
            let mut table = csv::Writer::from_writer(out);
            let counts = ["epochs", "fixes", "dgps_fixes", "scored_fixes"];
            let header = ["recording", "status"].into_iter().chain(counts);
            table.write_record(header.chain(Figures::NAMES).chain([
                "message",
                "float_fixes",
                "fixed_fixes",
                "ppp_fixes",
            ]))?;
            for recording in recordings {
                if let Some(entry) = self.get(recording) {
                    table.write_record(row(recording.name(), &entry))?;
                }
            }
            table.flush()
        })
    }
}

fn row(name: &str, entry: &Entry) -> Vec<String> {
    let figures = entry.figures.unwrap_or_default();
    let (status, message) = match &entry.error {
        Some(error) => ("failed", error.clone()),
        None => ("ok", entry.warnings.join("; ")),
    };
    let mut cells = vec![as_text(name), status.to_owned()];
    let counts = [
        entry.epochs,
        entry.fixes,
        entry.dgps_fixes,
        figures.fixes as u64,
    ];
    cells.extend(counts.map(|count| count.to_string()));
    let text = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
    cells.extend(figures.values().map(text));
    cells.push(as_text(&message));
    cells.extend(entry.rtk_fixes.map(|count| count.to_string()));
    cells.push(entry.ppp_fixes.to_string());
    cells
}

/// Keeps a spreadsheet from taking a name for a formula.
fn as_text(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}
