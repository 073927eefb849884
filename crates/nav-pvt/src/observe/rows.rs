//! Turns an epoch's signals into the filter's rows.

use super::remedies::Remedies;
use super::signal::Signal;
use crate::config::Config;
use crate::model::measurement::{Change, Conditions, Kind, Measurements, Row};
use crate::model::noise::{multipath_time_s, share};
use crate::model::state::FEWEST_SATELLITES;
use crate::statistics::Sample;

#[derive(Clone, Debug, Default)]
pub(super) struct RowBuilder {
    sample: Sample,
}

impl RowBuilder {
    /// Fills in the rows and changes of `measurements`.
    pub(super) fn build(
        &mut self,
        signals: &[Signal],
        remedies: &Remedies,
        config: &Config,
        measurements: &mut Measurements,
    ) {
        let Measurements {
            conditions,
            rows,
            changes,
            ..
        } = measurements;
        let uses_doppler = |signal: &Signal| {
            config.use_doppler && !remedies.excluded_doppler.contains(signal.band())
        };
        let uses_carrier = |signal: &Signal| {
            config.use_carrier && !remedies.excluded_carrier.contains(signal.band())
        };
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
        let share = share(conditions.dt_s, config.tuning.observe.doppler_time_s);
        for signal in signals.iter().filter(|signal| uses_doppler(signal)) {
            let row = signal.rate_mps.map(|rate_mps| Row {
                share,
                ..signal.row(Kind::Doppler, rate_mps, signal.variances.doppler)
            });
            add_best_of_satellite(&mut rows.rates, row);
        }
        let dopplers = rows.rates.len();
        self.add_tdcp(signals, changes, conditions.dt_s, config, &mut rows.rates);
        // Ranges are discounted because their errors last, and for that very reason their changes
        // measure movement well. With nothing better at hand, that keeps the track from lagging.
        if dopplers.max(rows.rates.len() - dopplers) < FEWEST_SATELLITES
            && 2 * dopplers < signals.len()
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
        &mut self,
        signals: &[Signal],
        changes: &[Change],
        dt_s: f64,
        config: &Config,
        rows: &mut Vec<Row>,
    ) {
        let tuning = &config.tuning.observe;
        let gaps_m = changes.iter().filter_map(Change::carrier_gap_m);
        let common_gap_m = self.sample.median(gaps_m).unwrap_or(0.0);
        for (signal, change) in signals.iter().zip(changes) {
            let variances = &signal.variances;
            let expected = variances.doppler * dt_s * dt_s / 2.0
                + variances.tdcp
                + (tuning.integration_error * dt_s.powi(3)).powi(2);
            let limit_m = (tuning.slip_sigmas * expected.sqrt()).min(tuning.slip_m);
            let slipped = change.carrier_gap_m().is_some_and(|gap_m| {
                dt_s > tuning.longest_checked_step_s || (gap_m - common_gap_m).abs() > limit_m
            });
            let change_m = change.by_carrier_m.filter(|_| !slipped);
            add_best_of_satellite(
                rows,
                change_m.map(|change_m| signal.row(Kind::Tdcp, change_m, variances.tdcp)),
            );
        }
    }
}

fn ranges(
    signals: &[Signal],
    conditions: &Conditions,
    config: &Config,
) -> impl Iterator<Item = Row> {
    let lasting_share = if conditions.first {
        config.tuning.observe.first_share
    } else {
        share(
            conditions.dt_s,
            multipath_time_s(conditions.speed_mps, config),
        )
    };
    // Moving on changes the walls, but not the orbits and the atmosphere.
    let model_share = lasting_share.min(share(
        conditions.dt_s,
        config.tuning.model.model_error_time_s,
    ));
    let skewed = config.use_asymmetry && config.filter.is_robust();
    signals.iter().filter_map(move |signal| {
        let (variances, variance) = (&signal.variances, signal.variances.range());
        let long_only = if skewed {
            variances.multipath - variances.multipath_short
        } else {
            0.0
        };
        Some(Row {
            share: variance
                / (variances.white
                    + variances.multipath / lasting_share
                    + (variances.ionosphere + variances.unmodelled) / model_share),
            skew: 1.0 - long_only / variance,
            white_share: variances.white / variance,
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
