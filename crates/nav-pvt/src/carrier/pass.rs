//! One pass over the epochs, forward or backward in time: predict, update, resolve.

use nav_core::Error;
use nav_gnss::{GpsTime, NotFixed};

use super::filter::float::FloatFilter;
use super::integers::hold::{Attempt, FEWEST_SATELLITES, Hold, Integers, Resolution};
use super::model::movement::{CodeFix, Movement};
use super::model::noise::Noise;
use super::model::position::Position;
use super::model::states::Key;
use super::observe::signal::{Observed, Signal};
use crate::Config;

/// A filter whose position is this far from the code navigator's, or this uncertain, starts afresh, m.
const LOST_M: f64 = 100.0;
/// What changes slowly is done only this often, s: learning the levels of lasting errors, a search
/// that does not know the held integers, and taking in the ranges of a fixed solution.
const THOROUGH_EVERY_S: f64 = 4.5;
/// The factor on the filter's covariance, since errors are partly the same on all bands.
const CAUTION: f64 = 2.0;
/// What no model covers on each axis, such as phase centres and slow creep, m. With it, Calgary's
/// and Fujisawa's ellipses hold 95 %.
pub(super) const FLOOR_M: f64 = 0.007;
/// A solution is called fixed only if its 3D standard deviation is within this, m.
const PRECISE_M: f64 = 0.12;
/// Two fixed solutions that are further apart do not rest on the same integers, m.
pub(super) const CONFLICT_M: f64 = 0.15;

/// What carrier phase makes of one epoch.
#[derive(Clone, Debug)]
pub(super) struct Solution {
    pub(super) position: Position,
    /// `None` for a fixed solution.
    pub(super) not_fixed: Option<NotFixed>,
    pub(super) ratio: Option<f64>,
    /// The integers, and the logarithm of the evidence for them.
    pub(super) integers: Integers,
    pub(super) evidence: f64,
}

impl Solution {
    pub(super) fn is_fixed(&self) -> bool {
        self.not_fixed.is_none()
    }
}

#[derive(Clone, Debug)]
struct Running {
    filter: FloatFilter,
    hold: Hold,
    time: GpsTime,
    by_code: CodeFix,
    reference: u64,
    is_fixed: bool,
    /// The time since the last thorough epoch, s.
    waited_s: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Pass {
    running: Option<Running>,
    noise: Noise,
}

impl Pass {
    /// A new pass that starts with the levels that this one has learnt.
    pub(super) fn turned(self) -> Self {
        Self {
            running: None,
            ..self
        }
    }

    /// `known` are the integers that another pass found for this epoch. `None` if the filter
    /// fails, which then starts afresh.
    pub(super) fn step(
        &mut self,
        epoch: &Observed,
        by_code: CodeFix,
        known: &[(usize, f64)],
        config: &Config,
    ) -> Option<Solution> {
        let (mut run, dt_s) = self.predict(epoch, by_code, config).ok()?;
        run.waited_s += dt_s;
        let is_thorough = run.waited_s >= THOROUGH_EVERY_S;
        let with_ranges = is_thorough || !run.is_fixed;
        run.filter
            .update(epoch, with_ranges, &by_code, &mut self.noise)
            .ok()?;
        let attempt = Attempt {
            filter: &run.filter,
            epoch,
            known,
            dt_s,
            is_thorough,
            failure_rate: config.rtk_failure_rate,
        };
        let resolution = run.hold.resolve(&attempt, &self.noise)?;
        if is_thorough {
            self.learn(&run, epoch, &resolution);
            run.waited_s = 0.0;
        }
        run.filter.forget(epoch, |arc| run.hold.holds(arc));

        let float = run.filter.position();
        // Without a base the position rests on hours of changing geometry, which no drift mimics,
        // so the unseen error shrinks with the one that is seen.
        let most_unseen_m = if config.use_rtk {
            f64::INFINITY
        } else {
            0.5 * float.sigma_m()
        };
        let float = float.widened(self.noise.unseen_m().min(most_unseen_m));
        let mut position = resolution
            .position
            .unwrap_or(float)
            .scaled(CAUTION)
            .widened(FLOOR_M);
        let not_fixed = (resolution.not_fixed)
            .or((position.sigma_m() > PRECISE_M).then_some(NotFixed::WeakGeometry));
        if not_fixed.is_some() {
            // The code navigator takes a base to cancel the ionosphere, however far away it is.
            let ionosphere_m2 = self.noise.ionosphere(epoch).0 * f64::from(config.use_rtk);
            position = position.intersected(&by_code.position.widened(ionosphere_m2.sqrt()));
        }
        run.is_fixed = not_fixed.is_none();
        self.running = Some(run);
        Some(Solution {
            position,
            not_fixed: not_fixed.map(|symptom| self.cause(epoch).unwrap_or(symptom)),
            ratio: resolution.ratio,
            integers: resolution.integers,
            evidence: resolution.evidence,
        })
    }

    /// Learns the levels of the lasting errors from the best estimates of them.
    fn learn(&mut self, run: &Running, epoch: &Observed, resolution: &Resolution) {
        for &(place, cycles, variance) in &resolution.misses {
            let signal = &epoch.signals[place];
            let miss = (
                cycles * signal.wavelength_m,
                variance * signal.wavelength_m.powi(2),
            );
            self.noise.learn_bias(signal, miss);
        }
        let states = run.filter.states();
        for signal in &epoch.signals {
            let key = Key::Multipath(signal.channel());
            if let Some(estimate) = states.mean(&key).zip(states.covariance(&key, &key)) {
                self.noise.learn_multipath(signal, estimate);
            }
        }
    }

    /// The filter at the `epoch`, a new one if need be, and the time that has passed for it, s.
    fn predict(
        &mut self,
        epoch: &Observed,
        by_code: CodeFix,
        config: &Config,
    ) -> Result<(Running, f64), Error> {
        if let Some(mut run) = self
            .running
            .take()
            .filter(|run| run.reference == epoch.reference)
        {
            let dt_s = epoch.time - run.time;
            self.noise.fade(dt_s.abs());
            let movement = Movement::new(&run.by_code, &by_code, dt_s, config);
            run.filter
                .predict(epoch, movement, dt_s.abs(), &self.noise)?;
            let predicted = run.filter.position();
            if (predicted.mean_m - epoch.origin_m)
                .norm()
                .max(predicted.sigma_m())
                < LOST_M
            {
                return Ok((
                    Running {
                        time: epoch.time,
                        by_code,
                        ..run
                    },
                    dt_s.abs(),
                ));
            }
        }
        let run = Running {
            filter: FloatFilter::new(epoch, &self.noise, config)?,
            hold: Hold::default(),
            time: epoch.time,
            by_code,
            reference: epoch.reference,
            is_fixed: false,
            waited_s: 0.0,
        };
        Ok((run, 0.0))
    }

    /// What is wrong with the `epoch` itself, if anything stands in the way of a fix.
    fn cause(&self, epoch: &Observed) -> Option<NotFixed> {
        if epoch.satellites(|signal| signal.carrier.is_some()) < FEWEST_SATELLITES {
            return Some(if epoch.has_corrections {
                NotFixed::FewCarriers
            } else {
                NotFixed::NoBase
            });
        }
        if epoch.satellites(Signal::is_whole) < FEWEST_SATELLITES {
            return Some(NotFixed::FewWholeCycles);
        }
        let (mut multipath_m2, mut latency_m2, mut ionosphere_m2) = (0.0, 0.0, 0.0);
        for signal in epoch.signals.iter().filter(|signal| signal.is_whole()) {
            let slant = signal.ionosphere_factor() * signal.geometry.obliquity();
            multipath_m2 += self.noise.multipath_m2(signal);
            latency_m2 += signal.latency.variance_m2;
            ionosphere_m2 += slant * slant * self.noise.ionosphere(epoch).0;
        }
        let worse = if latency_m2 > ionosphere_m2 {
            NotFixed::OldBase
        } else {
            NotFixed::LongBaseline
        };
        (latency_m2.max(ionosphere_m2).sqrt() > 2.0 * multipath_m2.sqrt()).then_some(worse)
    }
}
