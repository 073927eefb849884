//! One epoch of the float filter: predict, test for slips, and update with carriers and ranges.

use std::collections::BTreeMap;

use nav_core::dynamic::{Measurements, Updater};
use nav_core::keyed::States;
use nav_core::{Error, Huber, Iteration, KnownNoise, Reweighting};
use nav_gnss::{GpsTime, Satellite};

use super::arcs::{Arcs, Tracked};
use super::carriers;
use super::ionosphere::GeometryFree;
use super::latency::Latencies;
use super::ranges::{self, Ranges};
use crate::Config;
use crate::carrier::model::movement::{CodeFix, Movement};
use crate::carrier::model::noise::Noise;
use crate::carrier::model::position::Position;
use crate::carrier::model::states::{
    ArcId, Key, NEGLIGIBLE_M2, add_noise, along, declare_errors, estimate_of, first_states,
    let_drift,
};
use crate::carrier::observe::signal::Observed;

/// A satellite's ionosphere is kept for this long after its last signal, s.
const ABSENCE_S: f64 = 60.0;
/// The carriers' unseen drift, in variances of the measured step, if all of them were slipping.
const REFLECTED_DRIFT: f64 = 10.0;
/// The carriers are screened beforehand, so their loss starts late and a few iterations do.
const CARRIER_HUBER: f64 = 2.5;
const ITERATION: Iteration = Iteration::new(Reweighting::Updated, 3, 1.0);

#[derive(Clone, Debug)]
pub(in crate::carrier) struct FloatFilter {
    states: States<Key>,
    arcs: Arcs,
    seen: BTreeMap<Satellite, GpsTime>,
    latencies: Latencies,
    geometry_free: GeometryFree,
    ranges: Ranges,
    updater: Updater<Huber>,
    /// The last step, and its length in time, s.
    movement: Option<Movement>,
    dt_s: f64,
    has_base: bool,
}

impl FloatFilter {
    /// Near the `epoch`'s origin, with no ambiguities.
    pub(in crate::carrier) fn new(
        epoch: &Observed,
        noise: &Noise,
        config: &Config,
    ) -> Result<Self, Error> {
        let mut states = first_states(&epoch.origin_m);
        declare_errors(&mut states, epoch, noise);
        Ok(Self {
            states,
            arcs: Arcs::default(),
            seen: BTreeMap::new(),
            latencies: Latencies::default(),
            geometry_free: GeometryFree::default(),
            ranges: Ranges::new(config)?,
            updater: Updater::new(Huber::new(CARRIER_HUBER)?, KnownNoise, ITERATION),
            movement: None,
            dt_s: 0.0,
            has_base: config.use_rtk,
        })
    }

    pub(in crate::carrier) fn states(&self) -> &States<Key> {
        &self.states
    }

    /// The last epoch's carriers, by satellite.
    pub(in crate::carrier) fn carriers(&self) -> &[Tracked] {
        &self.arcs.tracked
    }

    pub(in crate::carrier) fn position(&self) -> Position {
        estimate_of(&self.states, Key::Position)
    }

    /// Moves on by `dt_s` to the `epoch`.
    pub(in crate::carrier) fn predict(
        &mut self,
        epoch: &Observed,
        movement: Movement,
        dt_s: f64,
        noise: &Noise,
    ) -> Result<(), Error> {
        let states = &mut self.states;
        declare_errors(states, epoch, noise);
        states.predict(dt_s)?;
        states.add_noise([(Key::WindUp, 1.0)], movement.turn);
        add_noise(states, Key::Step, &movement.moving.covariance);
        for (axis, (step, mean_m)) in (0..).zip(along(Key::Step, &movement.moving.mean_m)) {
            states.shift(&step, mean_m);
            states.assign(
                &Key::Position(axis),
                [(Key::Position(axis), 1.0), (step, 1.0)],
            );
        }
        (self.movement, self.dt_s) = (Some(movement), dt_s);
        Ok(())
    }

    /// Takes in the `epoch`'s carriers, and its ranges if `with_ranges`.
    pub(in crate::carrier) fn update(
        &mut self,
        epoch: &Observed,
        with_ranges: bool,
        by_code: &CodeFix,
        noise: &mut Noise,
    ) -> Result<(), Error> {
        self.arcs.follow(epoch);
        self.latencies.predict(&mut self.states, epoch, self.dt_s);
        let latencies = &self.latencies;
        self.states
            .retain(|key| !matches!(key, Key::Latency(satellite) if !latencies.has(*satellite)));
        if epoch.signals.is_empty() {
            return Ok(());
        }
        for carrier in &self.arcs.tracked {
            let_drift(
                &mut self.states,
                &epoch.signals[carrier.signal],
                carrier.arc,
                noise,
                self.dt_s,
            );
        }
        let clock_m = ranges::align(&mut self.states, epoch);
        let rows = carriers::rows(&mut self.states, &mut self.arcs, epoch, clock_m, noise);
        self.states.update(&mut self.updater, &rows)?;
        self.test_for_stop()?;
        // Without a base, the code navigator is metres off through the atmosphere alone.
        if self.has_base {
            self.allow_for_unseen_slips(epoch, &by_code.position, noise);
        }
        self.geometry_free
            .learn(&self.arcs.tracked, epoch, self.dt_s, noise);
        if with_ranges {
            self.ranges.update(
                &mut self.states,
                epoch,
                clock_m,
                by_code.velocity_mps.norm(),
                noise,
            )?;
        }
        Ok(())
    }

    /// Drops the states that the `epoch` has no use for, but the ambiguities that are `held`.
    pub(in crate::carrier) fn forget(&mut self, epoch: &Observed, held: impl Fn(ArcId) -> bool) {
        self.seen.extend(
            epoch
                .by_satellite()
                .map(|bands| (bands[0].satellite, epoch.time)),
        );
        self.seen
            .retain(|_, time| (epoch.time - *time).abs() <= ABSENCE_S);
        let (carriers, seen) = (&self.arcs.tracked, &self.seen);
        self.states.retain(|key| match *key {
            Key::Ionosphere(satellite) | Key::Path(satellite) | Key::CodeBias((satellite, _)) => {
                seen.contains_key(&satellite)
            }
            Key::Multipath(channel) => carriers
                .iter()
                .any(|carrier| epoch.signals[carrier.signal].channel() == channel),
            Key::Ambiguity(arc) => carriers.iter().any(|carrier| carrier.arc == arc) || held(arc),
            _ => true,
        });
    }

    /// Where many carriers slip, others are reflections too, and drift in a way that passes for a
    /// movement. That loosens the position and the ambiguities together, the more so if the code
    /// navigator is elsewhere.
    fn allow_for_unseen_slips(&mut self, epoch: &Observed, by_code: &Position, noise: &Noise) {
        let step = estimate_of(&self.states, Key::Step).covariance;
        let covariance =
            (step * REFLECTED_DRIFT + self.position().unexplained(by_code)) * noise.slipping();
        let Some(root) = covariance
            .cholesky()
            .filter(|_| covariance.trace() > NEGLIGIBLE_M2)
        else {
            return;
        };
        for source in root.l().column_iter() {
            let ambiguities = self.arcs.tracked.iter().map(|carrier| {
                let signal = &epoch.signals[carrier.signal];
                (
                    Key::Ambiguity(carrier.arc),
                    -signal.geometry.slope.dot(&source) / signal.wavelength_m,
                )
            });
            self.states
                .add_noise(ambiguities.chain(along(Key::Position, &source.into())), 1.0);
        }
    }

    /// If the navigator and the carriers agree that the antenna stood still, measures its step as zero.
    fn test_for_stop(&mut self) -> Result<(), Error> {
        let measured = estimate_of(&self.states, Key::Step);
        let Some(stop) = self
            .movement
            .take()
            .filter(|movement| movement.is_stop(&measured))
        else {
            return Ok(());
        };
        let mut rows = Measurements::default();
        for key in [0, 1, 2].map(Key::Step) {
            self.states
                .measure(&mut rows, 0.0, [(key, 1.0)], stop.still.covariance.m11);
        }
        self.states.update(&mut self.updater, &rows).map(drop)
    }
}
