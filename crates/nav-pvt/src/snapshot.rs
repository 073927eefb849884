//! A robust position from one epoch alone, with no idea of where the receiver is.

use nav_core::{Gaussian, Huber, Iteration, KnownNoise, Reweighting, Updater, Vector};
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Geodetic, GpsTime, Navigation};

use crate::NoFix;
use crate::selection::Sighting;
use crate::signal::Site;
use crate::state::{BIASES, HALF, Kind, POSITION, Row, triple};

/// Three coordinates and a clock.
pub(crate) const FEWEST_SATELLITES: usize = 4;
/// No reflection is this long, so a larger residual is a fault.
pub(crate) const FAULT_M: f64 = 300.0;
/// Bounds the search, whose work grows with the square of the number of satellites for each.
const MOST_FAULTS: usize = 8;
const ZENITH_SIGMA_M: f64 = 5.0;
/// Phones delay some constellations by microseconds.
const BIAS_SIGMA_M: f64 = 100.0;
const POSSIBLE_HEIGHTS_M: std::ops::Range<f64> = -2e3..1e5;

/// A position that the pseudoranges agree on, good to some tens of metres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Snapshot {
    /// The position, clock and inter-system biases.
    pub(crate) mean: Vector<HALF>,
    /// How many satellites agree.
    pub(crate) satellites: usize,
    total_residual_m: f64,
    largest_residual_m: f64,
}

impl Snapshot {
    /// Solves from the Earth's centre. While faults remain, drops the satellite without which the
    /// others fit best, as long as they are a majority and enough to check each other.
    pub(crate) fn solve(
        sightings: &[Sighting],
        time: GpsTime,
        navigation: &Navigation,
    ) -> Result<Self, NoFix> {
        let mut kept = sightings.to_vec();
        kept.dedup_by_key(|sighting| sighting.satellite());
        if kept.len() < FEWEST_SATELLITES {
            return Err(NoFix::TooFewSatellites);
        }
        let fewest = (FEWEST_SATELLITES + 1)
            .max(kept.len() / 2 + 1)
            .max(kept.len().saturating_sub(MOST_FAULTS));
        let mut best = Self::fit(&kept, time, navigation);
        loop {
            if let Some(sound) = best.filter(Self::is_sound) {
                return Ok(sound);
            }
            let without = |dropped: usize| {
                let others = [&kept[..dropped], &kept[dropped + 1..]].concat();
                Some((Self::fit(&others, time, navigation)?, dropped))
            };
            let candidates = (0..kept.len())
                .filter(|_| kept.len() > fewest)
                .filter_map(without);
            let (fit, dropped) = candidates
                .min_by(|a, b| a.0.total_residual_m.total_cmp(&b.0.total_residual_m))
                .ok_or(NoFix::Inconsistent)?;
            kept.remove(dropped);
            best = Some(fit);
        }
    }

    pub(crate) fn position_m(&self) -> Vector3<f64> {
        triple(&self.mean, POSITION)
    }

    fn is_sound(&self) -> bool {
        self.largest_residual_m < FAULT_M
            && POSSIBLE_HEIGHTS_M.contains(&Geodetic::from_ecef(&self.position_m()).height_m)
    }

    /// Gauss-Newton with Huber's loss.
    fn fit(sightings: &[Sighting], time: GpsTime, navigation: &Navigation) -> Option<Self> {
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
        let (mut mean, mut signals) = (Vector::<HALF>::zeros(), Vec::new());
        for _ in 0..10 {
            let site = Site::new(triple(&mean, POSITION), time, navigation);
            site.reduce(sightings, &mut signals);
            mean.rows_range_mut(BIASES).fill(0.0);
            let rows = signals.iter().map(|signal| {
                let variance = ZENITH_SIGMA_M * ZENITH_SIGMA_M / signal.direction_enu.z.max(0.1);
                Row::new(signal, Kind::Range, signal.range_m, variance).measurement(&mean)
            });
            let mut estimate = Gaussian::from_sigmas(mean, sigmas);
            let update = updater
                .update(&mut estimate, &rows.collect::<Vec<_>>())
                .ok()?;
            mean = estimate.mean;
            if (triple(&mean, POSITION) - site.position_m).norm() < 100.0 {
                let sizes_m = update
                    .residuals
                    .iter()
                    .map(|residual| residual.residual.abs());
                return Some(Self {
                    mean,
                    satellites: sightings.len(),
                    total_residual_m: sizes_m.clone().sum(),
                    largest_residual_m: sizes_m.fold(0.0, f64::max),
                });
            }
        }
        None
    }
}
