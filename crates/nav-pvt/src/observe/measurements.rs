//! Turns an epoch's signals, and those of the epoch before, into the filter's rows.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{GpsTime, System};

use crate::Config;
use crate::integrity::rates::RateCheck;
use crate::integrity::snapshot::FEWEST_SATELLITES;
use crate::model::noise::{ReceiverNoise, Variances, multipath_time_s, share};
use crate::model::state::{Kind, Row, Rows};
use crate::observe::signal::Signal;
use crate::statistics::Sample;

/// How long an error in Doppler lasts, s.
const DOPPLER_TIME_S: f64 = 0.3;
/// A gap between carrier and integrated Doppler is a slip from this many standard deviations on,
/// and always from this size, m.
const SLIP_SIGMAS: f64 = 3.0;
const SLIP_M: f64 = 0.3;
/// The error of integrating Doppler from its two ends, over the cube of the step, m/s³.
const INTEGRATION_ERROR: f64 = 0.03;
/// Over a longer step Doppler cannot check the carrier, and is the safer of the two, s.
const LONGEST_CHECKED_STEP_S: f64 = 2.5;
/// A first epoch's ranges count for this much, so that a poor start is soon outweighed.
const FIRST_SHARE: f64 = 0.1;

/// How a signal changed since the previous epoch. Each is −e · movement + clock change.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Change {
    pub(crate) by_range_m: Option<f64>,
    pub(crate) by_carrier_m: Option<f64>,
    pub(crate) by_doppler_m: Option<f64>,
}

impl Change {
    /// `fixed_at_m` is the position that was found for the earlier epoch.
    fn between(before: &Signal, now: &Signal, fixed_at_m: &Vector3<f64>, dt_s: f64) -> Self {
        let turn_m = (now.direction - before.direction).dot(fixed_at_m);
        let comparable = before.code == now.code && before.issue == now.issue;
        // An unresolved half cycle cancels, until the receiver resolves it.
        let locked = comparable && !now.lost_lock && before.half_cycle == now.half_cycle;
        Self {
            by_range_m: comparable.then_some(now.range_m - before.range_m + turn_m),
            by_carrier_m: before
                .carrier_m
                .zip(now.carrier_m)
                .filter(|_| locked)
                .map(|(before, now)| now - before + turn_m),
            by_doppler_m: before
                .rate_mps
                .zip(now.rate_mps)
                .map(|(before, now)| (before + now) / 2.0 * dt_s),
        }
    }

    /// The carrier's change less the integrated Doppler: a slip, or a step of the clock.
    pub(crate) fn carrier_gap_m(&self) -> Option<f64> {
        Some(self.by_carrier_m? - self.by_doppler_m?)
    }
}

/// What the rows depend on besides the signals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conditions {
    /// The epoch's tag.
    pub(crate) time: GpsTime,
    /// Whether it begins a track. Its step is then a nominal one.
    pub(crate) first: bool,
    pub(crate) dt_s: f64,
    pub(crate) speed_mps: f64,
    /// The age of a base station's corrections, if they are in use.
    pub(crate) correction_age_s: Option<f64>,
}

/// The signals of this epoch and the one before, both in the order of [`Signal::key`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Measurements {
    pub(crate) signals: Vec<Signal>,
    /// One for each signal.
    pub(crate) changes: Vec<Change>,
    /// One for each signal.
    pub(crate) variances: Vec<Variances>,
    pub(crate) rows: Rows,
    pub(crate) doppler_check: RateCheck,
    pub(crate) carrier_check: RateCheck,
    previous: Vec<Signal>,
    previous_position_m: Vector3<f64>,
    previous_time: GpsTime,
    sample: Sample,
}

impl Measurements {
    /// Makes this epoch, which was fixed at `position_m`, the previous one.
    pub(crate) fn advance(&mut self, position_m: Vector3<f64>, time: GpsTime) {
        self.previous_time = time;
        std::mem::swap(&mut self.signals, &mut self.previous);
        self.previous_position_m = position_m;
    }

    /// Works out each signal's change and expected noise, and whose rates are to be trusted.
    pub(crate) fn compare(
        &mut self,
        noise: &ReceiverNoise,
        conditions: &Conditions,
        config: &Config,
    ) {
        // Rates are checked across a new start too, since wrong ones cause new starts.
        let dt_s = conditions.time - self.previous_time;
        let mut earlier = self.previous.iter().filter(|_| dt_s > 0.0).peekable();
        self.changes.clear();
        self.changes.extend(self.signals.iter_mut().map(|now| {
            while earlier.next_if(|before| before.key() < now.key()).is_some() {}
            let Some(before) = earlier.next_if(|before| before.key() == now.key()) else {
                return Change::default();
            };
            (now.doppler_runaway, now.carrier_runaway) =
                (before.doppler_runaway, before.carrier_runaway);
            Change::between(before, now, &self.previous_position_m, dt_s)
        }));
        self.variances.clear();
        self.variances.extend(
            self.signals
                .iter()
                .map(|signal| noise.variances(signal, conditions, config)),
        );
        self.drop_bad_rates(dt_s, config);
        if conditions.first {
            self.changes.fill(Change::default());
        }
    }

    fn drop_bad_rates(&mut self, dt_s: f64, config: &Config) {
        for change in &mut self.changes {
            change.by_doppler_m = change.by_doppler_m.filter(|_| config.use_doppler);
            change.by_carrier_m = change.by_carrier_m.filter(|_| config.use_carrier);
        }
        // A faint signal's range may wander by itself.
        let is_clear = |signal: &Signal| config.is_clear(signal.cn0_dbhz);
        let gaps_m = self
            .changes
            .iter()
            .map(|change| Some(change.by_range_m? - change.by_doppler_m?));
        let runaways = self.signals.iter_mut().map(|signal| {
            (
                signal.satellite.system,
                is_clear(signal),
                &mut signal.doppler_runaway,
            )
        });
        self.doppler_check.against_ranges(gaps_m, runaways, dt_s);
        let gaps_m = self
            .changes
            .iter()
            .map(|change| Some(change.by_range_m? - change.by_carrier_m?));
        let runaways = self.signals.iter_mut().map(|signal| {
            (
                signal.satellite.system,
                is_clear(signal),
                &mut signal.carrier_runaway,
            )
        });
        self.carrier_check.against_ranges(gaps_m, runaways, dt_s);
        for (signal, change) in self.signals.iter().zip(&mut self.changes) {
            let passed = |check: &RateCheck| !check.bad().contains(signal.satellite.system);
            change.by_doppler_m = change.by_doppler_m.filter(|_| passed(&self.doppler_check));
            change.by_carrier_m = change.by_carrier_m.filter(|_| passed(&self.carrier_check));
        }
    }

    /// Whether a rate that the track has relied on was just found to be wrong.
    pub(crate) fn take_newly_bad(&mut self) -> bool {
        self.doppler_check.take_newly_bad() | self.carrier_check.take_newly_bad()
    }

    /// The spread of the ranges' changes around those of Doppler or carrier, over the expected one.
    /// The receiver's movement cancels in it, so a wrong position cannot mislead it.
    pub(crate) fn white_noise_ratio(&mut self) -> Option<f64> {
        let gaps = self
            .changes
            .iter()
            .zip(&self.variances)
            .filter_map(|(change, variances)| {
                let smooth_m = change.by_carrier_m.or(change.by_doppler_m)?;
                Some((change.by_range_m? - smooth_m, variances))
            });
        let common_m = self.sample.median(gaps.clone().map(|(gap_m, _)| gap_m))?;
        let centre = self.sample.centre(
            gaps.map(|(gap_m, variances)| (gap_m - common_m) / (2.0 * variances.white).sqrt()),
        )?;
        // A small sample's median deviation runs low.
        let count = centre.count as f64;
        (centre.count > FEWEST_SATELLITES).then(|| centre.spread * count / (count - 1.5))
    }

    /// Fills in `rows`.
    pub(crate) fn build_rows(&mut self, conditions: &Conditions, config: &Config) {
        self.rows.ranges.clear();
        self.rows.rates.clear();
        self.add_ranges(conditions, config);
        if config.use_doppler {
            self.add_dopplers(conditions.dt_s);
        }
        let dopplers = self.rows.rates.len();
        self.add_carrier_changes(conditions.dt_s);
        // Ranges are discounted because their errors last, and for that very reason their changes
        // measure movement well. With nothing better at hand, that keeps the track from lagging.
        if dopplers.max(self.rows.rates.len() - dopplers) < FEWEST_SATELLITES
            && 2 * dopplers < self.signals.len()
        {
            self.rows.rates.truncate(dopplers);
            for ((signal, change), variances) in
                self.signals.iter().zip(&self.changes).zip(&self.variances)
            {
                self.rows.rates.extend(change.by_range_m.map(|change_m| {
                    Row::new(signal, Kind::RangeChange, change_m, 2.0 * variances.white)
                }));
            }
        }
    }

    fn add_ranges(&mut self, conditions: &Conditions, config: &Config) {
        let lasting_share = if conditions.first {
            FIRST_SHARE
        } else {
            share(
                conditions.dt_s,
                multipath_time_s(conditions.speed_mps, config),
            )
        };
        let skewed = config.use_asymmetry && config.filter.is_robust();
        for (signal, variances) in self
            .signals
            .iter()
            .zip(&self.variances)
            .filter(|(signal, _)| signal.correction_m.is_finite())
        {
            let variance = variances.range();
            self.rows.ranges.push(Row {
                share: variance / (variances.white + (variance - variances.white) / lasting_share),
                skew: if skewed {
                    1.0 - (variances.multipath - variances.multipath_short) / variance
                } else {
                    1.0
                },
                ..Row::new(
                    signal,
                    Kind::Range,
                    signal.range_m - signal.correction_m,
                    variance,
                )
            });
        }
    }

    fn add_dopplers(&mut self, dt_s: f64) {
        let share = share(dt_s, DOPPLER_TIME_S);
        let trusted = |system: System| !self.doppler_check.bad().contains(system);
        for (signal, variances) in self
            .signals
            .iter()
            .zip(&self.variances)
            .filter(|(signal, _)| trusted(signal.satellite.system))
        {
            let row = signal.rate_mps.map(|rate_mps| Row {
                share,
                ..Row::new(signal, Kind::Doppler, rate_mps, variances.doppler)
            });
            add_best_of_satellite(&mut self.rows.rates, row);
        }
    }

    /// A slip that the receiver does not flag shows as a gap to the integrated Doppler that the
    /// other signals do not share. Smaller ones are left to the robust loss.
    fn add_carrier_changes(&mut self, dt_s: f64) {
        let common_gap_m = self
            .sample
            .median(self.changes.iter().filter_map(Change::carrier_gap_m))
            .unwrap_or(0.0);
        for ((signal, change), variances) in
            self.signals.iter().zip(&self.changes).zip(&self.variances)
        {
            let expected = variances.doppler * dt_s * dt_s / 2.0
                + variances.carrier_change
                + (INTEGRATION_ERROR * dt_s.powi(3)).powi(2);
            let limit_m = (SLIP_SIGMAS * expected.sqrt()).min(SLIP_M);
            let slipped = change.carrier_gap_m().is_some_and(|gap_m| {
                dt_s > LONGEST_CHECKED_STEP_S || (gap_m - common_gap_m).abs() > limit_m
            });
            let row = change.by_carrier_m.filter(|_| !slipped).map(|change_m| {
                Row::new(
                    signal,
                    Kind::CarrierChange,
                    change_m,
                    variances.carrier_change,
                )
            });
            add_best_of_satellite(&mut self.rows.rates, row);
        }
    }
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
