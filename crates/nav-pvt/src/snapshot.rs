//! A robust position from one epoch alone, with no idea of where the receiver is.

use nav_core::{Gaussian, Huber, Iteration, KnownNoise, Measurement, Reweighting, Updater, Vector};
use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Geodetic, GpsTime, LineOfSight, Navigation};

use crate::NoFix;
use crate::selection::{Sighting, first_signals};
use crate::signal::Site;
use crate::state::{BIASES, CLOCK, HALF, POSITION, bias_of, triple};

/// Three coordinates and a clock.
pub(crate) const FEWEST_SATELLITES: usize = 4;
/// The error of a range whose atmosphere is not modelled yet.
const ROUGH_SIGMA_M: f64 = 10.0;
/// No reflection is this long, so a larger residual is a fault.
const FAULT_M: f64 = 300.0;
/// Phones delay some constellations by microseconds.
const BIAS_SIGMA_M: f64 = 100.0;
const POSSIBLE_HEIGHTS_M: std::ops::Range<f64> = -2e3..1e5;

/// A position that the pseudoranges agree on, good to some tens of metres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Snapshot {
    /// The position, clock and inter-system biases.
    pub(crate) mean: Vector<HALF>,
    /// The satellites that agree, beyond the four that any position fits.
    pub(crate) redundancy: usize,
}

impl Snapshot {
    /// Solves from the Earth's centre. While faults remain, drops the satellite without which the
    /// others fit best, as long as they are enough to check each other.
    pub(crate) fn solve(sightings: &[Sighting]) -> Result<Self, NoFix> {
        let mut kept: Vec<&Sighting> = first_signals(sightings).collect();
        let fewest = (FEWEST_SATELLITES + 1)
            .max(kept.len() / 2 + 1)
            .max(kept.len().saturating_sub(8));
        if kept.len() < FEWEST_SATELLITES {
            return Err(NoFix::TooFewSatellites);
        }
        let mut best = fit(&kept, Vector::zeros());
        loop {
            if let Some(fit) = best.as_ref().filter(|fit| fit.is_sound()) {
                return Ok(Self {
                    mean: fit.mean,
                    redundancy: kept.len() - FEWEST_SATELLITES,
                });
            }
            if kept.len() <= fewest {
                return Err(NoFix::Inconsistent);
            }
            let without = |dropped: usize| {
                let mut others = kept.clone();
                others.remove(dropped);
                Some((fit(&others, Vector::zeros())?, dropped))
            };
            let (fit, dropped) = (0..kept.len())
                .filter_map(without)
                .min_by(|a, b| a.0.misfit_m().total_cmp(&b.0.misfit_m()))
                .ok_or(NoFix::Inconsistent)?;
            kept.remove(dropped);
            best = Some(fit);
        }
    }

    pub(crate) fn position_m(&self) -> Vector3<f64> {
        triple(&self.mean, POSITION)
    }

    pub(crate) fn site(&self, time: GpsTime, navigation: &Navigation) -> Site {
        Site::new(self.position_m(), time, navigation)
    }
}

struct Fit {
    mean: Vector<HALF>,
    residuals_m: Vec<f64>,
}

impl Fit {
    fn misfit_m(&self) -> f64 {
        self.residuals_m.iter().map(|residual| residual.abs()).sum()
    }

    fn is_sound(&self) -> bool {
        let height_m = Geodetic::from_ecef(&triple(&self.mean, POSITION)).height_m;
        POSSIBLE_HEIGHTS_M.contains(&height_m)
            && self
                .residuals_m
                .iter()
                .all(|residual| residual.abs() < FAULT_M)
    }
}

/// Gauss-Newton with Huber's loss.
fn fit(sightings: &[&Sighting], mut mean: Vector<HALF>) -> Option<Fit> {
    let mut updater = Updater::new(
        Huber::default(),
        KnownNoise,
        Iteration::new(Reweighting::Updated, 5, 0.1),
    );
    let sigmas = Vector::from_fn(|state, _| {
        if BIASES.contains(&state) {
            BIAS_SIGMA_M
        } else {
            1e7
        }
    });
    let mut measurements = Vec::with_capacity(sightings.len());
    let mut residuals_m = Vec::new();
    for _ in 0..10 {
        let start = triple(&mean, POSITION);
        mean.rows_range_mut(BIASES).fill(0.0);
        measurements.clear();
        measurements.extend(sightings.iter().map(|sighting| {
            let path = LineOfSight::new(&sighting.state, &start, &Vector3::zeros());
            let mut jacobian = Vector::<HALF>::from_fn(|state, _| {
                f64::from(state == CLOCK || Some(state) == bias_of(sighting.satellite()))
            });
            jacobian
                .fixed_rows_mut::<3>(POSITION)
                .copy_from(&-path.direction);
            let modelled_m =
                path.range_m + mean[CLOCK] - SPEED_OF_LIGHT * sighting.state.clock_offset_s;
            Measurement::new(
                sighting.pseudorange_m - modelled_m,
                jacobian,
                ROUGH_SIGMA_M * ROUGH_SIGMA_M,
            )
        }));
        let mut estimate = Gaussian::from_sigmas(mean, sigmas);
        let update = updater.update(&mut estimate, &measurements).ok()?;
        residuals_m = update
            .residuals
            .iter()
            .map(|residual| residual.residual)
            .collect();
        mean = estimate.mean;
        if (triple(&mean, POSITION) - start).norm() < 100.0 {
            break;
        }
    }
    Some(Fit { mean, residuals_m })
}
