//! From one epoch's differences to a solution: predict, update, resolve.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{GpsTime, NotFixed};

use super::carriers::Carriers;
use super::difference::Differences;
use super::float::FloatFilter;
use super::movement::{Movement, Pace};
use super::noise::Noise;
use super::resolver::{Attempt, FEWEST_SATELLITES, Resolver};
use super::solution::Solution;
use crate::Config;

/// A filter that is less sure of the position than this has nothing to keep, m.
const LOST_M: f64 = 50.0;

#[derive(Clone, Debug)]
struct Running {
    filter: FloatFilter,
    resolver: Resolver,
    time: GpsTime,
    pace: Pace,
    base_m: Vector3<f64>,
}

/// The carrier-phase solution of one run of epochs, forward or backward in time.
#[derive(Clone, Debug, Default)]
pub(super) struct Track {
    running: Option<Running>,
    noise: Noise,
}

impl Track {
    /// `known` is what another pass made of this epoch. `None` if the filter fails.
    pub(super) fn step(
        &mut self,
        epoch: &Differences,
        pace: Pace,
        known: Option<&Solution>,
        config: &Config,
    ) -> Option<Solution> {
        let (mut filter, mut resolver, dt_s) = match self.predict(epoch, &pace, config) {
            Some(predicted) => predicted,
            None => (
                FloatFilter::new(epoch, config).ok()?,
                Resolver::default(),
                0.0,
            ),
        };
        filter
            .update(epoch, pace.velocity_mps.norm(), dt_s, &mut self.noise)
            .ok()?;
        if let Some(known) = known {
            resolver.adopt(known, &mut filter);
        }
        let carriers = Carriers::new(epoch, &filter, &self.noise);
        let attempt = Attempt {
            carriers: &carriers,
            by_code: &pace.position,
            float_floor_m: self.noise.float_floor_m(),
            dt_s,
            failure_rate: config.rtk_failure_rate,
        };
        let (mut solution, fit) = resolver.resolve(&mut filter, &attempt);
        if let Some(fit) = &fit {
            carriers.teach(fit, &mut self.noise);
        }
        solution.not_fixed = solution
            .not_fixed
            .map(|symptom| self.cause(epoch).unwrap_or(symptom));
        self.running = Some(Running {
            filter,
            resolver,
            time: epoch.time,
            pace,
            base_m: epoch.base_m,
        });
        Some(solution)
    }

    /// The filter at the `epoch` and the time that has passed, s, unless it has to start afresh.
    fn predict(
        &mut self,
        epoch: &Differences,
        pace: &Pace,
        config: &Config,
    ) -> Option<(FloatFilter, Resolver, f64)> {
        let mut last = self
            .running
            .take()
            .filter(|last| last.base_m == epoch.base_m)?;
        let dt_s = epoch.time - last.time;
        let movement = Movement::new(&last.pace, pace, dt_s, config);
        self.noise.age(dt_s.abs());
        last.filter
            .predict(epoch, &movement, dt_s.abs(), &mut self.noise);
        let predicted = last.filter.position();
        let apart_m = (predicted.mean_m - epoch.origin_m).norm();
        (predicted.sigma_m() < LOST_M && apart_m < 2.0 * LOST_M).then_some((
            last.filter,
            last.resolver,
            dt_s.abs(),
        ))
    }

    /// What is wrong with the `epoch` itself, if anything stands in the way of a fix.
    fn cause(&self, epoch: &Differences) -> Option<NotFixed> {
        if epoch.satellites(|signal| signal.carrier.is_some()) < FEWEST_SATELLITES {
            return Some(if epoch.has_base {
                NotFixed::FewCarriers
            } else {
                NotFixed::NoBase
            });
        }
        if epoch.satellites(|signal| signal.whole) < FEWEST_SATELLITES {
            return Some(NotFixed::FewWholeCycles);
        }
        let (mut multipath_m2, mut stale_m2, mut atmosphere_m2) = (0.0, 0.0, 0.0);
        for signal in epoch.signals.iter().filter(|signal| signal.whole) {
            multipath_m2 += self.noise.multipath_m2(signal);
            stale_m2 += signal.base.variance_m2;
            atmosphere_m2 += self.noise.shared(signal, epoch).on(signal);
        }
        let worse = if stale_m2 > atmosphere_m2 {
            NotFixed::OldBase
        } else {
            NotFixed::LongBaseline
        };
        (stale_m2.max(atmosphere_m2) > 4.0 * multipath_m2).then_some(worse)
    }
}
