//! Turns an epoch's signals into the filter's rows.

use super::remedies::Remedies;
use super::signal::Signal;
use crate::config::Config;
use crate::model::measurement::{Change, Conditions, Kind, Measurements, Row};
use crate::model::noise::{multipath_time_s, share};
use crate::model::state::FEWEST_SATELLITES;
use crate::statistics::Sample;

/// How long an error in Doppler lasts, s.
const DOPPLER_TIME_S: f64 = 0.3;
/// A gap between TDCP and integrated Doppler is a slip from this size on, m.
const SLIP_M: f64 = 0.3;
/// Over a longer step Doppler cannot check the carrier, and is the safer of the two, s.
const LONGEST_CHECKED_STEP_S: f64 = 2.5;
/// A first epoch's ranges count for this much, so that a poor start is soon outweighed.
const FIRST_SHARE: f64 = 0.1;

/// Fills in the rows and changes of `measurements`.
pub(super) fn build(
    signals: &[Signal],
    remedies: &Remedies,
    config: &Config,
    sample: &mut Sample,
    measurements: &mut Measurements,
) {
    let Measurements {
        conditions,
        rows,
        changes,
        ..
    } = measurements;
    let uses_doppler =
        |signal: &Signal| config.use_doppler && !remedies.excluded_doppler.contains(signal.band());
    let uses_carrier =
        |signal: &Signal| config.use_carrier && !remedies.excluded_carrier.contains(signal.band());
    changes.clear();
    changes.extend(signals.iter().map(|signal| {
        let change = if conditions.first {
            Change::default()
        } else {
            signal.change
        };
        Change {
            by_doppler_m: change.by_doppler_m.filter(|_| uses_doppler(signal)),
            by_carrier_m: change.by_carrier_m.filter(|_| uses_carrier(signal)),
            ..change
        }
    }));
    rows.ranges.clear();
    rows.ranges.extend(ranges(signals, conditions, config));

    rows.rates.clear();
    let share = share(conditions.dt_s, DOPPLER_TIME_S);
    for signal in signals.iter().filter(|signal| uses_doppler(signal)) {
        let row = signal.rate_mps.map(|rate_mps| Row {
            share,
            ..signal.row(Kind::Doppler, rate_mps, signal.variances.doppler)
        });
        add_best_of_satellite(&mut rows.rates, row);
    }
    let dopplers = rows.rates.len();
    add_tdcp(sample, signals, changes, conditions.dt_s, &mut rows.rates);
    // Ranges are discounted because their errors last, and for that very reason their changes
    // measure movement well. With nothing better at hand, that keeps the track from lagging.
    if dopplers.max(rows.rates.len() - dopplers) < FEWEST_SATELLITES && 2 * dopplers < signals.len()
    {
        rows.rates.truncate(dopplers);
        rows.rates.extend(
            signals
                .iter()
                .zip(&*changes)
                .filter_map(|(signal, change)| {
                    Some(signal.row(
                        Kind::RangeChange,
                        change.by_range_m?,
                        2.0 * signal.variances.white,
                    ))
                }),
        );
    }
}

/// A slip that the receiver does not flag shows as a gap to the integrated Doppler that the
/// other signals do not share. Smaller ones are left to the robust loss.
fn add_tdcp(
    sample: &mut Sample,
    signals: &[Signal],
    changes: &[Change],
    dt_s: f64,
    rows: &mut Vec<Row>,
) {
    let gaps_m = changes.iter().filter_map(Change::carrier_gap_m);
    let common_gap_m = sample.median(gaps_m).unwrap_or(0.0);
    for (signal, change) in signals.iter().zip(changes) {
        let slipped = change.carrier_gap_m().is_some_and(|gap_m| {
            dt_s > LONGEST_CHECKED_STEP_S || (gap_m - common_gap_m).abs() > SLIP_M
        });
        let change_m = change.by_carrier_m.filter(|_| !slipped);
        add_best_of_satellite(
            rows,
            change_m.map(|change_m| signal.row(Kind::Tdcp, change_m, signal.variances.tdcp)),
        );
    }
}

fn ranges(
    signals: &[Signal],
    conditions: &Conditions,
    config: &Config,
) -> impl Iterator<Item = Row> {
    let lasting_share = if conditions.first {
        FIRST_SHARE
    } else {
        share(
            conditions.dt_s,
            multipath_time_s(conditions.speed_mps, config),
        )
    };
    let skewed = config.use_asymmetry && config.filter.is_robust();
    signals.iter().filter_map(move |signal| {
        let (variances, variance) = (&signal.variances, signal.variances.range());
        let long_only = if skewed { variances.reflection } else { 0.0 };
        Some(Row {
            share: variance / (variances.white + (variance - variances.white) / lasting_share),
            skew: 1.0 - long_only / variance,
            ..signal.row(Kind::Range, signal.corrected_m()?, variance)
        })
    })
}

/// Keeps one rate of each kind for a satellite: its bands share the path, and so the errors.
fn add_best_of_satellite(rows: &mut Vec<Row>, row: Option<Row>) {
    let Some(row) = row else { return };
    match rows
        .last_mut()
        .filter(|last| (last.satellite, last.kind) == (row.satellite, row.kind))
    {
        Some(last) if row.variance < last.variance => *last = row,
        Some(_) => {}
        None => rows.push(row),
    }
}
