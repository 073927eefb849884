//! Finds recordings, names them, and sorts the files of each by their role.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use nav_io::Format;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::folders::{gnss_files, gnss_format};
use crate::job::Job;
use crate::tracks::read_position;

const BASE_POSITION: &str = "base_position.txt";
const MARKS: &str = "marks.csv";
const TRUTHS: [&str; 3] = ["truth.csv", "truth.pos", "truth.nmea"];

/// A folder with one receiver's files, and perhaps a base station's and a truth.
///
/// Its serialised form is for passing it between processes of one version, not for storage.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recording {
    name: String,
    folder: PathBuf,
    /// The same under every spelling of the folder.
    pub(super) identity: PathBuf,
    /// Subfolders that are recordings of their own.
    nested: Vec<PathBuf>,
}

/// The files of a recording, by their role.
pub(super) struct Contents {
    /// With the inputs and the base filled in.
    pub(super) job: Job,
    pub(super) truth: Option<PathBuf>,
    /// Every file that the result depends on.
    pub(super) files: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn is_named(path: &Path, name: &str) -> bool {
    path.file_prefix()
        .is_some_and(|prefix| prefix.eq_ignore_ascii_case(name))
}

/// What a folder holds, without hidden entries. One that cannot be listed fails when solved.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let shown = entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<PathBuf> = shown.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// The recordings in or under `folders`, in order of name, whatever the order of `folders`.
pub(super) fn find(folders: &[PathBuf], output: &Path) -> Vec<Recording> {
    let mut found = Vec::new();
    // A wildcard also catches the notes and tables that lie beside recordings.
    let is_other_file = |path: &Path| path.is_file() && gnss_format(path).is_none();
    for folder in folders.iter().filter(|path| !is_other_file(path)) {
        let mut passed = BTreeSet::from([identity(output), identity(folder)]);
        collect(folder, &mut passed, &mut found);
    }
    found.sort_by(|a, b| a.identity.cmp(&b.identity));
    found.dedup_by(|a, b| a.identity == b.identity);
    give_names(&mut found);
    found.sort_by(|a, b| a.name.cmp(&b.name));
    found
}

/// Adds the recordings of `folder`, and returns whether any of them looks like one.
fn collect(folder: &Path, passed: &mut BTreeSet<PathBuf>, found: &mut Vec<Recording>) -> bool {
    let (mut nested, files): (Vec<_>, Vec<_>) =
        entries(folder).into_iter().partition(|path| path.is_dir());
    nested.retain(|path| passed.insert(identity(path)));
    let is_part = |path: &PathBuf| {
        ["nav", "base", "products"]
            .iter()
            .any(|name| is_named(path, name))
    };
    let has_parts = nested.iter().any(is_part);
    let mut inner = Vec::new();
    let mut has_inner = false;
    for path in nested.iter().filter(|_| !has_parts) {
        has_inner |= collect(path, passed, &mut inner);
    }
    let holds_observations =
        |path: &PathBuf| path.is_file() && gnss_format(path).is_some_and(Format::has_observations);
    let is_recording = has_parts || files.iter().any(holds_observations);
    if has_inner {
        found.append(&mut inner);
    } else {
        nested.clear();
    }
    if is_recording || !has_inner {
        found.push(Recording {
            name: String::new(),
            identity: identity(folder),
            folder: folder.to_owned(),
            nested,
        });
    }
    is_recording || has_inner
}

/// Names each after its folder, and puts parent folders in front where names would clash.
fn give_names(recordings: &mut [Recording]) {
    let mut clashing: Vec<usize> = (0..recordings.len()).collect();
    let deepest = recordings.iter().map(|r| r.identity.iter().count()).max();
    for depth in 1.. {
        for &index in &clashing {
            let recording = &mut recordings[index];
            let parts = recording.identity.ancestors().filter_map(Path::file_name);
            let mut parts: Vec<_> = parts.take(depth).map(|p| p.to_string_lossy()).collect();
            parts.reverse();
            recording.name = parts.join("-");
            if Some(depth) > deepest {
                recording.name += &format!("-{index}");
            }
        }
        // Case is ignored, as some file systems do. The summary's name is taken already.
        let mut uses = BTreeMap::from([("summary".to_owned(), 1)]);
        for recording in recordings.iter() {
            *uses.entry(recording.name.to_lowercase()).or_default() += 1;
        }
        let clashes = |&index: &usize| uses[&recordings[index].name.to_lowercase()] > 1;
        clashing = (0..recordings.len()).filter(clashes).collect();
        if clashing.is_empty() {
            return;
        }
    }
}

impl Recording {
    /// The name of its track and its row in the summary: unique in the batch, and fit for a file name.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn contents(&self, use_base: bool) -> Result<Contents> {
        let mut files = gnss_files(&self.folder)?;
        files.retain(|(path, _)| !self.nested.iter().any(|inner| path.starts_with(inner)));
        let is_base = |path: &Path| {
            let inside = path.strip_prefix(&self.folder).unwrap_or(path);
            inside.iter().any(|part| is_named(part.as_ref(), "base"))
        };
        let is_rover_file = |wanted: Format| {
            let is_ours = |path| wanted == Format::RinexNavigation || !is_base(path);
            files
                .iter()
                .any(|(path, kind)| *kind == wanted && is_ours(path))
        };
        // A log beside a full set of RINEX files is what they were converted from.
        let is_converted =
            is_rover_file(Format::RinexObservation) && is_rover_file(Format::RinexNavigation);

        let mut job = Job::new([&self.folder]);
        job.passed_over.clone_from(&self.nested);
        let mut warnings = Vec::new();
        for (path, kind) in &files {
            match kind {
                _ if !kind.has_observations() => {}
                _ if is_base(path) && use_base => job.base.push(path.into()),
                _ if is_base(path) => job.passed_over.push(path.clone()),
                Format::RinexObservation => {}
                _ if is_converted => {
                    job.passed_over.push(path.clone());
                    warnings.push(format!(
                        "{}: passed over this {kind} log, as the source of the RINEX files beside \
                         it. If it is another recording, give it a folder of its own",
                        path.display()
                    ));
                }
                _ => {}
            }
        }
        let existing = |name| Some(self.folder.join(name)).filter(|path| path.is_file());
        let truth = TRUTHS.into_iter().find_map(existing);
        let position_file = existing(BASE_POSITION).filter(|_| !job.base.is_empty());
        job.base_position_m = position_file.as_deref().map(read_position).transpose()?;
        let is_mrk = |path: &PathBuf| {
            path.extension()
                .is_some_and(|e| e.eq_ignore_ascii_case("mrk"))
        };
        let mut marks: Vec<_> = entries(&self.folder).into_iter().filter(is_mrk).collect();
        marks.extend(existing(MARKS));
        match &marks[..] {
            [] => {}
            [only] => job.marks = Some(only.into()),
            [first, second, ..] => warnings.push(format!(
                "neither {} nor {} was used: a recording can have one file of marks",
                first.display(),
                second.display()
            )),
        }
        let files = files.into_iter().map(|(path, _)| path).chain(marks);
        Ok(Contents {
            job,
            files: files.chain(truth.clone()).chain(position_file).collect(),
            truth,
            warnings,
        })
    }
}
