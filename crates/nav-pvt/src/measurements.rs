//! Turns an epoch's signals, and those of the epoch before, into the filter's rows.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{System, SystemSet};

use crate::noise::{ReceiverNoise, Variances, share};
use crate::outcome::Notices;
use crate::signal::Signal;
use crate::state::{Kind, Row, Rows};
use crate::statistics::Sample;
use crate::{Config, Notice};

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
        let locked = !now.lost_lock
            && before.half_cycle == now.half_cycle
            && !(now.half_cycle && k!("half", 0.0) > 0.0);
        Self {
            by_range_m: comparable.then_some(now.range_m - before.range_m + turn_m),
            by_carrier_m: before
                .carrier_m
                .zip(now.carrier_m)
                .filter(|_| comparable && locked)
                .map(|(before, now)| now - before + turn_m),
            by_doppler_m: before
                .rate_mps
                .zip(now.rate_mps)
                .map(|(before, now)| (before + now) / 2.0 * dt_s),
        }
    }
}

/// What the rows depend on besides the signals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conditions {
    pub(crate) dt_s: f64,
    pub(crate) speed_mps: f64,
    pub(crate) differential: bool,
    pub(crate) first: bool,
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
    previous: Vec<Signal>,
    previous_position_m: Vector3<f64>,
    /// Constellations whose Doppler is at odds with their ranges.
    bad_doppler: SystemSet,
    sample: Sample,
}

impl Measurements {
    /// Makes this epoch the previous one.
    pub(crate) fn advance(&mut self, position_m: Vector3<f64>) {
        std::mem::swap(&mut self.signals, &mut self.previous);
        self.previous_position_m = position_m;
    }

    pub(crate) fn forget_previous(&mut self) {
        self.previous.clear();
    }

    /// Works out each signal's change and expected noise.
    pub(crate) fn compare(&mut self, noise: &ReceiverNoise, conditions: Conditions) {
        let Conditions {
            dt_s,
            speed_mps,
            differential,
            ..
        } = conditions;
        let mut earlier = self.previous.iter().peekable();
        self.changes.clear();
        self.changes.extend(self.signals.iter().map(|now| {
            while earlier.next_if(|before| before.key() < now.key()).is_some() {}
            let before = earlier.next_if(|before| before.key() == now.key());
            before.map_or_else(Change::default, |before| {
                Change::between(before, now, &self.previous_position_m, dt_s)
            })
        }));
        self.variances.clear();
        self.variances.extend(
            self.signals
                .iter()
                .map(|signal| noise.variances(signal, speed_mps, dt_s, differential)),
        );
    }

    /// Finds the constellations whose Doppler disagrees with their change in range by more than
    /// any manoeuvre or reflection explains. Returns whether there is a new one.
    pub(crate) fn find_bad_doppler(&mut self, dt_s: f64, notices: &mut Notices) -> bool {
        let limit_m = 50.0 * (1.0 + dt_s);
        let mut found = false;
        let mut rest = &self.changes[..];
        for signals in self
            .signals
            .chunk_by(|a, b| a.satellite.system == b.satellite.system)
        {
            let system = signals[0].satellite.system;
            let (changes, later) = rest.split_at(signals.len());
            rest = later;
            let gaps = || {
                changes
                    .iter()
                    .filter_map(|change| Some(change.by_range_m? - change.by_doppler_m?))
            };
            let (least, most) = gaps().fold((f64::MAX, f64::MIN), |(least, most), gap| {
                (least.min(gap), most.max(gap))
            });
            let centre = if most - least > limit_m {
                self.sample.centre(gaps())
            } else {
                None
            };
            let bad = centre.is_some_and(|centre| centre.count >= 4 && centre.spread > limit_m);
            if bad && !self.bad_doppler.contains(system) {
                self.bad_doppler.insert(system);
                notices.add(Notice::DopplerLeftOut(system));
                found = true;
            } else if self.bad_doppler.contains(system)
                && gaps().count() >= 4
                && most - least < limit_m
            {
                self.bad_doppler = self
                    .bad_doppler
                    .iter()
                    .filter(|&other| other != system)
                    .collect();
            }
        }
        found
    }

    fn trusts_doppler(&self, system: System, config: &Config) -> bool {
        config.use_doppler && !self.bad_doppler.contains(system)
    }

    /// Fills in `rows`.
    pub(crate) fn build_rows(&mut self, conditions: Conditions, config: &Config) {
        let Conditions {
            dt_s, speed_mps, ..
        } = conditions;
        for index in 0..self.signals.len() {
            if !self.trusts_doppler(self.signals[index].satellite.system, config) {
                self.changes[index].by_doppler_m = None;
            }
        }
        let gap_m = |change: &Change| Some(change.by_carrier_m? - change.by_doppler_m?);
        let common_gap = self.sample.centre(self.changes.iter().filter_map(gap_m));
        let correlation_s =
            1.0 / (1.0 / k!("tstill", 30.0) + speed_mps.min(k!("tv", 10.0)) / k!("tlen", 50.0));
        let range_share = if conditions.first {
            k!("first", 0.3)
        } else {
            share(dt_s, correlation_s)
        };
        let doppler_share = share(dt_s, k!("tdop", 0.3));

        let mut rows = std::mem::take(&mut self.rows);
        rows.ranges.clear();
        rows.rates.clear();
        let row = |signal: &Signal, kind, value, variance, share| Row {
            kind,
            satellite: signal.satellite,
            band: signal.band_rank,
            report: signal.report,
            direction: signal.direction,
            value,
            variance,
            share,
        };
        let has_doppler = |signal: &Signal| {
            signal
                .rate_mps
                .filter(|_| self.trusts_doppler(signal.satellite.system, config))
        };
        let mut last = None;
        for (signal, variances) in self.signals.iter().zip(&self.variances) {
            let second = last.replace(signal.satellite) == Some(signal.satellite);
            if signal.correction_m.is_finite() && (!second || k!("range2", 1.0) > 0.0) {
                rows.ranges.push(row(
                    signal,
                    Kind::Range,
                    signal.range_m - signal.correction_m,
                    variances.range,
                    range_share,
                ));
            }
            if let Some(rate_mps) =
                has_doppler(signal).filter(|_| !second || k!("rate2", 0.0) > 0.0)
            {
                rows.rates.push(row(
                    signal,
                    Kind::Doppler,
                    rate_mps,
                    variances.doppler,
                    doppler_share,
                ));
            }
        }
        let mut measured = None;
        for ((signal, change), variances) in
            self.signals.iter().zip(&self.changes).zip(&self.variances)
        {
            let Some(change_m) = change.by_carrier_m.filter(|_| {
                config.use_carrier && (measured != Some(signal.satellite) || k!("rate2", 0.0) > 0.0)
            }) else {
                continue;
            };
            // A slip shows as a gap to the integrated Doppler that the other signals do not share.
            let expected = variances.doppler * dt_s * dt_s / 2.0
                + variances.carrier_change
                + (k!("jerk", 0.03) * dt_s.powi(3)).powi(2);
            let gap = gap_m(change)
                .zip(common_gap)
                .map_or(0.0, |(gap, common)| gap - common.median);
            if gap * gap < k!("slip", 3.0).powi(2) * expected
                && gap.abs() < k!("slipmax", 0.5) * dt_s.max(1.0).powi(3)
            {
                rows.rates.push(row(
                    signal,
                    Kind::CarrierChange,
                    change_m,
                    variances.carrier_change + k!("gapvar", 0.0) * gap * gap,
                    k!("csh", 1.0),
                ));
                measured = Some(signal.satellite);
            }
        }
        if rows.rates.len() < 4
            && self.signals.iter().filter_map(has_doppler).count() * 2 < self.signals.len()
        {
            rows.rates.retain(|row| row.kind == Kind::Doppler);
            for ((signal, change), variances) in
                self.signals.iter().zip(&self.changes).zip(&self.variances)
            {
                rows.rates.extend(change.by_range_m.map(|change_m| {
                    row(
                        signal,
                        Kind::RangeChange,
                        change_m,
                        variances.range_change,
                        1.0,
                    )
                }));
            }
        }
        self.rows = rows;
    }
}
