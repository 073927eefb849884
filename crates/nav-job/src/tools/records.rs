//! The records of inputs, for callers that drive the navigator themselves.

use nav_gnss::Navigation;
use nav_io::{Inputs, Record};

use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;
use crate::plan::Spool;
use crate::source::Source;

/// Gives `take` each record of `sources`, in the order in which a job would meet them. Returns the
/// warnings.
pub fn read_records(
    sources: &[Source],
    options: &Options,
    mut take: impl FnMut(Record),
) -> Result<Vec<String>> {
    if sources.is_empty() {
        return Err(Error::invalid("no input was given"));
    }
    let mut spool = Spool::default();
    let paths: Vec<_> = sources
        .iter()
        .map(|source| spool.path_of(source))
        .collect::<Result<_>>()?;
    let renamed =
        |error: nav_io::Error| Error::new(ErrorKind::Input, spool.rename_in(&error.to_string()));
    let mut inputs = Inputs::open(paths, options.reading()).map_err(renamed)?;
    for record in &mut inputs {
        if options.is_cancelled() {
            return Err(Error::cancelled());
        }
        take(record.map_err(renamed)?);
    }
    let warnings = inputs.warnings();
    Ok((&warnings)
        .into_iter()
        .map(|warning| spool.rename_in(&warning.to_string()))
        .collect())
}

/// Adds the navigation data of `sources` to `navigation`. Returns the warnings.
pub fn read_navigation(
    sources: &[Source],
    options: &Options,
    navigation: &mut Navigation,
) -> Result<Vec<String>> {
    let mut refusals = Vec::new();
    let mut warnings = read_records(sources, options, |record| match record {
        Record::Ephemeris(ephemeris) => refusals.extend(navigation.insert(ephemeris).err()),
        Record::DatedIonosphere(coefficients) => navigation.insert_klobuchar(coefficients),
        Record::SignalDelay(delay) => navigation.insert_signal_delay(delay),
        Record::Product(product) => navigation.insert_product(product),
        _ => {}
    })?;
    match refusals.first() {
        Some(error) if options.strict => return Err(Error::new(ErrorKind::Input, error)),
        Some(error) => warnings.push(format!(
            "{error} (ephemerides left out: {})",
            refusals.len()
        )),
        None => {}
    }
    Ok(warnings)
}
