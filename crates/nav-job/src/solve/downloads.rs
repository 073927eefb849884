//! Downloads for stored logs, whose days are known before solving.

use std::collections::BTreeSet;

use nav_io::Record;

use crate::download::{Day, Download, Fetch};
use crate::error::{Error, ErrorKind, Result};
use crate::event::Listener;
use crate::plan::Plan;
use crate::selection::{Selection, Verdict};

/// Adds the file of each day that the rover touches to its inputs, and returns the warnings.
///
/// A day that cannot be had is a warning as long as there is other navigation data.
pub(super) fn complete_inputs(
    plan: &mut Plan<'_>,
    download: &Download,
    listener: Listener<'_>,
) -> Result<Vec<String>> {
    let options = &plan.job.options;
    let (days, mut has_ephemerides) = survey(plan)?;
    let (mut failures, mut warnings) = (Vec::new(), Vec::new());
    for day in days {
        match Fetch::start(download, day).wait(&options.cancel, listener) {
            Ok(fetched) => {
                has_ephemerides = true;
                plan.rover.paths.push(fetched.path.clone());
                plan.downloaded.push(fetched.path);
                warnings.extend(fetched.warning);
            }
            Err(error) if error.kind() == ErrorKind::Network && !options.strict => {
                failures.push(error);
            }
            Err(error) => return Err(error),
        }
    }
    if !has_ephemerides && !failures.is_empty() {
        return Err(failures.swap_remove(0));
    }
    warnings.extend(failures.iter().map(ToString::to_string));
    Ok(warnings)
}

/// The days with epochs to solve, and whether the inputs have any ephemerides of their own.
fn survey(plan: &Plan<'_>) -> Result<(BTreeSet<Day>, bool)> {
    let options = &plan.job.options;
    let mut selection = Selection::new(options);
    let (mut days, mut has_ephemerides) = (BTreeSet::new(), false);
    for record in plan.rover.open(options.reading())? {
        match record? {
            _ if options.is_cancelled() => return Err(Error::cancelled()),
            Record::Epoch(epoch) => match selection.judge(epoch.time) {
                Verdict::Early => {}
                Verdict::Wanted => _ = days.insert(Day::of(epoch.time)),
                Verdict::Late => break,
            },
            Record::Ephemeris(_) => has_ephemerides = true,
            _ => {}
        }
    }
    Ok((days, has_ephemerides))
}
