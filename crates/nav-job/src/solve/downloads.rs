//! Downloads for stored logs, whose days are known before solving.

use std::collections::BTreeSet;

use nav_gnss::Product;
use nav_io::Record;

use crate::download::{Day, Download, Fetch};
use crate::error::{Error, ErrorKind, Result};
use crate::event::Listener;
use crate::plan::Plan;
use crate::selection::{Selection, Verdict};

/// Precise orbits are interpolated over this long on either side, s.
const ORBIT_REACH_S: f64 = 2.0 * 3600.0;

/// Adds the files of each day that the rover touches to its inputs, and returns the warnings.
///
/// What cannot be had is a warning as long as there are orbits: for PPP, precise ones.
pub(super) fn complete_inputs(
    plan: &mut Plan<'_>,
    download: &Download,
    listener: Listener<'_>,
) -> Result<Vec<String>> {
    let options = &plan.job.options;
    let survey = Survey::of(plan)?;
    let (mut failures, mut warnings) = (Vec::new(), Vec::new());
    let mut take = |fetch: Fetch, is_needed: bool| match fetch.wait(&options.cancel, listener) {
        Ok(fetched) => {
            plan.rover.paths.extend_from_slice(&fetched.paths);
            plan.downloaded.extend(fetched.paths);
            warnings.extend(fetched.warning);
            Ok(true)
        }
        Err(error) if error.kind() == ErrorKind::Network && !options.strict && !is_needed => {
            failures.push(error);
            Ok(false)
        }
        Err(error) => Err(error),
    };
    let mut has_orbits = survey.has_ephemerides || survey.has_precise_orbits;
    if let Some(&last) = survey.days.last().filter(|_| options.config.use_ppp) {
        if !survey.has_precise_orbits {
            let neighbours = &survey.near_days - &survey.days;
            has_orbits = take(
                Fetch::products(download, survey.days.clone(), neighbours),
                true,
            )?;
        }
        if !survey.has_antennas {
            take(Fetch::antennas(download, last), false)?;
        }
    }
    for &day in &survey.days {
        has_orbits |= take(Fetch::start(download, day), false)?;
    }
    if !has_orbits && !failures.is_empty() {
        return Err(failures.swap_remove(0));
    }
    warnings.extend(failures.iter().map(ToString::to_string));
    Ok(warnings)
}

/// What the inputs need, and what they have of their own.
#[derive(Default)]
struct Survey {
    /// Those with epochs to solve, and those within an orbit's reach of one.
    days: BTreeSet<Day>,
    near_days: BTreeSet<Day>,
    has_ephemerides: bool,
    has_precise_orbits: bool,
    has_antennas: bool,
}

impl Survey {
    fn of(plan: &Plan<'_>) -> Result<Self> {
        let options = &plan.job.options;
        let (mut selection, mut survey) = (Selection::new(options), Self::default());
        for record in plan.rover.open(options.reading())? {
            match record? {
                _ if options.is_cancelled() => return Err(Error::cancelled()),
                Record::Epoch(epoch) => match selection.judge(epoch.time) {
                    Verdict::Early => {}
                    Verdict::Wanted => {
                        survey.days.insert(Day::of(epoch.time));
                        let near =
                            [-ORBIT_REACH_S, ORBIT_REACH_S].map(|s| Day::of(epoch.time.plus(s)));
                        survey.near_days.extend(near);
                    }
                    Verdict::Late => break,
                },
                Record::Ephemeris(_) => survey.has_ephemerides = true,
                Record::Product(Product::Orbits(_)) => survey.has_precise_orbits = true,
                Record::Product(Product::Antenna(_)) => survey.has_antennas = true,
                _ => {}
            }
        }
        Ok(survey)
    }
}
