//! What is done before the first epoch is read.

use std::path::PathBuf;

use nav_io::Format;

use super::downloads;
use crate::error::Result;
use crate::event::{Event, Listener};
use crate::folders::gnss_files;
use crate::job::Job;
use crate::output::file::regular_target;
use crate::output::{guard, recover};
use crate::plan::Plan;

/// Tidies the outputs' folders and settles the rover's files. Returns the warnings that it has told.
pub(super) fn prepare(plan: &mut Plan<'_>, listener: Listener<'_>) -> Result<Vec<String>> {
    let job = plan.job;
    let mut warnings = output_warnings(job);
    warnings
        .iter()
        .for_each(|text| listener(Event::Warning(text)));

    let mut excluded = job.passed_over.clone();
    // A wildcard among the inputs may have caught the truth and the marks too.
    let tables = plan.truth.iter().chain(&plan.marks);
    excluded.extend(tables.filter(|path| path.is_file()).cloned());
    if !is_also_the_rover(plan) {
        excluded.extend_from_slice(&plan.base.paths);
    }
    plan.rover.excluded = excluded;

    if let Some(download) = job
        .options
        .download
        .as_ref()
        .filter(|_| !plan.rover.is_live())
    {
        for text in downloads::complete_inputs(plan, download, listener)? {
            listener(Event::Warning(&text));
            warnings.push(text);
        }
    }
    Ok(warnings)
}

fn output_warnings(job: &Job) -> Vec<String> {
    if job.is_in_batch {
        return Vec::new();
    }
    let targets = job.outputs().into_iter().filter_map(regular_target);
    let mut warnings: Vec<String> = targets
        .flat_map(|file| file.parent().map(recover))
        .flatten()
        .collect();
    let track = job.track_file().filter(|_| job.format.is_none());
    warnings.extend(track.and_then(guard::misleading_extension));
    warnings
}

/// Whether the base is the rover's only observation file too, as in a zero-baseline check.
/// Otherwise a base among the inputs got there through a folder or a wildcard.
fn is_also_the_rover(plan: &Plan<'_>) -> bool {
    let (base, inputs) = (&plan.base.paths, &plan.rover.paths);
    let (shared, others): (Vec<_>, Vec<_>) = inputs.iter().partition(|path| base.contains(path));
    let is_navigation = |(_, format): &(PathBuf, Format)| *format == Format::RinexNavigation;
    let lacks_observations =
        |path: &&PathBuf| gnss_files(path).is_ok_and(|files| files.iter().all(is_navigation));
    !shared.is_empty() && !plan.rover.is_live() && others.iter().all(lacks_observations)
}
