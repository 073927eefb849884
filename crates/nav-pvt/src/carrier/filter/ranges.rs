//! An epoch's ranges as measurements.

use std::collections::BTreeMap;

use nav_core::dynamic::{Measurements, Updater};
use nav_core::keyed::States;
use nav_core::{Error, Iteration, KnownNoise, Reweighting};
use nav_gnss::GpsTime;
use nav_gnss::nalgebra::{Matrix3, Matrix4};

use crate::Config;
use crate::carrier::model::noise::Noise;
use crate::carrier::model::states::{Key, UNKNOWN_M2, add_noise, declare_range_bias, range_terms};
use crate::carrier::observe::signal::{Channel, Group, Observed};
use crate::model::loss::{FadingHuber, Losses};
use crate::statistics::Sample;

/// This share of a range's variance lasts for a time at rest, s, or for a distance, m.
const LASTING_SHARE: f64 = 0.7;
const RANGE_TIME_S: f64 = 60.0;
const RANGE_LENGTH_M: f64 = 20.0;
/// Trees and walls lengthen many ranges alike. That offset has this share of the covariance of one
/// epoch's ranges, of which only so many count as independent. It lasts for a time at rest, s, or
/// for a distance, m. Under Rosalia's forest it is 1.4 m upward for two hours.
const OFFSET_SHARE: f64 = 0.3;
const INDEPENDENT_RANGES: f64 = 10.0;
const OFFSET_TIME_S: f64 = 10_000.0;
const OFFSET_LENGTH_M: f64 = 200.0;
/// A group whose ranges are all this far off has a new delay, m.
const BIAS_JUMP_M: f64 = 100.0;
const ITERATION: Iteration = Iteration::new(Reweighting::Updated, 5, 0.5);

#[derive(Clone, Debug)]
pub(super) struct Ranges {
    updater: Updater<Option<FadingHuber>>,
    /// When ranges were last used, and each channel's.
    time: Option<GpsTime>,
    times: BTreeMap<Channel, GpsTime>,
}

impl Ranges {
    pub(super) fn new(config: &Config) -> Result<Self, Error> {
        Ok(Self {
            updater: Updater::new(Losses::new(config)?.ranges, KnownNoise, ITERATION),
            time: None,
            times: BTreeMap::new(),
        })
    }

    /// Takes in the `epoch`'s ranges, whose clock is near `clock_m`.
    pub(super) fn update(
        &mut self,
        states: &mut States<Key>,
        epoch: &Observed,
        clock_m: f64,
        speed_mps: f64,
        noise: &mut Noise,
    ) -> Result<(), Error> {
        let since =
            |time: Option<GpsTime>| time.map_or(f64::INFINITY, |time| (epoch.time - time).abs());
        let dt_s = since(self.time.replace(epoch.time));
        if dt_s.is_infinite() {
            gauge(states, epoch, noise);
        }
        let kept = (-dt_s * (1.0 / OFFSET_TIME_S + speed_mps / OFFSET_LENGTH_M)).exp();
        for key in [0, 1, 2].map(Key::RangeOffset) {
            states.assign(&key, [(key, kept)]);
        }
        let renewed = by_ranges_alone(epoch, noise) * (OFFSET_SHARE * (1.0 - kept * kept));
        add_noise(states, Key::RangeOffset, &renewed);

        let renewal_hz = 1.0 / RANGE_TIME_S + speed_mps / RANGE_LENGTH_M;
        let mut rows = Measurements::default();
        for signal in &epoch.signals {
            let value_m = signal.range_m - clock_m + signal.geometry.slope.dot(&epoch.origin_m);
            let row = states.measure(
                &mut rows,
                value_m,
                range_terms(signal),
                noise.range_m2(signal),
            );
            let renewed =
                (0.5 * since(self.times.insert(signal.channel(), epoch.time)) * renewal_hz).tanh();
            row.share = 1.0 / (1.0 - LASTING_SHARE + LASTING_SHARE / renewed);
        }
        let update = states.update(&mut self.updater, &rows)?;
        // With few signals the fit absorbs much of their noise.
        let count = epoch.signals.len();
        let absorbed = count as f64 / count.saturating_sub(4).max(1) as f64;
        for (signal, fit) in epoch
            .signals
            .iter()
            .zip(&update.residuals)
            .filter(|(_, fit)| fit.used)
        {
            noise.learn_range(signal, absorbed * fit.residual.powi(2));
        }
        Ok(())
    }
}

/// Each range less its prediction, m.
fn innovations_m(states: &States<Key>, epoch: &Observed) -> Vec<f64> {
    let mut rows = Measurements::default();
    for signal in &epoch.signals {
        let value_m = signal.range_m + signal.geometry.slope.dot(&epoch.origin_m);
        states.measure(&mut rows, value_m, range_terms(signal), 1.0);
    }
    rows.innovations().collect()
}

/// Returns a rough value of the ranges' clock, m. Declares the bias of each group that is new or
/// has jumped.
pub(super) fn align(states: &mut States<Key>, epoch: &Observed) -> f64 {
    let (innovations_m, mut sample) = (innovations_m(states, epoch), Sample::default());
    let all = || {
        epoch
            .signals
            .iter()
            .map(|signal| signal.group)
            .zip(innovations_m.iter().copied())
    };
    let is_known = |group| states.index(&Key::RangeBias(group)).is_some();
    let known_m = sample.median(all().filter(|range| is_known(range.0)).map(|range| range.1));
    let clock_m = known_m
        .or_else(|| sample.median(all().map(|range| range.1)))
        .unwrap_or_default();
    let mut groups: Vec<Group> = all().map(|range| range.0).collect();
    groups.sort_unstable();
    groups.dedup();
    for group in groups {
        let left_m = || {
            all()
                .filter(|range| range.0 == group)
                .map(|range| range.1 - clock_m)
        };
        let (key, known_m) = (Key::RangeBias(group), states.mean(&Key::RangeBias(group)));
        if known_m.is_none() || left_m().all(|left_m| left_m.abs() > BIAS_JUMP_M) {
            states.retain(|other| *other != key);
            let bias_m = known_m.unwrap_or_default() + sample.median(left_m()).unwrap_or_default();
            declare_range_bias(states, group, bias_m);
        }
    }
    clock_m
}

/// Sets the ranges' level from their scatter, before a first update that would trust them.
fn gauge(states: &States<Key>, epoch: &Observed, noise: &mut Noise) {
    let (innovations_m, mut sample) = (innovations_m(states, epoch), Sample::default());
    let clock_m = sample
        .median(innovations_m.iter().copied())
        .unwrap_or_default();
    // Where no base cancels the ionosphere, that is most of the scatter.
    let variance_m2 = |signal| noise.range_m2(signal) + noise.ionosphere(epoch).0;
    let errors = (epoch.signals.iter().zip(innovations_m))
        .map(|(signal, m)| (m - clock_m) / variance_m2(signal).sqrt());
    if let Some(centre) = sample.centre(errors) {
        noise.gauge_ranges(2.0 * centre.spread.powi(2));
    }
}

/// The covariance of a position from the `epoch`'s ranges, m².
fn by_ranges_alone(epoch: &Observed, noise: &Noise) -> Matrix3<f64> {
    // The start keeps too few satellites from giving more than 30 m.
    let mut information = Matrix4::identity() / UNKNOWN_M2;
    let share = (INDEPENDENT_RANGES / epoch.signals.len() as f64).min(1.0);
    for signal in &epoch.signals {
        let row = signal.geometry.slope.push(1.0);
        information += row * (row.transpose() * (share / noise.range_m2(signal)));
    }
    information
        .try_inverse()
        .unwrap_or_default()
        .fixed_view::<3, 3>(0, 0)
        .symmetric_part()
}
