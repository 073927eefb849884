//! Learns how fast the ionosphere changes, from each satellite's geometry-free carrier.
//!
//! That needs neither position nor integers. A change is taken over minutes, since from one second
//! to the next it is far less than the carriers' noise.

use super::arcs::Tracked;
use crate::carrier::model::noise::Noise;
use crate::carrier::model::states::MULTIPATH_TIME_S;
use crate::carrier::observe::signal::{LockId, Observed, Signal};
use crate::statistics::Sample;

/// The longest time over which a change is taken, s.
const SPAN_S: f64 = 600.0;
/// Changes from one start overlap. Those this far apart count as independent, and shorter ones
/// for less, s.
const INDEPENDENT_S: f64 = 75.0;
/// With fewer satellites, what they have in common cannot be told from their own changes.
const FEWEST_CHANGES: usize = 4;

/// One satellite's first two carriers. Their difference is counted in cycles of wind-up, since the
/// antenna's turning changes that alike for all satellites.
#[derive(Clone, Copy, Debug)]
struct Pair {
    locks: [LockId; 2],
    cycles: f64,
    /// Its last step and its change over the `span_s`, less what all satellites had in common.
    step: f64,
    change: f64,
    span_s: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct GeometryFree(Vec<Pair>);

impl GeometryFree {
    pub(super) fn learn(
        &mut self,
        carriers: &[Tracked],
        epoch: &Observed,
        dt_s: f64,
        noise: &mut Noise,
    ) {
        let earlier = std::mem::take(&mut self.0);
        let signal = |carrier: &Tracked| &epoch.signals[carrier.signal];
        let mut followed = Vec::new();
        for bands in carriers.chunk_by(|a, b| signal(a).satellite == signal(b).satellite) {
            let [first, second, ..] = bands else { continue };
            let (signals, locks) = ([signal(first), signal(second)], [first.lock, second.lock]);
            let cycles = (first.value_m - second.value_m) / lane_m(signals);
            let last = earlier.iter().find(|pair| pair.locks == locks);
            let slipped = first.is_new || second.is_new;
            followed.extend(last.map(|last| (self.0.len(), last, signals, slipped)));
            let step = last.map_or(0.0, |last| cycles - last.cycles);
            self.0.push(Pair {
                locks,
                cycles,
                step,
                change: 0.0,
                span_s: 0.0,
            });
        }
        if followed.len() < FEWEST_CHANGES {
            return;
        }
        let mut sample = Sample::default();
        let steps = followed.iter().map(|&(place, ..)| self.0[place].step);
        let usual_step = sample.median(steps).unwrap_or_default();
        // A violent ionosphere passes for slips. Unlike a slip, it goes on as in the step before.
        followed.retain(|&(place, last, _, slipped)| {
            let pair = &mut self.0[place];
            pair.change = last.change + pair.step;
            pair.step -= usual_step;
            let goes_on = !slipped || (pair.step - last.step).abs() < 0.5 * pair.step.abs();
            pair.change *= f64::from(goes_on);
            goes_on
        });
        // Taken from the whole changes and not from the steps, so that its noise does not add up.
        let changes = followed.iter().map(|&(place, ..)| self.0[place].change);
        let common = sample.median(changes).unwrap_or_default();
        for (place, last, signals, _) in followed {
            let (change, span_s) = (self.0[place].change - common, last.span_s + dt_s);
            let (ionosphere_m2, own_m2) = variances_m2(signals, span_s, epoch, noise);
            let variance_m2 = ionosphere_m2 + own_m2;
            let independence = (dt_s / INDEPENDENT_S).min(1.0) * (span_s / INDEPENDENT_S).min(1.0);
            let share = (ionosphere_m2 / variance_m2).powi(2) * independence;
            noise.learn_ionosphere_rate((change * lane_m(signals)).powi(2) / variance_m2, share);
            let pair = &mut self.0[place];
            (pair.change, pair.span_s) = if span_s < SPAN_S {
                (change, span_s)
            } else {
                (0.0, 0.0)
            };
        }
    }
}

fn lane_m([one, other]: [&Signal; 2]) -> f64 {
    other.wavelength_m - one.wavelength_m
}

/// Of the change of two carriers' difference over `span_s`: by the ionosphere, and by their own errors.
fn variances_m2(signals: [&Signal; 2], span_s: f64, epoch: &Observed, noise: &Noise) -> (f64, f64) {
    let renewed = |time_s: f64| 2.0 * (1.0 - (-span_s / time_s).exp());
    let ([one, other], (vertical_m2, time_s)) = (signals, noise.ionosphere(epoch));
    let slant = (other.ionosphere_factor() - one.ionosphere_factor()) * one.geometry.obliquity();
    // Not the learnt white noise, which a violent ionosphere raises too.
    let own_m2 = |signal: &Signal| {
        2.0 * signal.expected.tracking_m2
            + renewed(MULTIPATH_TIME_S) * noise.multipath_m2(signal)
            + span_s * noise.drift_m2ps(signal)
    };
    (
        slant * slant * vertical_m2 * renewed(time_s),
        own_m2(one) + own_m2(other),
    )
}
