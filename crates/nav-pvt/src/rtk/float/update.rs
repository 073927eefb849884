//! One epoch's ranges and carriers as the filter's measurements.

use nav_core::Error;
use nav_gnss::nalgebra::{Matrix3, Matrix4};

use super::{
    Ambiguity, CARRIER_CLOCK, FloatFilter, PERMANENT, POSITION, RANGE_CLOCK, RANGE_OFFSET, Slot,
    UNKNOWN_M2, ZENITH_DELAY,
};
use crate::rtk::difference::{Difference, Differences, Group};
use crate::rtk::level::Level;
use crate::rtk::noise::Noise;

/// This share of a range's variance lasts for a time at rest, s, or for a distance, m.
const LASTING_SHARE: f64 = 0.7;
const MULTIPATH_TIME_S: f64 = 60.0;
const MULTIPATH_LENGTH_M: f64 = 20.0;
/// Trees and walls lengthen many ranges alike. That offset has this share of the covariance of one
/// epoch's ranges, of which only so many count as independent. It lasts for a time at rest, s, or
/// for a distance, m. Under Rosalia's forest it is 1.4 m upward for two hours.
const OFFSET_SHARE: f64 = 0.3;
const INDEPENDENT_RANGES: f64 = 10.0;
const OFFSET_TIME_S: f64 = 10_000.0;
const OFFSET_LENGTH_M: f64 = 200.0;
/// A group whose ranges are all this far off has a new delay, m.
const BIAS_JUMP_M: f64 = 100.0;
/// Tells a carrier's channel from its range's.
const CARRIER_CHANNEL: u64 = 1 << 32;

impl FloatFilter {
    /// Takes in the `epoch`.
    pub(in crate::rtk) fn update(
        &mut self,
        epoch: &Differences,
        speed_mps: f64,
        dt_s: f64,
        noise: &mut Noise,
    ) -> Result<(), Error> {
        if epoch.signals.is_empty() {
            return Ok(());
        }
        self.start_range_states(epoch);
        let carriers = self.start_carrier_states(epoch);
        let renewal_hz = 1.0 / MULTIPATH_TIME_S + speed_mps / MULTIPATH_LENGTH_M;
        let mut kept = (-dt_s * (1.0 / OFFSET_TIME_S + speed_mps / OFFSET_LENGTH_M)).exp();
        if self.ranged.is_empty() {
            self.gauge_ranges(epoch, noise);
            kept = 0.0;
        }
        for state in RANGE_OFFSET..PERMANENT {
            self.estimate.assign(state, &[(state, kept)]);
        }
        self.add_noise(
            RANGE_OFFSET,
            &(by_ranges_alone(epoch, noise) * (OFFSET_SHARE * (1.0 - kept * kept))),
        );
        self.rows.clear();
        for signal in &epoch.signals {
            self.push_range(signal, epoch, renewal_hz, noise);
        }
        for &(signal, state) in &carriers {
            let innovation_m = self.carrier_innovation_m(signal, state, epoch);
            let jacobian = jacobian(signal, &[(CARRIER_CLOCK, 1.0)], state);
            let row = self
                .rows
                .push(innovation_m, jacobian, noise.tracking_m2(signal));
            row.channel = signal.channel() | CARRIER_CHANNEL;
        }
        let update = self.updater.update(&mut self.estimate, &self.rows)?;
        let (range_fits, carrier_fits) = update.residuals.split_at(epoch.signals.len());
        for ((signal, state), fit) in carriers.into_iter().zip(carrier_fits) {
            if let Slot::Ambiguity(known) = &mut self.slots[state - PERMANENT] {
                known.noise_factor = fit.variance / noise.tracking_m2(signal);
                known.white_m2 = 1.0 / (1.0 / known.white_m2 + fit.weight / fit.variance);
                known.stale = (signal.base.age_s, signal.base.variance_m2);
            }
        }
        let residuals_m = range_fits
            .iter()
            .map(|fit| fit.used.then_some(fit.residual));
        noise.learn_ranges(&epoch.signals, residuals_m);
        Ok(())
    }

    /// Sets the ranges' level from their scatter, before a first update that would trust them.
    fn gauge_ranges(&mut self, epoch: &Differences, noise: &mut Noise) {
        let normalised = |signal| {
            Some(self.range_innovation_m(signal, epoch)?.0 / noise.pooled_range_m2(signal).sqrt())
        };
        let errors: Vec<f64> = epoch.signals.iter().filter_map(normalised).collect();
        if let Some(centre) = self.sample.centre(errors.into_iter()) {
            let factor = noise.range.factor() * (2.0 * centre.spread.powi(2)).max(1.0);
            noise.range = Level::new(factor, centre.count as f64);
        }
    }

    fn push_range(
        &mut self,
        signal: &Difference,
        epoch: &Differences,
        renewal_hz: f64,
        noise: &Noise,
    ) {
        let (innovation_m, bias) = self
            .range_innovation_m(signal, epoch)
            .unwrap_or((f64::NAN, RANGE_CLOCK));
        let last = self.ranged.insert(signal.channel(), epoch.time);
        let renewed = last.map_or(1.0, |last| {
            (0.5 * (epoch.time - last).abs() * renewal_hz).tanh()
        });
        let variance_m2 = noise.range_m2(signal) + 4.0 * noise.shared(signal, epoch).on(signal);
        let [x, y, z] = along(signal, RANGE_OFFSET);
        let common = [(RANGE_CLOCK, 1.0), x, y, z];
        let row = self
            .rows
            .push(innovation_m, jacobian(signal, &common, bias), variance_m2);
        row.channel = signal.channel();
        row.share = 1.0 / (1.0 - LASTING_SHARE + LASTING_SHARE / renewed);
    }

    /// Gives the ranges' clock, and the bias of each group that is new or has jumped, a first value.
    fn start_range_states(&mut self, epoch: &Differences) {
        self.restart(RANGE_CLOCK, 0.0);
        let innovations_m = |filter: &Self| -> Vec<_> {
            let innovation_m = |signal| Some(filter.range_innovation_m(signal, epoch)?.0);
            epoch.signals.iter().map(innovation_m).collect()
        };
        let clock_m = self
            .sample
            .median(innovations_m(self).into_iter().flatten());
        self.estimate.mean_mut()[RANGE_CLOCK] = clock_m.unwrap_or_default();
        let mut groups: Vec<Group> = epoch.signals.iter().map(|signal| signal.group).collect();
        groups.sort_unstable();
        groups.dedup();
        for group in groups {
            let members = epoch.signals.iter().filter(|signal| signal.group == group);
            let left_m: Vec<f64> = members
                .map(|signal| {
                    signal.range_m
                        - self.geometry_m(signal, epoch)
                        - self.estimate.mean()[RANGE_CLOCK]
                })
                .collect();
            let bias_m = self
                .sample
                .median(left_m.iter().copied())
                .unwrap_or_default();
            match self.range_bias(group) {
                None => {
                    self.estimate.push(bias_m, UNKNOWN_M2);
                    self.slots.push(Slot::RangeBias(group));
                }
                Some(state)
                    if left_m
                        .iter()
                        .all(|m| (m - self.estimate.mean()[state]).abs() > BIAS_JUMP_M) =>
                {
                    self.restart(state, bias_m);
                }
                Some(_) => {}
            }
        }
    }

    /// Gives the carriers' clock and each new arc's ambiguity a first value. Returns the signals
    /// that have a carrier, with the states of their ambiguities.
    fn start_carrier_states<'a>(&mut self, epoch: &'a Differences) -> Vec<(&'a Difference, usize)> {
        self.restart(CARRIER_CLOCK, 0.0);
        let known = |signal| Some(self.ambiguity(signal)?.0);
        let states: Vec<_> = epoch.signals.iter().map(known).collect();
        let innovation_m = |(signal, state): (_, &Option<usize>)| {
            Some(self.carrier_innovation_m(signal, (*state)?, epoch))
        };
        let innovations_m: Vec<f64> = epoch
            .signals
            .iter()
            .zip(&states)
            .filter_map(innovation_m)
            .collect();
        let clock_m = self
            .sample
            .median(innovations_m.into_iter())
            .unwrap_or_default();
        self.estimate.mean_mut()[CARRIER_CLOCK] = clock_m;
        let with_state = |(signal, state): (&'a Difference, Option<usize>)| {
            let (carrier_m, arc) = signal.carrier?;
            let state = state.unwrap_or_else(|| {
                self.slots.push(Slot::Ambiguity(Ambiguity {
                    arc,
                    noise_factor: 1.0,
                    stale: (0.0, 0.0),
                    white_m2: UNKNOWN_M2,
                }));
                let ambiguity_m = carrier_m - self.geometry_m(signal, epoch) - clock_m;
                self.estimate.push(ambiguity_m, UNKNOWN_M2)
            });
            Some((signal, state))
        };
        epoch
            .signals
            .iter()
            .zip(states)
            .filter_map(with_state)
            .collect()
    }

    fn range_innovation_m(&self, signal: &Difference, epoch: &Differences) -> Option<(f64, usize)> {
        let (bias, mean) = (self.range_bias(signal.group)?, self.estimate.mean());
        Some((
            signal.range_m
                - self.geometry_m(signal, epoch)
                - signal.path.slope.dot(&self.triple(RANGE_OFFSET))
                - mean[RANGE_CLOCK]
                - mean[bias],
            bias,
        ))
    }

    fn carrier_innovation_m(&self, signal: &Difference, state: usize, epoch: &Differences) -> f64 {
        let mean = self.estimate.mean();
        let predicted_m = self.geometry_m(signal, epoch) + mean[CARRIER_CLOCK] + mean[state];
        signal
            .carrier
            .map_or(f64::NAN, |(carrier_m, _)| carrier_m - predicted_m)
    }

    fn range_bias(&self, group: Group) -> Option<usize> {
        let is_it = |slot: &Slot| matches!(slot, Slot::RangeBias(known) if *known == group);
        Some(PERMANENT + self.slots.iter().position(is_it)?)
    }

    fn restart(&mut self, state: usize, mean_m: f64) {
        self.estimate.assign(state, &[]);
        self.estimate.add_noise(&[(state, 1.0)], UNKNOWN_M2);
        self.estimate.mean_mut()[state] = mean_m;
    }
}

/// The covariance of a position from the `epoch`'s ranges, m².
fn by_ranges_alone(epoch: &Differences, noise: &Noise) -> Matrix3<f64> {
    // The start keeps too few satellites from giving more than 5 m.
    let mut information = Matrix4::from_diagonal(&[0.04, 0.04, 0.04, 1e-6].into());
    let share = (INDEPENDENT_RANGES / epoch.signals.len() as f64).min(1.0);
    for signal in &epoch.signals {
        let row = signal.path.slope.push(1.0);
        information += row * (row.transpose() * (share / noise.range_m2(signal)));
    }
    information
        .try_inverse()
        .unwrap_or_default()
        .fixed_view::<3, 3>(0, 0)
        .symmetric_part()
}

/// The signal's slopes on the three states from `first` on.
fn along(signal: &Difference, first: usize) -> [(usize, f64); 3] {
    [0, 1, 2].map(|axis| (first + axis, signal.path.slope[axis]))
}

/// `common` are the terms that only ranges, or only carriers, have.
fn jacobian(
    signal: &Difference,
    common: &[(usize, f64)],
    own: usize,
) -> impl Iterator<Item = (usize, f64)> {
    (along(signal, POSITION).into_iter())
        .chain([(ZENITH_DELAY, signal.path.mapping)])
        .chain(common.iter().copied())
        .chain([(own, 1.0)])
}
