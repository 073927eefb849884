//! The files in folders and archives that hold no GNSS data.

use std::path::{Path, PathBuf};

use crate::{Error, ErrorKind, Warnings};

/// How many files an error names.
const MOST_NAMED: usize = 5;

pub(super) struct PassedOver {
    /// The folders and archives, until one of their files has turned out to be GNSS data.
    barren: Vec<Option<PathBuf>>,
    /// Why each file was refused, with the index of its folder or archive.
    refusals: Vec<(usize, Error)>,
}

fn is_known_format(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Unsupported(_))
}

fn warn(error: &Error, warnings: &mut Warnings) {
    let cause = || format!("skipped: {}", error.kind());
    warnings.add(error.file(), error.place(), "skipped", cause);
}

impl PassedOver {
    pub(super) fn new(containers: Vec<Option<PathBuf>>) -> Self {
        Self {
            barren: containers,
            refusals: Vec::new(),
        }
    }

    pub(super) fn found_data_in(&mut self, container: usize) {
        self.barren[container] = None;
    }

    /// Passes over a file that could not be opened, or gives the error back if it must stop the run.
    pub(super) fn add(
        &mut self,
        container: usize,
        error: Error,
        is_strict: bool,
        warnings: &mut Warnings,
    ) -> Result<(), Error> {
        // A web page under a page's name, such as a report, is no failed download.
        let is_page = Path::new(error.file())
            .extension()
            .is_some_and(|ending| ending == "html" || ending == "htm");
        let suspect = matches!(error.kind(), ErrorKind::Malformed(_))
            || matches!(error.kind(), ErrorKind::Html) && !is_page;
        if !(suspect || error.is_other_content()) || suspect && is_strict {
            return Err(error);
        }
        if suspect {
            warn(&error, warnings);
        }
        self.refusals.push((container, error));
        Ok(())
    }

    /// Refuses a folder or archive without GNSS data. If the inputs lack observations or
    /// ephemerides, warns of the files in known formats, which may well be the missing ones.
    pub(super) fn conclude(
        &mut self,
        is_lacking: bool,
        warnings: &mut Warnings,
    ) -> Result<(), Error> {
        let mut refusals = std::mem::take(&mut self.refusals);
        let mut containers = self.barren.drain(..).enumerate();
        let Some((index, path)) = containers.find_map(|(index, path)| Some((index, path?))) else {
            refusals.retain(|(_, error)| is_lacking && is_known_format(error));
            refusals.iter().for_each(|(_, error)| warn(error, warnings));
            return Ok(());
        };
        refusals.retain(|&(container, _)| container == index);
        refusals.sort_by_key(|(_, error)| !is_known_format(error));
        let mut lines: Vec<_> = refusals
            .iter()
            .take(MOST_NAMED)
            .map(|(_, error)| error.to_string())
            .collect();
        if refusals.len() > MOST_NAMED {
            lines.push(format!("and {} more", refusals.len() - MOST_NAMED));
        }
        let text = match lines.is_empty() {
            true => "it holds no GNSS files".to_owned(),
            false => format!(
                "these cannot be read:\n  {}\nso it holds no GNSS files",
                lines.join("\n  ")
            ),
        };
        Err(Error::unsupported(text).in_file(path.display()))
    }
}
