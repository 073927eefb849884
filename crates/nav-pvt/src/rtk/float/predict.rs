//! The step from one epoch to the next: slips, movement, and the wander of lasting errors.

use nav_core::NoiseModel;
use nav_gnss::nalgebra::Matrix3;

use super::{Ambiguity, FloatFilter, PERMANENT, POSITION, Slot, ZENITH_DELAY};
use crate::rtk::difference::{Difference, Differences};
use crate::rtk::movement::Movement;
use crate::rtk::noise::{self, ATMOSPHERE_TIME_S, Noise, Shared};
use crate::rtk::slips::{self, Change};
use crate::rtk::solution::Position;

/// How fast the receivers' delays of a group's ranges drift apart, m²/s.
const BIAS_DRIFT: f64 = 1e-5;
/// An ambiguity wanders by its carrier's white noise, and by its multipath, in these times, s.
const WHITE_WANDER_S: f64 = 30.0;
const MULTIPATH_WANDER_S: f64 = 200.0;
/// A change that is off by more than this is nearer to a half-cycle slip than to none.
const SLIP_CYCLES: f64 = 0.25;
/// The carriers' drift, in variances of the measured movement, if all of them were jumping.
const REFLECTED_DRIFT: f64 = 30.0;

/// A carrier whose arc has an ambiguity from the last epoch.
struct Followed<'a> {
    signal: &'a Difference,
    state: usize,
    known: Ambiguity,
}

impl FloatFilter {
    /// Moves on to `epoch`, and ends the arcs that have gone or slipped.
    pub(in crate::rtk) fn predict(
        &mut self,
        epoch: &Differences,
        movement: &Movement,
        dt_s: f64,
        noise: &mut Noise,
    ) {
        self.updater
            .noise_mut()
            .predict(noise::learning_step_s(dt_s));
        let (measured, unbroken) = self.screen(epoch, movement, dt_s, noise);

        let step = movement.choose(&measured);
        let drift =
            measured.fused(&step).covariance * (REFLECTED_DRIFT * noise.jumping * noise.jumping);
        self.let_drift(&unbroken, &drift);
        for (mean, step_m) in self.estimate.mean_mut()[POSITION..]
            .iter_mut()
            .zip(&step.mean_m)
        {
            *mean += step_m;
        }
        self.add_noise(POSITION, &step.covariance);
        let kept = (-dt_s / ATMOSPHERE_TIME_S).exp();
        self.estimate.assign(ZENITH_DELAY, &[(ZENITH_DELAY, kept)]);
        let renewed_m2 = noise::zenith_delay_m2(epoch) * (1.0 - kept * kept);
        self.estimate.add_noise(&[(ZENITH_DELAY, 1.0)], renewed_m2);
        for (state, slot) in (PERMANENT..).zip(&self.slots) {
            if let Slot::RangeBias(_) = slot {
                self.estimate.add_noise(&[(state, 1.0)], BIAS_DRIFT * dt_s);
            }
        }
        for bands in unbroken.chunk_by(|a, b| a.signal.satellite == b.signal.satellite) {
            self.let_wander(bands, epoch, dt_s, noise);
        }
        self.end_arcs_but(&unbroken);
    }

    fn end_arcs_but(&mut self, unbroken: &[Followed<'_>]) {
        let mut goes_on = vec![true; PERMANENT];
        goes_on.extend(
            self.slots
                .iter()
                .map(|slot| matches!(slot, Slot::RangeBias(_))),
        );
        for arc in unbroken {
            goes_on[arc.state] = true;
        }
        self.estimate.retain(|state| goes_on[state]);
        let mut kept = goes_on[PERMANENT..].iter();
        self.slots.retain(|_| kept.next() == Some(&true));
    }

    /// Returns the movement that the carriers show, and the arcs that agree with it.
    fn screen<'a>(
        &mut self,
        epoch: &'a Differences,
        movement: &Movement,
        dt_s: f64,
        noise: &mut Noise,
    ) -> (Position, Vec<Followed<'a>>) {
        // A satellite's direction turns by up to this, rad/s, and takes the position's error along.
        let turned_m2 = (1.5e-4 * dt_s).powi(2) * self.position().covariance.trace();
        let mut changes = Vec::with_capacity(epoch.signals.len());
        let mut arcs = Vec::with_capacity(epoch.signals.len());
        for signal in &epoch.signals {
            let (Some((carrier_m, _)), Some((state, known))) =
                (signal.carrier, self.ambiguity(signal))
            else {
                continue;
            };
            let (own_m2, shared) = wander(signal, &known, epoch, dt_s, noise);
            let white_m2 = noise.tracking_m2(signal);
            arcs.push(Followed {
                signal,
                state,
                known,
            });
            changes.push(Change {
                satellite: signal.satellite,
                slope: signal.path.slope,
                change_m: carrier_m - self.geometry_m(signal, epoch) - self.estimate.mean()[state],
                variance_m2: 1.5 * white_m2 + own_m2 + shared.on(signal) + turned_m2,
                limit_m: SLIP_CYCLES * signal.wavelength_m
                    + 3.0 * (shared.on(signal) + turned_m2).sqrt(),
                square: Some(0.0),
            });
        }
        let clock_m = self
            .sample
            .median(changes.iter().map(|change| change.change_m));
        changes
            .iter_mut()
            .for_each(|change| change.change_m -= clock_m.unwrap_or_default());
        // The carriers are not to be blamed for a jolt that the modes did not foresee.
        let Some(measured) = slips::screen(&mut changes, &movement.moving.scaled(9.0)) else {
            return (movement.moving, Vec::new());
        };
        let squares = arcs
            .iter()
            .zip(&changes)
            .map(|(arc, change)| (arc.signal, change.square));
        noise.learn_tracking(squares, dt_s);
        let unbroken = arcs
            .into_iter()
            .zip(&changes)
            .filter_map(|(arc, change)| change.square.map(|_| arc));
        (measured, unbroken.collect())
    }

    /// Where many carriers jump, others are reflections too, and drift in a way that looks like a
    /// movement with this `covariance`.
    fn let_drift(&mut self, arcs: &[Followed<'_>], covariance: &Matrix3<f64>) {
        let Some(root) = covariance.cholesky().filter(|_| covariance.trace() > 1e-8) else {
            return;
        };
        for source in root.l().column_iter() {
            let along = |arc: &Followed<'_>| (arc.state, arc.signal.path.slope.dot(&source));
            let combination: Vec<_> = arcs.iter().map(along).collect();
            self.estimate.add_noise(&combination, 1.0);
        }
    }

    /// Lets the lasting errors in one satellite's ambiguities change.
    fn let_wander(
        &mut self,
        bands: &[Followed<'_>],
        epoch: &Differences,
        dt_s: f64,
        noise: &Noise,
    ) {
        let mut common = None;
        for arc in bands {
            let (own_m2, shared) = wander(arc.signal, &arc.known, epoch, dt_s, noise);
            self.estimate.add_noise(&[(arc.state, 1.0)], own_m2);
            if let Slot::Ambiguity(known) = &mut self.slots[arc.state - PERMANENT] {
                known.white_m2 += own_m2;
            }
            common.get_or_insert(shared);
        }
        let Some(shared) = common else { return };
        let ionosphere = |arc: &Followed<'_>| (arc.state, arc.signal.ionosphere_factor());
        let mut combination: Vec<_> = bands.iter().map(ionosphere).collect();
        self.estimate.add_noise(&combination, shared.ionosphere_m2);
        combination.iter_mut().for_each(|term| term.1 = 1.0);
        self.estimate.add_noise(&combination, shared.delay_m2);
    }
}

/// The variance that an ambiguity gains over `dt_s`: by its own multipath, m², and with the other
/// bands of its satellite.
fn wander(
    signal: &Difference,
    known: &Ambiguity,
    epoch: &Differences,
    dt_s: f64,
    noise: &Noise,
) -> (f64, Shared) {
    let (base, (last_age_s, last_m2)) = (&signal.base, known.stale);
    // A correction's error grows with its age, and is gone at once when a new one comes.
    let aged_s = (base.age_s - last_age_s).abs().min(dt_s);
    let stale_m2 = (base.wander_m2ps * aged_s).max((base.variance_m2 - last_m2).abs());
    let white_m2 = noise.tracking_m2(signal) * known.noise_factor;
    let multipath_m2 = 2.0 * noise.multipath_m2(signal) * (dt_s / MULTIPATH_WANDER_S).min(1.0);
    let own_m2 = white_m2 * dt_s / WHITE_WANDER_S + multipath_m2 + 0.1 * stale_m2;
    (
        own_m2,
        noise
            .shared(signal, epoch)
            .change(dt_s)
            .with_stale(stale_m2),
    )
}
