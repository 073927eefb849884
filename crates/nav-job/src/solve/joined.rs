//! Navigation data that lies behind RINEX observations, in files that were joined or packed together.

use nav_io::{Format, Reader, Record};

use crate::plan::Plan;

/// The navigation records in the rover's observation files. Finding them takes as long as reading
/// the observations, so it is the last resort. The run itself will report any damage.
pub(super) fn navigation_records<'a>(plan: &'a Plan<'_>) -> impl Iterator<Item = Record> + 'a {
    let options = &plan.job.options;
    plan.rover
        .stored_files()
        .filter(|(_, format)| *format == Format::RinexObservation)
        .filter_map(|(path, _)| Reader::open(path, options.reading()).ok())
        .flat_map(Iterator::flatten)
        .take_while(|_| !options.is_cancelled())
        .filter(|record| !matches!(record, Record::Epoch(_)))
}
